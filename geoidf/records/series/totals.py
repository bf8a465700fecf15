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
_GLITCH_MM = 20.0  # a judgement: more than evaporation, wind or rounding could move a total


def daily_reset(seconds: Array, totals: Array) -> int | None:
    """The second of the day at which the total starts again, if it does so every day."""
    change = np.diff(totals)
    time_of_day = seconds[1:] % SECONDS_PER_DAY
    falls = time_of_day[change < -_NOISE_MM]
    rises = time_of_day[change > _NOISE_MM]
    moment, share = commonest(falls)
    if len(falls) < 8 or share < 0.9 or commonest(rises)[1] > 0.7:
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
    scheduled = (
        np.zeros(len(fall), bool) if moment is None else np.diff((seconds - moment) // SECONDS_PER_DAY) > 0
    )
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
