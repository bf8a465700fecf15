"""From a running total, or a counter, to the rain of each step."""

import numpy as np

from geoidf.durations import SECONDS_PER_DAY
from geoidf.errors import counted
from geoidf.kinds import Array
from geoidf.records.findings import Findings
from geoidf.records.reasons import Reason
from geoidf.records.series.steps import commonest

_NOISE_MM = 0.02  # packed grids and weighing gauges jitter
_EVAPORATION_MM = 2.0  # a greater fall is an emptying
_ON_SCHEDULE = 0.9  # of the falls of a total that is reset every day
_GLITCH_MM = 20.0  # a judgement: more than evaporation, wind or rounding could move a total


def _moments(seconds: Array, falls: Array) -> Array | None:
    """For each time, the second of the day of the nearest fall that is on schedule.

    A logger that keeps one time, and resets by a clock with summer time, has two such moments an hour apart.
    """
    moment, share = commonest(falls % SECONDS_PER_DAY)
    hours_later = ((falls - moment + SECONDS_PER_DAY // 2) % SECONDS_PER_DAY - SECONDS_PER_DAY // 2) / 3600
    other = max((-1, 1), key=lambda hours: np.count_nonzero(hours_later == hours))
    is_on_schedule = np.isin(hours_later, (0, other))
    falls, hours_later = falls[is_on_schedule], hours_later[is_on_schedule]
    changes, years = np.count_nonzero(np.diff(hours_later)), np.ptp(seconds) / (365 * SECONDS_PER_DAY)
    if is_on_schedule.mean() < _ON_SCHEDULE or changes > 2 * years + 2 or np.count_nonzero(hours_later) < 3:
        return np.full(len(seconds), moment) if share >= _ON_SCHEDULE else None
    nearest = np.searchsorted((falls[1:] + falls[:-1]) // 2, seconds)
    return falls[nearest] % SECONDS_PER_DAY


def daily_reset(seconds: Array, totals: Array) -> Array | None:
    """For each reading but the first, the second of the day of the total's reset; if it has one daily."""
    change = np.diff(totals)
    time_of_day = seconds[1:] % SECONDS_PER_DAY
    falls = seconds[1:][change < -_NOISE_MM]
    if len(falls) < 8 or commonest(time_of_day[change > _NOISE_MM])[1] > 0.7:
        return None
    if (moment := _moments(seconds[1:], falls)) is None:
        return None
    after_rain = (time_of_day == moment) & (totals[:-1] > _NOISE_MM)
    return moment if np.mean(change[after_rain] < -_NOISE_MM) > 0.5 else None


def _without_glitches(readings: Array) -> Array:
    """A single reading far below or above both its neighbours, which agree."""
    total = readings["depth_mm"]
    before = total[:-2]
    middle = total[1:-1]
    after = total[2:]
    agree = (after >= before) & (before > _GLITCH_MM)
    glitch = agree & ((middle < before - _GLITCH_MM) | (middle > after + _GLITCH_MM))
    return np.delete(readings, 1 + np.flatnonzero(glitch))


def increments(station: str, readings: Array, step: int | None, findings: Findings) -> Array:
    """`step` is in minutes, or None for a logger that writes only when it rains."""
    readings = readings[readings["depth_mm"] >= -_NOISE_MM]
    readings = readings[np.r_[np.diff(readings["second"]) > 0, True][: len(readings)]]
    moment = daily_reset(readings["second"], readings["depth_mm"]) if step else None
    if moment is None and (glitches := len(readings) - len(readings := _without_glitches(readings))):
        findings.add(station, "left out", Reason.GLITCHES, counted(glitches, "reading"))
    if len(readings) < 2:
        return readings[:0]
    total = readings["depth_mm"].clip(0)
    seconds = readings["second"]
    fall = -np.diff(total)
    reset = (fall > _EVAPORATION_MM) | ((fall > _NOISE_MM) & (total[1:] < total[:-1] / 2))
    scheduled = np.zeros(len(fall), bool)
    if moment is not None:
        scheduled = (seconds[1:] - moment) // SECONDS_PER_DAY > (seconds[:-1] - moment) // SECONDS_PER_DAY
    # Between resets, only a new high is rain.
    lift = np.r_[0, np.cumsum(reset | scheduled)] * (total.max() + 1)
    rain = np.diff(np.maximum.accumulate(total + lift)).round(5)
    steps = np.maximum(np.round(np.diff(seconds) / (60 * step)), 1) if step else np.ones(len(fall))
    usual = np.quantile(np.r_[0, rain[(rain > 0) & ~reset & ~scheduled]], 0.9)
    # A gauge that was emptied may start again from any level, so only a small value there is rain.
    known = (steps == 1) & (scheduled | (total[1:] <= usual))
    rain = np.where(reset | scheduled, np.where(known, total[1:], np.nan), rain)
    if unknown := int(np.isnan(rain).sum()):
        findings.add(station, "left out", Reason.UNKNOWN_AT_RESET, counted(unknown, "reading"))
    result = readings[1:].copy()
    result["depth_mm"], result["span"] = rain, np.minimum(steps, 30_000)
    return result
