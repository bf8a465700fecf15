"""Whether some numbers behave as rain does: mostly dry or slight, now and then great, and soon over."""

import numpy as np

from geoidf.kinds import Array

_LEAST_VALUES = 45  # a judgement: under six weeks or so may hold no storm at all
# Daily rain varies by 1.3 to 5 times its mean, with a skew of 2 or more, and one wet day says little of
# the next (a correlation under 0.6). Wet days alone, or a mean over a region, come closer to these bounds.
_LEAST_VARIATION, _LEAST_SKEW, _MOST_PERSISTENCE = 0.7, 1.0, 0.85
# A mountain stream's flow may pass those tests. But it is seldom under a fiftieth of its mean, and rain is
# so on a tenth of all days or more. The bound is a judgement, set well below that.
_ALL_BUT_DRY, _LEAST_DRY_DAYS = 0.02, 0.01
# A monsoon's rain on a mountain can be as steady as a river. But it stops for a third of the year or more.
_DRY_SEASON = 1 / 3


def why_not_rain(values: Array, *, daily: bool = False) -> str | None:
    """`values` are in order of time, with NaN in gaps. Too few to judge are taken for rain."""
    known = values[np.isfinite(values)]
    if len(np.unique(known[known < -0.05])) > 8:
        return "it is often below zero"
    known = known[known >= 0]
    if len(known) < _LEAST_VALUES or not known.any():
        return None
    mean = known.mean()
    deviation = known.std()
    if deviation < _LEAST_VARIATION * mean:
        return "it has no dry spells and varies little"
    least_skew = _LEAST_SKEW - 2 * np.sqrt(6 / len(known))  # less two standard errors
    if np.mean((known - mean) ** 2 * (known - mean)) < least_skew * deviation**3:
        return "it has no rare great values"
    if not daily:
        return None
    if (
        np.count_nonzero(known) > _LEAST_VALUES
        and len(np.unique(known[:5000].round(6))) <= 3
        and known.max() <= 9
    ):
        return "it has only two or three different values"
    days_after_a_reading = np.count_nonzero(np.isfinite(np.diff(values)))
    is_unbroken = days_after_a_reading > max(0.95 * len(known), 1000)  # and so no list of wet days alone
    if is_unbroken and np.mean(known < _ALL_BUT_DRY * mean) < _LEAST_DRY_DAYS:
        return "it has hardly a dry day"
    both = (values[1:] > 0) & (values[:-1] > 0)  # a monsoon's dry months are as steady as any river
    today, tomorrow = np.sqrt(values[:-1][both]), np.sqrt(values[1:][both])
    if (
        np.mean(known < _ALL_BUT_DRY * mean) < _DRY_SEASON
        and len(today) > 2 * _LEAST_VALUES
        and today.std() * tomorrow.std()
        and np.corrcoef(today, tomorrow)[0, 1] > _MOST_PERSISTENCE
    ):
        return "it changes only slowly from day to day"
    return None


def never_dry(steps: Array) -> str | None:
    """Even in a monsoon, many hours have next to no rain. A river has none such."""
    known = steps[np.isfinite(steps)]
    is_steady = len(known) > 1000 and known.any() and np.mean(known < 0.1 * known.mean()) < 0.25
    return "it is hardly ever dry" if is_steady else None


def rising_share(values: Array) -> tuple[float, int]:
    """Of the changes from one wet reading to the next, the share that are rises, and their number.

    Rain rises as often as it falls. A running total falls only when it is reset.
    """
    changes = np.diff(values)[(values[1:] > 0) & (values[:-1] > 0)]
    changes = changes[np.abs(changes) > 1e-4]
    return float(np.mean(changes > 0)) if len(changes) else 0.5, len(changes)


def may_be_running(values: Array) -> bool:
    share, count = rising_share(values[np.isfinite(values)])
    return share > 0.7 and (share - 0.5) * 2 * np.sqrt(count) > 4
