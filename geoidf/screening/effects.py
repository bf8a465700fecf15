"""How far some doubted maxima move the depths near their gauge."""

import numpy as np

from geoidf.frequency.distributions.registry import USUAL, mapping_of
from geoidf.kinds import Array
from geoidf.records.findings import Effect

_LEAST_YEARS = 4  # for a fit


def effect_of(maxima: Array, is_doubted: Array) -> Effect | None:
    """The change in the gauge's own Gumbel depths if they are counted, over what its other years give.

    The map leans on the neighbours too, so near the gauge it moves by this much at most.
    """
    both = np.array([maxima, np.where(is_doubted, np.nan, maxima)])
    if (both[1] > 0).sum() < _LEAST_YEARS:
        return None
    fit = mapping_of(USUAL.name).fit(np.where(both > 0, both, np.nan), "chow", None)
    two, hundred = (round(100 * float(np.divide(*fit.depth(period)) - 1)) for period in (2, 100))
    return Effect(two, hundred)


def effect_of_a_level(ratio: float) -> Effect:
    """Of a whole gauge whose maxima are this many times its neighbours'."""
    return Effect(*[round(100 * (ratio - 1))] * 2)
