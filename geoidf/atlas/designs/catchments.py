"""The depth over a catchment: the mean point depth, reduced for area, with its limits."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import chain

import numpy as np
import pandas as pd
import shapely

from geoidf.atlas.caveats import NO_RAIN_EXPECTED, note_of, of_an_area
from geoidf.atlas.gauge_notes import in_answers
from geoidf.atlas.manifest import GaugeNote
from geoidf.atlas.rasters import Sampler
from geoidf.atlas.sites import gauge_xyz
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.caveat import Caveat
from geoidf.design.areal import STAND_IN, Reduction
from geoidf.durations import Duration
from geoidf.errors import InputError, OutsideAreaError, counted
from geoidf.frequency.across_durations import Recipe, blend_sd, follow_recipe
from geoidf.frequency.limits import log_depth_sd
from geoidf.frequency.nomogram import LEAST_RAIN_MM, Curve
from geoidf.kinds import MM_PER_UNIT, Array, Series
from geoidf.runtime.events import warn
from geoidf.spatial.areas import in_frame, locate
from geoidf.spatial.grid import usual_cell_km2
from geoidf.spatial.quadrature import area_km2, points_in, spread_sample
from geoidf.spelling import worded
from geoidf.sphere import nearest, to_xyz

MOST_OUTSIDE, LEAST_OUTSIDE = 0.05, 1e-4  # of a catchment's area: the most allowed, and the least mentioned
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
    shape: shapely.Geometry | None = None

    @property
    def centre(self) -> dict[str, Array]:
        """Its `lat` and `lon`, each an array of one."""
        return {
            axis: np.average(getattr(self, axis), weights=self.weight, keepdims=True)
            for axis in ("lat", "lon")
        }

    @property
    def refusal(self) -> str:
        if self.outside <= MOST_OUTSIDE:
            return ""
        return (
            f"{self.outside:.0%} of {self.name} is outside the mapped area, and at most "
            f"{MOST_OUTSIDE:.0%} may be. "
            + worded("Check its coordinates, or build the atlas with a {boundary} that holds it")
        )


def catchments_of(stored: StoredAtlas, names: Sequence[str], shapes: Array) -> list[Catchment]:
    found = []
    shapely.prepare(stored.area)
    for name, given, framed in zip(names, shapes, in_frame(shapes, stored.grid.middle_lon), strict=True):
        shape = given if framed.is_empty else framed  # one of under a square metre is snapped away
        area = area_km2(shape)
        (lat, lon, weight) = points_in(shape, stored.grid)
        outside = 0.0 if stored.area.covers(shape) else area_km2(shape - stored.area) / area
        inside = shapely.intersects_xy(stored.area, lon, lat) if outside else np.ones(len(lat), bool)
        found.append(Catchment(name, area, outside, lat[inside], lon[inside], weight[inside], shape))
    return found


def gauge_spacing_km(stored: StoredAtlas, number: int) -> float:
    """Of one built duration: half the usual distance from a gauge to its fourth neighbour."""
    gauges = gauge_xyz(stored, stored.durations[number])
    sample = gauges[:: len(gauges) // 100 + 1]
    neighbour_km = np.sort(np.linalg.norm(sample[:, None] - gauges, axis=2), axis=1)[:, 1:5]
    return (
        max(float(np.median(neighbour_km[:, -1])) / 2, 1.0)
        if neighbour_km.size
        else stored.models[number].far_km
    )


def cell_km2(stored: StoredAtlas) -> float:
    """For an atlas made from grid cells, their usual area, as their spacing shows it; otherwise zero."""
    return usual_cell_km2(gauge_xyz(stored, stored.principal)) if stored.manifest.from_grid_cells else 0.0


class Means:
    """Some catchments' area-weighted depths and errors."""

    def __init__(self, stored: StoredAtlas, catchments: Sequence[Catchment], view: View) -> None:
        self._stored = stored
        self._catchments = catchments
        self._view = view
        lat, lon, self._weight = np.hstack(
            [
                (catchment.lat, catchment.lon, catchment.weight / catchment.weight.sum())
                for catchment in catchments
            ]
        )
        self._lat, self._lon = lat, lon
        self._starts = np.cumsum([0, *(len(catchment.lat) for catchment in catchments[:-1])])
        shapes = stored.district_shapes if view.ratio == "district" else np.array([])
        self._district = locate(shapes, lat=lat, lon=lon)
        self._curves = stored.curves(Sampler(stored.grid, lat=lat, lon=lon), self._district, view)
        picked = self._starts[:, None] + [
            spread_sample(catchment.weight, SAMPLE_POINTS) for catchment in catchments
        ]
        self._sample = to_xyz(lat=lat[picked], lon=lon[picked])
        self._sample_distances = np.linalg.norm(self._sample[:, :, None] - self._sample[:, None], axis=3)
        self._surroundings: dict[bytes, tuple[Array, Array]] = {}
        self._periods: dict[float, tuple[list[Array], list[Array]]] = {}

    def _mean(self, values: Array | float) -> Array:
        return np.add.reduceat(values * self._weight, self._starts)

    def _at(self, period: float) -> tuple[list[Array], list[Array]]:
        """For each built duration, the mean depth and the mean standard error of its logarithm."""
        if period not in self._periods:
            curves = self._curves
            means = []
            log_sds = []
            for depth, curve, errors in zip(curves.built(period), curves.curves, curves.errors, strict=True):
                means.append(self._mean(depth))
                log_sds.append(
                    self._mean(depth * log_depth_sd(curve, errors, period, curves.series)) / means[-1]
                )
            self._periods[period] = means, log_sds
        return self._periods[period]

    def _around(self, number: int) -> tuple[Array, Array]:
        """The share of each catchment that is far from the gauges, and the mean correlation of its errors."""
        gauges = gauge_xyz(self._stored, self._stored.durations[number])
        if (key := gauges.tobytes()) not in self._surroundings:
            km = nearest(gauges, self._sample.reshape(-1, 3))[1].reshape(-1, SAMPLE_POINTS)
            reach = np.maximum(gauge_spacing_km(self._stored, number), km.mean(axis=1))
            correlation = np.exp(-self._sample_distances / reach[:, None, None]).mean(axis=(1, 2))
            far = np.mean(km > self._stored.models[number].far_km, axis=1)
            self._surroundings[key] = far, SHARED_ERROR + (1 - SHARED_ERROR) * correlation
        return self._surroundings[key]

    def curve(self, number: int) -> Curve:
        """The mean of one built duration's curves."""
        curve = self._curves.curves[number]
        x2, x100, shape, dry = (
            self._mean(values) for values in (curve.x2, curve.x100, curve.shape, curve.dry)
        )
        return Curve(x2, x100, shape, curve.factors, dry)

    def built(self, period: float) -> list[Array]:
        return self._at(period)[0]

    def depth(self, recipe: Recipe, period: float) -> Array:
        return follow_recipe(self._at(period)[0], recipe)

    def log_sd(self, recipe: Recipe, period: float) -> Array:
        """The error of a mean over an area: the points' error times the root of their mean correlation."""
        narrowing = np.sqrt(self._around(recipe.representative)[1])
        return blend_sd({number: self._at(period)[1][number] * narrowing for number in recipe.used}, recipe)

    def caveats(self, recipe: Recipe) -> list[list[Caveat]]:
        stored = self._stored
        far = self._around(recipe.representative)[0]
        borrowed = np.zeros(len(far))
        if self._view.ratio == "district":
            sources = stored.ratios("district").source[recipe.representative]
            borrowed = self._mean((sources == "regional")[self._district])
        everywhere = stored.caveats(recipe)
        return [
            everywhere
            + of_an_area(bool(regional > 0), stored.models[recipe.representative].far_km, share)
            + _partly_outside(catchment.outside)
            + near
            for catchment, share, regional, near in zip(
                self._catchments, far, borrowed, self._near_gauges(recipe), strict=True
            )
        ]

    def _near_gauges(self, recipe: Recipe) -> list[list[Caveat]]:
        notes: list[list[GaugeNote]] = [[] for _ in self._catchments]
        for note, rows in in_answers.near_points(
            self._stored, recipe, self._view.units, lat=self._lat, lon=self._lon
        ):
            for number in np.unique(np.searchsorted(self._starts, rows, "right") - 1):
                notes[number].append(note)
        return [
            in_answers.of_an_area(near) if catchment.area_km2 else list(map(in_answers.as_caveat, near))
            for catchment, near in zip(self._catchments, notes, strict=True)
        ]


