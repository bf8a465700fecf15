"""Years that seem to be booked in another unit.

A whole agency can change its unit at once, so each gauge is set against its own other years. A drought has
fewer wet days; another unit has as many, each with a tenth or a twenty-fifth of the rain.
"""

from dataclasses import dataclass

import numpy as np

from geoidf.kinds import Array
from geoidf.records.reasons import Reason
from geoidf.screening.neighbours import row_medians
from geoidf.screening.years.comparing import scatter_of
from geoidf.screening.years.stretch import Stretch
from geoidf.screening.years.verdict import levels_around, verdict_on

# What brings the values back to millimetres, and what they then were.
UNITS = {
    10.0: "centimetres",
    25.4: "inches",
    1000.0: "metres",
    0.1: "tenths of a millimetre",
    1 / 25.4: "millimetres that were taken for inches",
    0.01: "hundredths of a millimetre",
}
_APART = np.log(4.5)  # from the median. The nearest unit is 10 times away, and a dry year seldom 3
_LEAST_SHIFT = np.log(6.5)
# From year to year, so that a desert's dry years and a monsoon's failures stay. A run of years needs fewer.
_DEVIATIONS, _DEVIATIONS_OF_A_RUN = 6.0, 4.0
_WET_DAYS_WITHIN = np.log(2.5)  # rounding to a coarse unit loses some
_STORMS_IN_A_ROW = 2  # great maxima in more successive years than this are no storms
# Where every gauge disagrees with itself: a usual daily maximum, and its deviation as a logarithm. They
# span the reference networks, from the Arctic's 15 mm to Bangladesh's 250.
_USUAL_DAY_MM, _DOUBT_ANYWHERE = 60.0, 0.6


@dataclass(frozen=True)
class Logs:
    """Gauge by year. All but the maxima are NaN where there are no readings."""

    maxima: Array
    totals: Array
    wet_days: Array
    wet_day_mm: Array


def nearest_unit(ratio: float) -> float:
    """The factor that cures a stretch with this ratio to the sound years."""
    return min(UNITS, key=lambda factor: abs(np.log(factor * ratio)))


def _in_long_runs(is_odd: Array) -> Array:
    run = np.cumsum(np.diff(is_odd, prepend=False))
    return is_odd & (np.bincount(run)[run] > _STORMS_IN_A_ROW)


def _two_levels(logs: Logs, size: Array, scatter: float, row: int) -> tuple[Array, Array] | None:
    """The columns of the drier and of the wetter years, if they are a unit apart."""
    years = np.flatnonzero(~np.isnan(size[row]))
    values = size[row, years]
    middle = np.sort(values)[len(values) // 2]
    is_few_high = (values > middle + _APART).sum() > (values < middle - _APART).sum()
    is_high = values > (middle + _APART if is_few_high else middle - _APART)
    if is_high.all() or not is_high.any():
        return None
    low, high = np.median(values[~is_high]), np.median(values[is_high])
    is_a_run = _in_long_runs(is_high == is_few_high).any()
    if high - low < max(_LEAST_SHIFT, scatter * (_DEVIATIONS_OF_A_RUN if is_a_run else _DEVIATIONS)):
        return None
    is_high = values > (low + high) / 2
    has_readings = not np.isnan(logs.totals[row, years]).any()
    if is_few_high and not has_readings:
        is_high = _in_long_runs(is_high)
    drier, wetter = years[~is_high], years[is_high]
    if not len(wetter):
        return None

    def shift(of: Array) -> float:
        return float(np.median(of[row, wetter]) - np.median(of[row, drier]))

    if has_readings and (abs(shift(logs.wet_days)) > _WET_DAYS_WITHIN or shift(logs.wet_day_mm) < _APART):
        return None
    return drier, wetter


def other_units(logs: Logs, xyz: Array | None, hours: float) -> list[Stretch]:
    has_readings = (np.isnan(logs.totals) == np.isnan(logs.maxima)).all(axis=1, keepdims=True)
    size = np.where(has_readings, logs.totals - logs.wet_days, logs.maxima)
    scatter = scatter_of(size, xyz)
    reach = np.fmax.reduce(size, axis=1) - np.fmin.reduce(size, axis=1)
    split = {}
    for row in np.flatnonzero(reach > np.maximum(_LEAST_SHIFT, _DEVIATIONS_OF_A_RUN * scatter)).tolist():
        if two := _two_levels(logs, size, scatter[row], row):
            split[row] = two
    if not split:
        return []
    # A gauge whose change of unit was just missed must not be a witness.
    is_steady = (np.abs(size - row_medians(size)[:, None]) > _APART).sum(axis=1) <= _STORMS_IN_A_ROW
    is_steady[list(split)] = False
    around = levels_around(row_medians(logs.maxima), xyz, is_steady)
    anywhere = np.log(_USUAL_DAY_MM * (hours / 24) ** (1 / 3)), _DOUBT_ANYWHERE
    found = []
    for row, (drier, wetter) in split.items():
        has_witnesses = not np.isnan(around.expected[row])
        expected, doubt = (around.expected[row], around.doubt[row]) if has_witnesses else anywhere
        verdict = verdict_on(logs.maxima[row, drier], logs.maxima[row, wetter], expected, doubt)
        wrong, sound = (wetter, drier) if verdict.is_wetter_wrong else (drier, wetter)
        measures = [size, logs.totals, logs.maxima] if has_readings[row] else [size]
        ratio = np.exp(np.mean([np.median(of[row, wrong]) - np.median(of[row, sound]) for of in measures]))
        found.append(
            Stretch(
                row,
                wrong,
                Reason.YEARS_IN_ANOTHER_UNIT,
                "totals" if has_readings[row] else "maxima",
                float(ratio),
                verdict.is_left_out,
                not verdict.is_settled,
            )
        )
    return found
