"""Airports' reports, each of which holds the rain since the last routine report, once an hour.

See the US Federal Meteorological Handbook No. 1, on the hourly precipitation amount.
"""

import numpy as np

from geoidf.kinds import Array
from geoidf.records.series.steps import commonest, minutes_of
from geoidf.records.series.store import make_readings

_ROUTINE_SHARE = 0.7  # a minute that has this share of the commonest one's reports is a scheduled one
_LEAST_RISES = 20
_STEADY_SHARE = 0.9  # of the gaps between reports


def _hours_of(readings: Array) -> Array:
    """For each report, its routine hour since 1970. The routine report is the month's last scheduled one."""
    minutes = minutes_of(readings)
    _, month = np.unique(minutes.astype("datetime64[m]").astype("datetime64[M]"), return_inverse=True)
    # Minutes run from 1 to 60 here, since a report on the hour closes the hour before.
    counts = np.bincount(month * 60 + (minutes - 1) % 60, minlength=60 * (month.max() + 1)).reshape(-1, 60)
    is_scheduled = counts >= _ROUTINE_SHARE * counts.max(axis=1, keepdims=True)
    routine = 60 - is_scheduled[:, ::-1].argmax(axis=1)
    # Reports every five minutes may stand beside the routine one, which is then the only one off their step.
    is_off_step = is_scheduled & (np.arange(1, 61) % 5 != 0)
    has_both = (is_off_step.sum(axis=1) == 1) & (is_scheduled.sum(axis=1) > 6)
    routine = np.where(has_both, is_off_step.argmax(axis=1) + 1, routine)
    return (minutes - routine[month] + 59) // 60


def climbs_within_hours(readings: Array) -> bool:
    """Whether the values rise within each hour, and start again in the next. They are in order of time."""
    gaps = np.diff(readings["second"])
    if np.count_nonzero((gaps > 0) & (gaps < 3600)) < _LEAST_RISES:
        return False
    change = np.diff(readings["depth_mm"])
    is_within = np.diff(_hours_of(readings)) == 0
    rises = np.count_nonzero(change[is_within & (gaps > 0)] > 0)
    after_rain = change[~is_within & (readings["depth_mm"][:-1] > 0)]
    return bool(
        rises >= _LEAST_RISES
        and np.count_nonzero(change[is_within] < 0) < 0.05 * rises
        and np.count_nonzero(after_rain < 0) > 0.3 * len(after_rain)
    )


def _hourly(readings: Array, hours: Array) -> Array:
    """Each hour's greatest report, which is its routine one unless that was lost."""
    order = np.lexsort((np.nan_to_num(readings["depth_mm"], nan=-1), hours))
    greatest = order[np.diff(hours[order], append=hours.max() + 1) > 0]
    return make_readings(
        3600 * hours[greatest], readings["depth_mm"][greatest], 1, readings["mark"][greatest]
    )


def as_steps(readings: Array) -> tuple[Array, int]:
    """The depths and their step in minutes: that of the reports if they are steady, or else an hour."""
    step, share = commonest(np.diff(minutes_of(readings)))
    if share < _STEADY_SHARE or not 0 < step < 60 or 60 % step:
        return _hourly(readings, _hours_of(readings)), 60
    readings = readings[readings["depth_mm"] >= 0]
    if not len(readings):
        return readings, step
    hours, minutes = _hours_of(readings), minutes_of(readings)
    # Each hour is lifted above the last, so that one running maximum serves them all.
    lift = np.cumsum(opens_an_hour := np.diff(hours, prepend=-1) != 0) * (readings["depth_mm"].max() + 1)
    so_far = np.maximum.accumulate(readings["depth_mm"] + lift) - lift
    depth = np.where(opens_an_hour, so_far, np.diff(so_far, prepend=0)).round(4)
    # A special report is added to the step that it falls in.
    phase = commonest(minutes % step)[0]
    steps, which = np.unique((minutes - phase - 1) // step, return_inverse=True)
    return make_readings(60 * (steps * step + phase), np.bincount(which, depth)), step
