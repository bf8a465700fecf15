"""The depth over a catchment: the mean point depth, reduced for area, with its limits."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
import shapely

from geoidf.atlas import gauge_notes
from geoidf.atlas.caveats import NO_RAIN_EXPECTED, Caveat, note_of, of_an_area
from geoidf.atlas.manifest import GaugeNote
from geoidf.atlas.rasters import Sampler
from geoidf.atlas.sites import gauge_xyz
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.design.areal import Reduction
from geoidf.durations import Duration
from geoidf.errors import InputError, OutsideAreaError, counted
from geoidf.frequency.across_durations import Recipe, blend_sd, follow_recipe
from geoidf.frequency.limits import log_depth_sd
from geoidf.kinds import MM_PER_UNIT, Z_90, Array, Series
from geoidf.notices import warn
from geoidf.spatial.areas import in_frame, locate
from geoidf.spatial.quadrature import area_km2, points_in, spread_sample
from geoidf.sphere import nearest, to_xyz

MOST_OUTSIDE = 0.05  # of a catchment's area
# The map's errors at two points correlate as SHARED + (1 − SHARED)·e^(−distance/reach): storms and the
# estimator are common to all gauges. The reach is the gauges' spacing, or the distance to the nearest.
SHARED_ERROR, SAMPLE_POINTS = 0.25, 48
_POINTS_AT_ONCE = 60_000


@dataclass(frozen=True)
class Catchment:
    """Its points are those inside the atlas. A point is a catchment of no area."""

    name: str
    area_km2: float
    outside: float  # share of the area
    lat: Array
    lon: Array
    weight: Array

    @property
    def refusal(self) -> str:
        if self.outside <= MOST_OUTSIDE:
            return ""
        return (
            f"{self.outside:.0%} of {self.name} is outside the mapped area, and at most "
            f"{MOST_OUTSIDE:.0%} may be. "
            "Check its coordinates, or build the atlas with a --boundary that holds it"
        )


def catchments_of(stored: StoredAtlas, names: Sequence[str], shapes: Array) -> list[Catchment]:
    found = []
    shapely.prepare(stored.area)
    for name, given, framed in zip(names, shapes, in_frame(shapes, stored.grid.middle_lon), strict=True):
        shape = given if framed.is_empty else framed  # one of under a square metre is snapped away
        area, (lat, lon, weight) = area_km2(shape), points_in(shape, stored.grid)
        outside = 0.0 if stored.area.covers(shape) else area_km2(shape - stored.area) / area
        inside = shapely.intersects_xy(stored.area, lon, lat) if outside else np.ones(len(lat), bool)
        found.append(Catchment(name, area, outside, lat[inside], lon[inside], weight[inside]))
    return found


def gauge_spacing_km(stored: StoredAtlas, number: int) -> float:
    """Of one built duration: half the usual distance from a gauge to its fourth neighbour."""
    gauges = gauge_xyz(stored, stored.durations[number])
    sample = gauges[:: len(gauges) // 100 + 1]
    apart = np.sort(np.linalg.norm(sample[:, None] - gauges, axis=2), axis=1)[:, 1:5]
    return max(float(np.median(apart[:, -1])) / 2, 1.0) if apart.size else stored.models[number].far_km


def cell_km2(stored: StoredAtlas) -> float:
    """For an atlas made from grid cells, their usual area, as their spacing shows it; otherwise zero.

    A cell's sides are the steps to its nearest neighbour, and to the nearest in a crossing direction.
    """
    if not stored.manifest.from_grid_cells:
        return 0.0
    centres, areas = np.unique(gauge_xyz(stored, stored.principal), axis=0), []
    for centre in centres[:: len(centres) // 100 + 1]:
        km = np.linalg.norm(centres - centre, axis=1)
        steps, km = (centres - centre)[km > 0], km[km > 0]
        crosses = np.abs(steps @ steps[km.argmin()]) < np.cos(np.pi / 4) * km * km.min()
        areas.append(km.min() * (km[crosses].min() if crosses.any() else km.min()))
    return float(f"{np.median(areas):.3g}")


class Means:
    """Some catchments' area-weighted depths and errors."""

    def __init__(self, stored: StoredAtlas, catchments: Sequence[Catchment], view: View) -> None:
        self._stored, self._catchments, self._view = stored, catchments, view
        lat, lon, self._weight = np.hstack([(c.lat, c.lon, c.weight / c.weight.sum()) for c in catchments])
        self._lat, self._lon = lat, lon
        self._starts = np.cumsum([0, *(len(c.lat) for c in catchments[:-1])])
        shapes = stored.district_shapes if view.ratio == "district" else np.array([])
        self._district = locate(shapes, lat=lat, lon=lon)
        self._curves = stored.curves(Sampler(stored.grid, lat=lat, lon=lon), self._district, view)
        picked = self._starts[:, None] + [spread_sample(c.weight, SAMPLE_POINTS) for c in catchments]
        self._sample = to_xyz(lat=lat[picked], lon=lon[picked])
        self._apart = np.linalg.norm(self._sample[:, :, None] - self._sample[:, None], axis=3)
        self._surroundings: dict[bytes, tuple[Array, Array]] = {}
        self._periods: dict[float, tuple[list[Array], list[Array]]] = {}

    def _mean(self, values: Array) -> Array:
        return np.add.reduceat(values * self._weight, self._starts)

    def _at(self, period: float) -> tuple[list[Array], list[Array]]:
        """For each built duration, the mean depth and the mean standard error of its logarithm."""
        if period not in self._periods:
            curves, built = self._curves, self._curves.built(period)
            depths = list(map(self._mean, built))
            self._periods[period] = (
                depths,
                [
                    self._mean(own * log_depth_sd(curve, errors, period, curves.series)) / mean
                    for own, mean, curve, errors in zip(
                        built, depths, curves.curves, curves.errors, strict=True
                    )
                ],
            )
        return self._periods[period]

    def _around(self, number: int) -> tuple[Array, Array]:
        """The share of each catchment that is far from the gauges, and the mean correlation of its errors."""
        gauges = gauge_xyz(self._stored, self._stored.durations[number])
        if (key := gauges.tobytes()) not in self._surroundings:
            km = nearest(gauges, self._sample.reshape(-1, 3))[1].reshape(-1, SAMPLE_POINTS)
            reach = np.maximum(gauge_spacing_km(self._stored, number), km.mean(axis=1))
            alike = np.exp(-self._apart / reach[:, None, None]).mean(axis=(1, 2))
            far = np.mean(km > self._stored.models[number].far_km, axis=1)
            self._surroundings[key] = far, SHARED_ERROR + (1 - SHARED_ERROR) * alike
        return self._surroundings[key]

    def depth(self, recipe: Recipe, period: float) -> Array:
        return follow_recipe(self._at(period)[0], recipe)

    def log_sd(self, recipe: Recipe, period: float) -> Array:
        kept = np.sqrt(self._around(recipe.speaker)[1])
        return blend_sd({i: self._at(period)[1][i] * kept for i in recipe.used}, recipe)

    def caveats(self, recipe: Recipe) -> list[list[Caveat]]:
        stored, far = self._stored, self._around(recipe.speaker)[0]
        borrowed = np.zeros(len(far))
        if self._view.ratio == "district":
            sources = stored.ratios("district").source[recipe.speaker]
            borrowed = self._mean((sources == "regional")[self._district])
        everywhere = stored.caveats(recipe)
        return [
            everywhere
            + of_an_area(bool(regional > 0), stored.models[recipe.speaker].far_km, share)
            + [_partly_outside(catchment.outside)] * (catchment.outside > 1e-4)
            + near
            for catchment, share, regional, near in zip(
                self._catchments, far, borrowed, self._near_gauges(recipe), strict=True
            )
        ]

    def _near_gauges(self, recipe: Recipe) -> list[list[Caveat]]:
        notes: list[list[GaugeNote]] = [[] for _ in self._catchments]
        for note, rows in gauge_notes.near_points(self._stored, recipe, lat=self._lat, lon=self._lon):
            for number in np.unique(np.searchsorted(self._starts, rows, "right") - 1):
                notes[number].append(note)
        return [
            gauge_notes.of_an_area(near) if catchment.area_km2 else list(map(gauge_notes.as_caveat, near))
            for catchment, near in zip(self._catchments, notes, strict=True)
        ]


