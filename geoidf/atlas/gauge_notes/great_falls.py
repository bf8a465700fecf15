"""Falls that were measured near a place, and that are greater than its depth for a rare return period.

The web map's gauge_notes.js repeats `falls_above`.
"""

from collections.abc import Iterator
from typing import NamedTuple, get_args

import numpy as np

from geoidf.atlas.gauge_notes.own_fits import depth_words, gauge_words
from geoidf.atlas.sites import gauge_xyz
from geoidf.atlas.stored import StoredAtlas
from geoidf.caveat import Caveat
from geoidf.durations import Duration
from geoidf.frequency.nomogram import Curve
from geoidf.kinds import Array, Units
from geoidf.sphere import arc_km, to_xyz

RARE_YEARS = 500  # beyond any record, so a greater fall is no matter of course
_NEIGHBOUR, _NEARBY_KM = 2, (15, 50)  # "nearby" reaches the second nearest gauge, within these bounds
# A fall under this share of the least 500-year depth at the gauges around cannot pass an answer among them.
_AROUND, _LEAST_SHARE = 6, 0.8


class GreatFall(NamedTuple):
    depth_mm: float
    texts: dict[str, str]  # by units
    lat: float
    lon: float
    within_km: float


def witness_of(stored: StoredAtlas, duration: Duration) -> int | None:
    """The number of the longest built duration whose falls this one would have held."""
    held = [built for built in stored.durations if built.hours <= duration.hours]
    if not held or stored.choices.estimates:
        return None
    return stored.durations.index(max(held, key=lambda built: (built.hours, built == duration)))


def _greatest_falls(stored: StoredAtlas, duration: Duration) -> list[GreatFall]:
    from scipy.spatial import KDTree  # slow to import, and few queries need it

    gauges = stored.rows_of("stations", duration).set_index("station", drop=False)
    maxima = stored.maxima_of(duration)
    # A sliding window's fall is not held against a day's depth, nor a reading that was scaled down.
    maxima = maxima.assign(depth_mm=np.minimum(maxima["measured_mm"], maxima["fall_mm"]).astype(float))
    greatest = maxima.sort_values("depth_mm").drop_duplicates("station", keep="last").set_index("station")
    greatest = greatest.reindex(gauges.index)
    places = gauge_xyz(stored, duration)
    chords, near = KDTree(places).query(places, k=np.arange(min(_AROUND, len(places))) + 1)
    reach_km = np.clip(arc_km(chords[:, : _NEIGHBOUR + 1].max(axis=1)), *_NEARBY_KM)
    mapped = Curve(*(gauges[name].to_numpy(float) for name in ("mapped_2yr_mm", "mapped_100yr_mm", "shape")))
    could_pass = ~(
        greatest["depth_mm"].to_numpy() <= _LEAST_SHARE * mapped.depth(RARE_YEARS)[near].min(axis=1)
    )
    falls = []
    for row in np.flatnonzero(could_pass & greatest["depth_mm"].notna()):
        gauge, fall = gauges.iloc[row], greatest.iloc[row]
        when = f"in {fall['measured_duration']}, in {fall['year']:.0f}"
        texts = {
            units: f"nearby gauge {gauge_words(gauge)} measured more: "
            f"{depth_words(round(fall['depth_mm']), units)} {when}"
            for units in get_args(Units)
        }
        lat, lon = (round(float(gauge[axis]), 6) for axis in ("lat", "lon"))
        falls.append(GreatFall(round(float(fall["depth_mm"]), 2), texts, lat, lon, round(reach_km[row], 2)))
    return sorted(falls, key=lambda fall: (fall.depth_mm, fall.texts["mm"]), reverse=True)


def great_falls(stored: StoredAtlas, number: int) -> list[GreatFall]:
    """Of one built duration, the greatest first."""
    if number not in stored.great_falls:
        stored.great_falls[number] = _greatest_falls(stored, stored.durations[number])
    return stored.great_falls[number]


def falls_above(
    stored: StoredAtlas,
    duration: Duration,
    period: Array | float,
    depth_mm: Array,
    units: Units,
    *,
    lat: Array,
    lon: Array,
) -> Iterator[tuple[Caveat, Array]]:
    """The greatest such fall at each point, with the points at which it is that."""
    is_waiting = np.broadcast_to(period >= RARE_YEARS, depth_mm.shape).copy()
    if not is_waiting.any() or (number := witness_of(stored, duration)) is None:
        return
    from scipy.spatial import KDTree

    points = KDTree(to_xyz(lat=lat, lon=lon))
    for fall in great_falls(stored, number):
        place = to_xyz(lat=np.array([fall.lat]), lon=np.array([fall.lon]))[0]
        rows = np.array(points.query_ball_point(place, fall.within_km), int)
        if len(rows := rows[is_waiting[rows] & (depth_mm[rows] < fall.depth_mm)]):
            is_waiting[rows] = False
            yield Caveat("greater-fall", fall.texts[units], above_period=RARE_YEARS - 1), rows
