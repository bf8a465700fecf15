"""ECMWF's total precipitation, `tp`, whose meaning depends on a data set that its files do not name.

By ECMWF's documentation, ERA5's value is the hour's rain before its stamp. ERA5-Land's accumulates from
midnight, so that 00:00 holds the whole day before. The daily statistics are by default the mean of the hours.
A cell's whole record is judged at once, however many files hold it.
"""

import numpy as np

from geoidf.cures import Doubt, each
from geoidf.durations import SECONDS_PER_DAY
from geoidf.kinds import Array, Values
from geoidf.records.series.steps import commonest
from geoidf.records.series.store import Origin
from geoidf.runtime.events import note_of_file
from geoidf.spelling import worded

_NOISE_MM = 0.02  # of packed values
_GREATEST_HOURLY_MEAN_MM = 15  # a usual year's wettest day would need 360 mm to pass this


def _by_day(readings: Array, origin: Origin) -> tuple[Array, Values]:
    years = readings["second"].astype("datetime64[s]").astype("datetime64[Y]")
    greatest = np.fmax.reduceat(readings["depth_mm"], np.unique(years, return_index=True)[1])
    if origin.values is None and 0 < np.median(greatest) < _GREATEST_HOURLY_MEAN_MM:
        raise Doubt(
            f"{origin.name}: its wettest days have only some {np.median(greatest):.2g} mm. ERA5's daily "
            "statistics are by default the mean of the hours (rate), ERA5-Land at 00:00 holds the sum of the "
            "day before (total), and a daily sum is a depth.",
            cures=each("values", "rate", "total", "depth"),
            code="daily-mean",
        )
    if (readings["second"] % SECONDS_PER_DAY).any() or (origin.values is None and origin.is_daily_statistic):
        return readings, "depth"
    note_of_file(
        origin.name,
        "day-before",
        worded(
            "each value is taken as the sum of the day before, as ERA5-Land's is at 00:00. If it is "
            "that of its own day, give {values:depth}."
        ),
    )
    readings = readings.copy()
    readings["second"] -= SECONDS_PER_DAY
    return readings, "depth"


def era5_depths(readings: Array, origin: Origin) -> tuple[Array, Values]:
    """`readings` are in order. Returns them as depths or rates, and which."""
    if origin.values in ("depth", "rate"):
        return readings, origin.values
    readings = readings[np.diff(readings["second"], append=np.iinfo(np.int64).max // 2) > 0]
    seconds, depth = readings["second"], readings["depth_mm"]
    step_s = commonest(np.diff(seconds))[0] or SECONDS_PER_DAY
    if step_s >= SECONDS_PER_DAY:
        return _by_day(readings, origin) if origin.unit == "m" else (readings, "depth")
    opens_a_day = (seconds - 1) % SECONDS_PER_DAY < step_s
    rise = np.where(np.diff(seconds, prepend=0) == step_s, np.diff(depth, prepend=np.nan), np.nan)
    falls, rises = (np.count_nonzero(sign * rise[~opens_a_day] > _NOISE_MM) for sign in (-1, 1))
    if origin.values == "total" or falls <= 0.01 * rises:
        if rises:
            note_of_file(
                origin.name,
                "running-total",
                "the values are a running total from midnight, as ERA5-Land's are.",
            )
        readings["depth_mm"] = np.where(opens_a_day, depth, rise).clip(0).round(5)
    elif step_s > 3600:
        raise Doubt(
            f"{origin.name}: ERA5's tp is one hour's rain, and this file has a value only every "
            f"{step_s / 3600:g} hours. Download every hour if you can. Otherwise they are samples of the "
            "rate, unless you have added them up into depths.",
            cures=each("values", "rate", "depth"),
            code="sampled-hours",
        )
    return readings, "depth"
