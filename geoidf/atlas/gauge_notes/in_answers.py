"""Which notes on gauges hold at a point, or in an area.

The web map's gauge_notes.js repeats `near_points` and `of_an_area`.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from geoidf.atlas.gauge_notes.own_fits import (
    missed_gauges,
)
from geoidf.atlas.manifest import GaugeNote
from geoidf.atlas.stored import StoredAtlas
from geoidf.caveat import Caveat
from geoidf.errors import first_few
from geoidf.frequency.across_durations import Recipe
from geoidf.kinds import Array, Units
from geoidf.spatial.areas import locate
from geoidf.sphere import KM_PER_DEGREE, arc_km, to_xyz, wrap_lon

AREA_HEADINGS = {
    "capped": "capped values move depths near gauge",
    "gauge-disagrees": "the map misses the own fit of gauge",
    "local-effect": "the map bends to meet gauge",
    "unconfirmed": "depths rest on an unconfirmed equation near gauge",
    "which-years": "nothing tells which years are right, so the wetter are kept, at gauge",
}
MOST_NAMED = 3  # in one area's caveat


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
    stored: StoredAtlas, recipe: Recipe, units: Units, *, lat: Array, lon: Array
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
            yield notes[number].in_units(units), rows


def within_shapes(
    stored: StoredAtlas, recipe: Recipe, units: Units, shapes: Array
) -> Iterator[tuple[GaugeNote, int]]:
    """The notes whose gauges stand in one of the shapes, and in which."""
    notes = _notes_with_places(stored, recipe)[0]
    lat, lon = np.array([(note.lat, note.lon) for note in notes]).reshape(-1, 2).T
    found = locate(shapes, lat=lat, lon=wrap_lon(lon, stored.grid.middle_lon))
    return (
        (note.in_units(units), int(shape)) for note, shape in zip(notes, found, strict=True) if shape >= 0
    )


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
