"""Caveats that hold near one gauge: the map misses it, bends to meet it, or caps one of its values.

The web map's gauge_notes.js repeats `near_points` and `of_an_area`.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from geoidf.atlas.caveats import Caveat
from geoidf.atlas.manifest import GaugeNote
from geoidf.atlas.rasters import Sampler
from geoidf.atlas.sites import gauge_xyz
from geoidf.atlas.stored import StoredAtlas
from geoidf.errors import counted, first_few
from geoidf.frequency.across_durations import Recipe
from geoidf.frequency.gumbel import relative_standard_error
from geoidf.frequency.limits import log_depth_sd
from geoidf.frequency.nomogram import Curve
from geoidf.kinds import Z_90, Array
from geoidf.spatial.areas import locate
from geoidf.sphere import KM_PER_DEGREE, arc_km, to_xyz, wrap_lon

AREA_HEADINGS = {
    "capped": "capped values move depths near gauge",
    "gauge-disagrees": "the map misses the own fit of gauge",
    "local-effect": "the map bends to meet gauge",
    "unconfirmed": "depths rest on an unconfirmed equation near gauge",
}
MOST_NAMED = 3  # in one area's caveat
# A long record that the map understates by this many of its standard errors is named even if the limits are
# wide enough to hold it. Chance alone does that to about one gauge in 200.
_LONG_YEARS, _UNDERSTATED_ERRORS = 25, 2.6
# A GEV fit with its own shape has about twice the standard error of a Gumbel fit at 100 years.
_GEV_NOISE = {2: 1.0, 100: 2.0}
_NEARBY_NEIGHBOUR, _NEARBY_KM = 2, (5, 30)  # "nearby" reaches the second nearest gauge, within these bounds


def gauge_words(gauge: pd.Series) -> str:
    return gauge["station"] + (f" ({gauge['name']})" if gauge["name"] not in ("", gauge["station"]) else "")


def note_on_own_fit(code: str, gauge: pd.Series, remark: str, reach_km: float, size: float) -> GaugeNote:
    """`gauge` is a row of the stations layer, and `remark` ends the sentence that gives its own fit."""
    two, hundred = (f"{gauge[f'depth_{period}yr_mm']:.0f}" for period in (2, 100))
    return GaugeNote(
        code=code,
        station=gauge["station"],
        text=f"nearby gauge {gauge_words(gauge)} has its own {gauge['duration']} fit of {two} mm at 2 years "
        f"and {hundred} mm at 100, {remark}",
        brief=f"{gauge_words(gauge)} [{hundred} mm at 100 years]",
        lat=round(float(gauge["lat"]), 6),
        lon=round(float(gauge["lon"]), 6),
        to_km=round(float(reach_km), 2),
        size=round(float(size), 4),
    )


def _misses(stored: StoredAtlas, number: int, gauges: pd.DataFrame, lon: Array) -> Array:
    """The log of each gauge's own depth over the answer at its position, where that is beyond chance.

    That is where the gauge's own 90% limits and the answer's do not overlap, at 2 or at 100 years. It is
    zero elsewhere. The rasters are read as a query reads them, so a grid too coarse for a peak shows too.
    """
    sampler = Sampler(stored.grid, lat=gauges["lat"].to_numpy(), lon=lon)
    mapped, errors = stored.among_wet_years(number, sampler)
    at_site = Curve(*(gauges[name].to_numpy(float) for name in own_fit_columns(gauges)))
    years = gauges.get("own_years", gauges["years"]).to_numpy(float)
    ratio = np.minimum(
        at_site.x100 / at_site.x2, mapped.x100 / mapped.x2
    )  # one storm must not excuse its own miss
    worst = np.zeros(len(gauges))
    for period in (2, 100):
        noise = relative_standard_error(ratio, years, period)
        noise *= _GEV_NOISE[period] if stored.choices.distribution == "gev" else 1
        miss = np.log(at_site.depth(period) / mapped.depth(period))
        is_apart = np.abs(miss) > Z_90 * (log_depth_sd(mapped, errors, period, "annual") + noise)
        is_understated = (years >= _LONG_YEARS) & (np.expm1(miss) > _UNDERSTATED_ERRORS * noise)
        worst = np.where((is_apart | is_understated) & (np.abs(miss) > np.abs(worst)), miss, worst)
    return worst


def own_fit_columns(gauges: pd.DataFrame) -> tuple[str, str]:
    """Those of the stations layer that hold the annual-series x2 and x100 of the years with rain."""
    return "annual_2yr_mm", "wet_100yr_mm" if "wet_100yr_mm" in gauges else "depth_100yr_mm"


def missed_gauges(stored: StoredAtlas, number: int) -> list[GaugeNote]:
    """For one built duration, by its number."""
    duration = stored.durations[number]
    gauges = stored.rows_of("stations", duration)
    places = gauge_xyz(stored, duration)
    lon = wrap_lon(gauges["lon"].to_numpy(), stored.grid.middle_lon)
    inside = np.flatnonzero(locate(np.array([stored.area]), lat=gauges["lat"].to_numpy(), lon=lon) == 0)
    misses = _misses(stored, number, gauges.iloc[inside], lon[inside])
    notes = []
    for row, miss in zip(inside[misses != 0], misses[misses != 0], strict=True):
        gauge = gauges.iloc[row]
        apart_km = np.sort(np.linalg.norm(places - places[row], axis=1))[: _NEARBY_NEIGHBOUR + 1]
        reach_km = max(np.clip(apart_km[-1], *_NEARBY_KM), stored.manifest.resolution_km)
        remark = f"well {'above' if miss > 0 else 'below'} the map"
        if years := gauge.get("faulty_years"):
            remark += f" ({counted(years, 'year')} left out as faulty)"
        # A map that is too low comes first among an area's notes.
        notes.append(note_on_own_fit("gauge-disagrees", gauge, remark, reach_km, np.exp(miss)))
    return notes


def notes_of(stored: StoredAtlas, number: int) -> list[GaugeNote]:
    """An atlas of format 1 or 2 has none stored, so its missed gauges are found when it is first asked."""
    if number not in stored.gauge_notes:
        kept = stored.models[number].gauge_notes
        stored.gauge_notes[number] = missed_gauges(stored, number) if kept is None else kept
    return stored.gauge_notes[number]


def _notes_with_places(stored: StoredAtlas, recipe: Recipe) -> tuple[list[GaugeNote], Array, Array]:
    """Those of the durations that a recipe uses, with their positions and outer radii."""
    if (key := tuple(recipe.used)) not in stored.placed_notes:
        notes = list(dict.fromkeys(note for number in key for note in notes_of(stored, number)))
        lat, lon, to_km = np.array([(note.lat, note.lon, note.to_km) for note in notes]).reshape(-1, 3).T
        stored.placed_notes[key] = notes, to_xyz(lat=lat, lon=lon), to_km
    return stored.placed_notes[key]


def near_points(
    stored: StoredAtlas, recipe: Recipe, *, lat: Array, lon: Array
) -> Iterator[tuple[GaugeNote, Array]]:
    """Each note that holds at any of the points, and at which of them."""
    notes, places, to_km = _notes_with_places(stored, recipe)
    if not notes or not len(lat):
        return
    points = to_xyz(lat=lat, lon=lon)
    by_latitude = np.argsort(lat, kind="stable")
    ordered = lat[by_latitude]
    from_their_box = np.linalg.norm(places - places.clip(points.min(axis=0), points.max(axis=0)), axis=1)
    for number in np.flatnonzero(from_their_box < to_km):
        band = notes[number].lat + np.array([-1, 1]) * to_km[number] / KM_PER_DEGREE
        rows = by_latitude[slice(*np.searchsorted(ordered, band))]
        distance = arc_km(np.linalg.norm(points[rows] - places[number], axis=1))
        if len(rows := rows[(distance >= notes[number].from_km) & (distance < to_km[number])]):
            yield notes[number], rows


def within_shapes(stored: StoredAtlas, recipe: Recipe, shapes: Array) -> Iterator[tuple[GaugeNote, int]]:
    """The notes whose gauges stand in one of the shapes, and in which."""
    notes = _notes_with_places(stored, recipe)[0]
    lat, lon = np.array([(note.lat, note.lon) for note in notes]).reshape(-1, 2).T
    found = locate(shapes, lat=lat, lon=wrap_lon(lon, stored.grid.middle_lon))
    return ((note, int(shape)) for note, shape in zip(notes, found, strict=True) if shape >= 0)


def as_caveat(note: GaugeNote) -> Caveat:
    return Caveat(note.code, note.text, above_period=note.above_period)


def of_an_area(notes: Iterable[GaugeNote], most: int = MOST_NAMED) -> list[Caveat]:
    """One caveat for each kind, which names the gauges that matter most."""
    ranked: Sequence[GaugeNote] = sorted(notes, key=lambda note: (-note.size, note.station))
    caveats = []
    for code, heading in AREA_HEADINGS.items():
        of_kind = [note for note in ranked if note.code == code]
        briefs: dict[str, str] = {}
        for note in of_kind:
            briefs.setdefault(note.station, note.brief)
        if briefs:
            above_period = min(note.above_period for note in of_kind)
            caveats.append(
                Caveat(code, f"{heading} {first_few(briefs.values(), most)}", above_period=above_period)
            )
    return caveats