def _partly_outside(share: float) -> list[Caveat]:
    note = f"{100 * share:.2g}% lies outside the mapped area, and is taken to be like the rest"
    return [Caveat("outside", note)] if share > LEAST_OUTSIDE else []


def chance_of(period: Array | float, series: Series) -> Array | float:
    """The annual exceedance probability."""
    return -np.expm1(-1 / period) if series == "partial" else 1 / period


def out_of_range(area_km2: float, duration: Duration, period: float, reduction: Reduction) -> str:
    return f"no areal factor for {area_km2:,.0f} km², {duration} and {period:g} years: {reduction.limits}"


def _batches(catchments: list[Catchment]) -> list[Array]:
    usable = np.flatnonzero([not catchment.refusal for catchment in catchments])
    batch = np.cumsum([len(catchments[number].lat) for number in usable]) // _POINTS_AT_ONCE
    return np.split(usable, np.flatnonzero(np.diff(batch)) + 1) if len(usable) else []


def areal_caveats(reduction: Reduction, stands_in: bool) -> list[Caveat]:
    source = Caveat("areal", reduction.words)
    return [source, Caveat("areal-stand-in", STAND_IN)] if stands_in else [source]


def _note(caveats: list[Caveat], period: float, point_mm: float) -> str:
    rainless = [NO_RAIN_EXPECTED] if point_mm < LEAST_RAIN_MM else []
    return note_of([*rainless, *caveats], period)


