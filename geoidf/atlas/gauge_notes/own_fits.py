"""Notes on gauges whose own fit the map misses."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from geoidf.atlas.manifest import GaugeNote
from geoidf.atlas.rasters import Sampler
from geoidf.atlas.sites import gauge_xyz
from geoidf.atlas.stored import StoredAtlas
from geoidf.errors import counted
from geoidf.frequency.distributions.gumbel import relative_standard_error
from geoidf.frequency.distributions.registry import (
    mapping_of,
)
from geoidf.frequency.limits import log_depth_sd
from geoidf.frequency.nomogram import Curve
from geoidf.kinds import MM_PER_UNIT, Z_90, Array, Units
from geoidf.spatial.areas import locate
from geoidf.sphere import wrap_lon

# A long record that the map understates by this many of its standard errors is named even if the limits are
# wide enough to hold it. Chance alone does that to about one gauge in 200.
_LONG_YEARS, _UNDERSTATED_ERRORS = 25, 2.6

_NEARBY_NEIGHBOUR, _NEARBY_KM = 2, (5, 30)  # "nearby" reaches the second nearest gauge, within these bounds


def gauge_words(gauge: pd.Series) -> str:
    return gauge["station"] + (f" ({gauge['name']})" if gauge["name"] not in ("", gauge["station"]) else "")


def depth_words(mm: float, units: Units) -> str:
    """
    >>> depth_words(452, "mm"), depth_words(452, "in")
    ('452 mm', '17.8 in')
    """
    return f"{mm:g} mm" if units == "mm" else f"{round(mm / MM_PER_UNIT[units], 2):.4g} {units}"


def in_every_unit(words: Callable[[Units], tuple[str, str]]) -> dict[str, Any]:
    """The fields of a note whose text and brief hold depths."""
    text, brief = words("mm")
    return {"text": text, "brief": brief, "other_units": (("cm", *words("cm")), ("in", *words("in")))}


def note_on_own_fit(code: str, gauge: pd.Series, remark: str, reach_km: float, size: float) -> GaugeNote:
    """`gauge` is a row of the stations layer, and `remark` ends the sentence that gives its own fit."""

    def words(units: Units) -> tuple[str, str]:
        two, hundred = (depth_words(round(gauge[f"depth_{period}yr_mm"]), units) for period in (2, 100))
        fit = f"its own {gauge['duration']} fit of {two} at 2 years and {hundred} at 100"
        return (
            f"nearby gauge {gauge_words(gauge)} has {fit}, {remark}",
            f"{gauge_words(gauge)} [{hundred} at 100 years]",
        )

    return GaugeNote(
        code=code,
        station=gauge["station"],
        **in_every_unit(words),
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
        noise *= mapping_of(stored.choices.distribution).own_fit_noise[period]
        miss = np.log(at_site.depth(period) / mapped.depth(period))
        is_apart = np.abs(miss) > Z_90 * (log_depth_sd(mapped, errors, period, "annual") + noise)
        is_understated = (years >= _LONG_YEARS) & (np.expm1(miss) > _UNDERSTATED_ERRORS * noise)
        worst = np.where((is_apart | is_understated) & (np.abs(miss) > np.abs(worst)), miss, worst)
    return worst


def own_fit_columns(gauges: pd.DataFrame) -> tuple[str, str]:
    """Those of the stations layer that hold the annual-series x2 and x100 of the years with rain."""
    return "annual_2yr_mm", "wet_100yr_mm" if "wet_100yr_mm" in gauges else "depth_100yr_mm"


def nearby_km(stored: StoredAtlas, places: Array, row: int) -> float:
    apart_km = np.sort(np.linalg.norm(places - places[row], axis=1))[: _NEARBY_NEIGHBOUR + 1]
    return max(np.clip(apart_km[-1], *_NEARBY_KM), stored.manifest.resolution_km)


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
        remark = f"well {'above' if miss > 0 else 'below'} the map"
        if (gauge["depth_100yr_mm"] > gauge["mapped_100yr_mm"]) != (miss > 0):
            remark += " at 2 years"
        if years := gauge.get("faulty_years"):
            remark += f" ({counted(years, 'year')} left out as faulty)"
        elif (years := gauge.get("own_years", 0) - gauge["years"]) >= 1:
            remark += f" (that fit has {counted(round(years), 'year')} which the map leaves out)"
        # A map that is too low comes first among an area's notes.
        notes.append(
            note_on_own_fit("gauge-disagrees", gauge, remark, nearby_km(stored, places, row), np.exp(miss))
        )
    return notes
