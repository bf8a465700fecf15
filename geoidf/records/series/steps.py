"""How often a gauge was read. Readings are in order of time."""

import numpy as np

from geoidf.durations import MINUTES_PER_DAY, SECONDS_PER_DAY
from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.records.series.store import make_readings
from geoidf.spelling import worded

_HALF_DAY = MINUTES_PER_DAY // 2
_STEADY_RUN = 6  # equal gaps in a row that show a step of their own


def minutes_of(readings: Array) -> Array:
    return (readings["second"] + 30) // 60


def commonest(values: Array) -> tuple[int, float]:
    """The value that comes most often, and its share."""
    distinct, counts = np.unique(values, return_counts=True)
    return (int(distinct[counts.argmax()]), counts.max() / len(values)) if len(values) else (0, 0.0)


def steady_gap(readings: Array) -> int:
    """The usual seconds between readings: a day at most, and 0 if they are uneven."""
    gaps = np.diff(np.unique(readings["second"]))
    if np.count_nonzero(gaps <= SECONDS_PER_DAY // 2) <= 0.05 * len(gaps):
        return SECONDS_PER_DAY
    gap, share = commonest(gaps)
    return gap if share > 0.6 else 0


def is_round_the_clock(readings: Array) -> bool:
    """As a recorder's times are. An observer's stay within some hours of the morning."""
    hours = np.bincount(readings["second"] % SECONDS_PER_DAY // 3600, minlength=24)
    return bool(np.convolve(np.r_[hours, hours], np.ones(8), "valid").max() < 0.8 * len(readings))


def lists_only_rain(readings: Array) -> bool:
    """Hardly a zero, but perhaps one to open each month."""
    zeros = np.count_nonzero(readings["depth_mm"] == 0)
    if zeros >= 0.5 * len(readings):
        return False
    months = len(np.unique(readings["second"].astype("datetime64[s]").astype("datetime64[M]")))
    return bool(zeros < 0.01 * len(readings) or zeros <= 1.2 * months)


def grain_of(minutes: Array) -> int:
    """The longest step on which all these times lie."""
    return int(np.gcd.reduce(np.r_[np.diff(minutes), MINUTES_PER_DAY]))


def time_step(station: str, readings: Array) -> int | None:
    """In minutes; None if the times are uneven."""
    gaps = np.diff(minutes_of(readings))
    gaps = gaps[gaps > 0]
    if not len(gaps):
        return MINUTES_PER_DAY
    typical_days = np.median(gaps) / MINUTES_PER_DAY
    has_zeros = (readings["depth_mm"] == 0).any()
    if (gaps % MINUTES_PER_DAY).any() and is_round_the_clock(readings) and lists_only_rain(readings):
        grain = grain_of(minutes_of(readings))
        if grain > 1 or typical_days > 0.5:
            return grain
    # Wet days alone come at any gaps. Weeks and ten-day periods come at much the same one.
    are_periods = gaps.min() >= 2 * MINUTES_PER_DAY and (
        has_zeros or np.quantile(gaps, 0.9) < 1.5 * gaps.min()
    )
    if len(gaps) >= 11 and (typical_days >= 28 or are_periods):
        raise InputError(
            f"The readings of {station} are about {typical_days:.0f} days apart, which is coarser "
            "than any duration. Totals of such periods give no design depth. Give daily or finer readings"
            + (worded(", or annual maxima with {maxima}.") if typical_days > 100 else "."),
            code="totals-only",
        )
    if np.mean(gaps <= _HALF_DAY) < 0.05:
        return MINUTES_PER_DAY
    lengths, counts = np.unique(gaps[gaps <= _HALF_DAY], return_counts=True)
    frequent = lengths[counts >= 0.02 * counts.sum()]
    for step in (
        lengths[counts.argmax()],
        *frequent[:1],
    ):  # the commonest gap, or else the shortest usual one
        if MINUTES_PER_DAY % step == 0 and np.mean(gaps % step != 0) < 0.02:
            return int(step)
    return None


def by_step(readings: Array) -> list[Array]:
    """The readings of each group of years that has a steady step of its own, as when a recorder came."""
    gaps = np.diff(minutes_of(readings), append=0)
    if not np.any((gaps > 0) & (gaps <= _HALF_DAY)) or lists_only_rain(readings):
        return [readings]
    starts = (
        np.flatnonzero(
            np.diff(readings["second"].astype("datetime64[s]").astype("datetime64[Y]").astype(int))
        )
        + 1
    )
    steps: dict[int, list[Array]] = {}
    step = commonest(gaps[gaps > 0])[0]
    for year, its_gaps in zip(np.split(readings, starts), np.split(gaps, starts), strict=True):
        usual, share = commonest(its_gaps[its_gaps > 0])
        step = usual if share > 0.6 and len(its_gaps) > 100 and MINUTES_PER_DAY % usual == 0 else step
        steps.setdefault(step, []).append(year)
    return [np.concatenate(years) for years in steps.values()]


def with_dry_steps(readings: Array) -> Array:
    """A logger may report at every step while it rains, and only now and then while it is dry."""
    minutes, is_wet = minutes_of(readings), readings["depth_mm"] > 0
    gaps = np.diff(minutes)
    step, share_of_wet = commonest(gaps[is_wet[1:] & is_wet[:-1]])
    if not 0 < step < _HALF_DAY:
        return readings
    dry_step, share_of_dry = commonest(gaps[~is_wet[1:] & ~is_wet[:-1]])
    is_such = share_of_wet > 0.6 and share_of_dry > 0.8 and step < dry_step < _HALF_DAY
    if not is_such or np.mean(gaps % step != 0) > 0.02:
        return readings
    unlisted = np.where(gaps <= dry_step, gaps // step - 1, 0).clip(0)
    before = np.repeat(np.arange(len(gaps)), unlisted)
    steps_on = np.arange(len(before)) - np.searchsorted(before, before) + 1
    dry = make_readings(readings["second"][before] + 60 * step * steps_on, np.zeros(len(before)))
    return np.insert(readings, before + 1, dry)


def coarser(readings: Array, step: int) -> Array:
    """For each reading in a steady run at a longer step, how many steps it covers; else 1."""
    gaps = np.diff(minutes_of(readings), prepend=minutes_of(readings[:1]))
    run = np.cumsum(np.diff(gaps, prepend=-1) != 0)
    steady = (np.bincount(run)[run] >= _STEADY_RUN) & (gaps > step) & (gaps <= MINUTES_PER_DAY)
    return np.where(steady, gaps // step, 1)
