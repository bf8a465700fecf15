"""Gauges whose usual maximum is far from their neighbours': in another unit, or in another climate."""

import numpy as np
import pandas as pd

from geoidf.durations import parse_duration
from geoidf.kinds import Array
from geoidf.records.impossible import is_usual_maximum, world_record_mm
from geoidf.runtime.events import GREAT, warn
from geoidf.screening.neighbours import MAD_TO_SD, nearest_others
from geoidf.spelling import worded
from geoidf.sphere import to_xyz

_NEIGHBOURS = 8  # enough that one odd gauge cannot move their median
_UNIT_FACTORS = {10.0: "tenths of a mm", 0.1: "cm", 1 / 25.4: "inches", 25.4: "mm read as inches"}
# Real neighbours differ up to fourfold in Canada and India, and the nearest unit tenfold. A ratio counts as
# a unit's within this factor, which leaves room for the gauge's own climate and noise.
_NEAR_A_UNIT = 1.45
_EVEN_NEIGHBOURS = 1.6  # the median factor between them and their own median; beyond it the land is rugged
_EXPLAINING_RISE_M = 300  # so far above its neighbours, a gauge may be any number of times wetter
_WETTEST_USUAL_SHARE = 0.4  # of the world record; no gauge's usual maximum comes near it


def neighbours_of(ids: pd.Index, stations: pd.DataFrame | None) -> Array | None:
    """Each gauge's nearest others, if all have positions."""
    if stations is None or len(ids) < 4 or not ids.isin(stations["station"]).all():
        return None
    placed = stations.set_index("station").loc[ids]
    xyz = to_xyz(lat=placed["lat"].to_numpy(), lon=placed["lon"].to_numpy())
    return nearest_others(xyz, _NEIGHBOURS)


def _rise_m(gauge: str, others: pd.Index, stations: pd.DataFrame | None) -> float:
    """How far a gauge stands above the others' median; NaN if that is unknown."""
    if stations is None:
        return np.nan
    elevation = stations.set_index("station")["elevation_m"].astype(float)
    known = elevation.reindex(others).dropna()
    return float(elevation.get(gauge, np.nan) - known.median()) if len(known) else np.nan


def odd_gauges(
    usual_mm: pd.Series, stations: pd.DataFrame | None, duration: str
) -> list[tuple[str, float, bool, str]]:
    """Each odd gauge, its ratio to its neighbours, whether its unit is wrong, and the evidence in words.

    A unit is wrong only if the ratio is close to a unit's, and neither the gauge's height nor the
    differences among its neighbours can explain it.
    """
    level = np.log(usual_mm.to_numpy())
    record_mm = world_record_mm(parse_duration(duration).hours)
    if not is_usual_maximum(np.exp(np.median(level)), parse_duration(duration).hours):
        warn(
            "implausible-maxima",
            f"The usual {duration} maximum is {np.exp(np.median(level)):.4g} mm, which is "
            "implausible. " + worded("Check {input_units}."),
            GREAT,
        )
    if len(level) < 4:
        return []
    near = neighbours_of(usual_mm.index, stations)
    excess = level - (np.median(level) if near is None else np.median(level[near], axis=1))
    eight_deviations = 8 * MAD_TO_SD * np.median(np.abs(excess))
    bound = np.log(7) if near is None else np.clip(eight_deviations, np.log(2.5), np.log(5))
    found = []
    for row in np.flatnonzero(np.abs(excess) > bound):
        gauge = usual_mm.index[row]
        others = np.arange(len(level)) if near is None else near[row]
        factor = min(_UNIT_FACTORS, key=lambda factor: abs(np.log(factor) - excess[row]))
        evidence = f"its usual maximum is {np.exp(excess[row]):.2g} times that of its neighbours"
        could_be_rain = usual_mm.iloc[row] < _WETTEST_USUAL_SHARE * record_mm
        rise_m = _rise_m(gauge, usual_mm.index[others], stations)
        is_on_a_hill = excess[row] > 0 and could_be_rain and rise_m >= _EXPLAINING_RISE_M
        is_rugged = np.median(np.abs(level[others] - np.median(level[others]))) > np.log(_EVEN_NEIGHBOURS)
        is_near_a_unit = abs(np.log(factor) - excess[row]) < np.log(_NEAR_A_UNIT)
        if is_on_a_hill:
            evidence += f", and it stands {rise_m:,.0f} m above them"
        elif is_near_a_unit:
            evidence += f": {_UNIT_FACTORS[factor]}?"
        is_wrong_unit = bool(is_near_a_unit and not is_on_a_hill and not is_rugged)
        found.append((gauge, float(np.exp(excess[row])), is_wrong_unit, evidence))
    return found
