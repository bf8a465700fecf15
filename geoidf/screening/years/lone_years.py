"""Single years that are grossly unlike both the neighbours' and the gauge's own other years."""

import numpy as np

from geoidf.kinds import Array
from geoidf.records.reasons import Reason
from geoidf.screening.neighbours import row_medians
from geoidf.screening.years.comparing import Compared, scatter_of
from geoidf.screening.years.stretch import Measure, Stretch

_LEAST_YEARS = 5  # to know a gauge's usual level
_DEVIATIONS = 4.5
# Over what the neighbours foretell, a hundredth of Ceará's totals are under 0.53 or over 1.58, and a
# hundredth of its maxima under 0.47. Its thousandths, 0.25 and 0.32, are largely faults.
_LEAST_FACTOR = {"totals": 2.2, "maxima": 3.3}
_BEYOND_NEIGHBOURS = 1.7  # in a patchy drought, or a wet year, some neighbours come near it


def lone_years(gauges: Compared, xyz: Array | None, measure: Measure) -> list[Stretch]:
    """A lone high maximum may be a record storm, and is left to the screen for wild values.

    A lone high total is only suspect, for the same reason.
    """
    level = row_medians(gauges.levelled)[:, None]
    excess, over_own = gauges.levelled - level, gauges.logs - level
    least = np.log(_LEAST_FACTOR[measure])
    bound = np.maximum(_DEVIATIONS * scatter_of(gauges.levelled, xyz), least)[:, None]
    beyond = np.log(_BEYOND_NEIGHBOURS)
    is_low = (
        (gauges.steadied(gauges.levelled) - level < -bound)
        & (over_own < -least)
        & (over_own < gauges.lowest - beyond)
    )
    is_high = (excess > bound) & (over_own > least) & (over_own > gauges.highest + beyond)
    is_known = (~np.isnan(excess)).sum(axis=1, keepdims=True) >= _LEAST_YEARS
    found = []
    for row, column in np.argwhere(is_known & (is_low | (is_high & (measure == "totals")))):
        reason = Reason.YEARS_TOO_LOW if is_low[row, column] else Reason.YEARS_TOO_HIGH
        ratio = float(np.exp(excess[row, column]))
        found.append(Stretch(row, np.array([column]), reason, measure, ratio, bool(is_low[row, column])))
    return found