def catchment_table(
    stored: StoredAtlas,
    catchments: list[Catchment],
    durations: list[Duration],
    periods: Array,
    view: View,
    reduction: Reduction,
) -> pd.DataFrame:
    """A row for each catchment, duration and return period. Among several, a refused one's rows are empty."""
    recipes = [stored.recipe(duration, view) for duration in durations]
    areas = np.array([catchment.area_km2 for catchment in catchments])
    size = len(catchments), len(durations), len(periods)
    point_mm, factor, log_sd = np.full((3, *size), np.nan)
    notes = np.empty(size, object)
    notes[:] = np.array([catchment.refusal for catchment in catchments], object)[:, None, None]
    applying = {Caveat("areal", reduction.words): None}
    for batch in _batches(catchments):
        means = Means(stored, [catchments[number] for number in batch], view)
        for row, (duration, recipe) in enumerate(zip(durations, recipes, strict=True)):
            stands_in = reduction.stands_in(areas[batch], duration.hours).tolist()
            by_catchment = [
                areal_caveats(reduction, is_stand_in) + caveats
                for is_stand_in, caveats in zip(stands_in, means.caveats(recipe), strict=True)
            ]
            factor_sd = reduction.log_sd(areas[batch], duration.hours)
            applying |= {
                caveat: None for caveat in chain(*by_catchment) if periods.max() > caveat.above_period
            }
            for column, period in enumerate(periods):
                point_mm[batch, row, column] = means.depth(recipe, period)
                log_sd[batch, row, column] = np.hypot(means.log_sd(recipe, period), factor_sd)
                factor[batch, row, column] = reduction.factor(
                    areas[batch], duration.hours, chance_of(period, view.series)
                )
                for number, caveats in zip(batch, by_catchment, strict=True):
                    cell = number, row, column
                    if np.isnan(factor[cell]):
                        notes[cell] = out_of_range(areas[number], duration, period, reduction)
                    else:
                        notes[cell] = _note(caveats, period, point_mm[cell])
    _refuse_or_warn(np.isnan(factor), notes, catchments)

    of_catchment, of_duration, of_period = np.indices(size).reshape(3, -1)
    units = view.units
    depth = (point_mm * factor).ravel() / MM_PER_UNIT[units]
    widening = np.exp(view.confidence.z * log_sd.ravel())
    table = pd.DataFrame(
        {
            "catchment": np.array([catchment.name for catchment in catchments], object)[of_catchment],
            "area_km2": areas[of_catchment],
            "duration": np.array(list(map(str, durations)))[of_duration],
            "return_period_yr": periods[of_period],
            f"point_{units}": point_mm.ravel() / MM_PER_UNIT[units],
            "arf": factor.ravel(),
            f"depth_{units}": depth,
            f"lower_{units}": depth / widening,
            f"upper_{units}": depth * widening,
            f"intensity_{units}_per_h": depth
            / np.array([duration.hours for duration in durations])[of_duration],
            "note": notes.ravel(),
        }
    )
    table.attrs["caveats"] = list(map(asdict, applying))
    return table


def _refuse_or_warn(empty: Array, notes: Array, catchments: list[Catchment]) -> None:
    if not empty.any():
        return
    first = notes[empty][0]
    if empty.all():
        raise OutsideAreaError(f"{first}.") if catchments[0].refusal else InputError(f"There is {first}.")
    warn(
        "no-depths",
        f"No depths for {counted(int(empty.sum()), 'row')}: see the note column. The first: {first}.",
    )