def _partly_outside(share: float) -> Caveat:
    return Caveat(
        "outside", f"{100 * share:.2g}% lies outside the mapped area, and is taken to be like the rest"
    )


def chance_of(period: float, series: Series) -> float:
    """The annual exceedance probability."""
    return float(-np.expm1(-1 / period) if series == "partial" else 1 / period)


def out_of_range(catchment: Catchment, duration: Duration, period: float, reduction: Reduction) -> str:
    return (
        f"no areal factor for {catchment.area_km2:,.0f} km², {duration} and {period:g} years: "
        f"{reduction.limits}"
    )


def _batches(catchments: list[Catchment]) -> list[Array]:
    usable = np.flatnonzero([not catchment.refusal for catchment in catchments])
    batch = np.cumsum([len(catchments[i].lat) for i in usable]) // _POINTS_AT_ONCE
    return np.split(usable, np.flatnonzero(np.diff(batch)) + 1) if len(usable) else []


def catchment_table(
    stored: StoredAtlas,
    catchments: list[Catchment],
    durations: list[Duration],
    periods: Array,
    view: View,
    reduction: Reduction,
) -> pd.DataFrame:
    """A row for each catchment, duration and return period. Among several, a refused one's rows are empty."""
    recipes, shape = (
        [stored.recipe(d, view) for d in durations],
        (len(catchments), len(durations), len(periods)),
    )
    areas, (point, factor, log_sd) = np.array([c.area_km2 for c in catchments]), np.full((3, *shape), np.nan)
    notes, said = np.empty(shape, object), {Caveat("areal", reduction.words): None}
    notes[:] = np.array([c.refusal for c in catchments], object)[:, None, None]
    for rows in _batches(catchments):
        means = Means(stored, [catchments[i] for i in rows], view)
        for i, (duration, recipe) in enumerate(zip(durations, recipes, strict=True)):
            caveats = means.caveats(recipe)
            said |= dict.fromkeys(c for own in caveats for c in own if periods.max() > c.above_period)
            for j, period in enumerate(periods):
                point[rows, i, j], log_sd[rows, i, j] = (
                    means.depth(recipe, period),
                    means.log_sd(recipe, period),
                )
                factor[rows, i, j] = reduction.factor(
                    areas[rows], duration.hours, chance_of(period, view.series)
                )
                notes[rows, i, j] = [
                    out_of_range(catchments[row], duration, period, reduction)
                    if np.isnan(factor[row, i, j])
                    else note_of(
                        [NO_RAIN_EXPECTED] * bool(point[row, i, j] < 1e-6)
                        + [Caveat("areal", reduction.words), *own],
                        period,
                    )
                    for row, own in zip(rows, caveats, strict=True)
                ]
    _refuse_or_warn(np.isnan(factor), notes, catchments)
    depth, widening, each = (
        (point * factor).ravel() / MM_PER_UNIT[view.units],
        np.exp(Z_90 * log_sd.ravel()),
        point[0].size,
    )
    table = pd.DataFrame(
        {
            "catchment": np.repeat(np.array([c.name for c in catchments], object), each),
            "area_km2": np.repeat(areas, each),
            "duration": np.tile(np.repeat(list(map(str, durations)), len(periods)), len(catchments)),
            "return_period_yr": np.resize(periods, len(depth)),
            f"point_{view.units}": point.ravel() / MM_PER_UNIT[view.units],
            "arf": factor.ravel(),
            f"depth_{view.units}": depth,
            f"lower_{view.units}": depth / widening,
            f"upper_{view.units}": depth * widening,
            f"intensity_{view.units}_per_h": depth
            / np.resize(np.repeat([d.hours for d in durations], len(periods)), len(depth)),
            "note": notes.ravel(),
        }
    )
    table.attrs["caveats"] = list(map(asdict, said))
    return table


def _refuse_or_warn(empty: Array, notes: Array, catchments: list[Catchment]) -> None:
    if not empty.any():
        return
    first = notes[empty][0]
    if empty.all():
        raise OutsideAreaError(f"{first}.") if catchments[0].refusal else InputError(f"There is {first}.")
    warn(f"No depths for {counted(int(empty.sum()), 'row')}: see the note column. The first: {first}.")
