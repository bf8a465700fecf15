"""Whether a network's maxima are two kinds of storm, as where rare cyclones come among ordinary rain.

No GEV fits such maxima. It runs low at 100 years and beyond, and a short record may have seen few cyclones.
Their mark is an L-kurtosis above that of the GEV with the same L-skewness, which is the test of fit in
Hosking and Wallis, "Regional Frequency Analysis".
"""

import numpy as np

from geoidf.frequency.distributions.gev import shape_from
from geoidf.kinds import Array

# Among synthetic GEV networks of n gauge-years, one in twenty passes 0.007 + 0.55/√n. The real reference
# networks reach 0.026, since their climates differ from place to place.
_USUAL_EXCESS, _CHANCE_EXCESS, _LEAST_EXCESS = 0.007, 0.55, 0.026
_LEAST_SHAPE = 0.05  # under this, the excess comes from dry years
# The doubt is whole at this much more excess. Both were set so that the upper limit holds the truth on the
# synthetic coasts of `benchmarks/cyclones.py`.
_CLEAR_EXCESS, _SHAPE_DOUBT = 0.01, 0.3


def l_skewness_and_kurtosis(values: Array) -> tuple[float, float]:
    """From the unbiased probability-weighted moments b₀ to b₃."""
    ordered, below = np.sort(values), np.arange(len(values))
    weights, moments = np.ones(len(values)), [ordered.mean()]
    for order in range(3):
        weights = weights * (below - order) / (len(values) - 1 - order)
        moments.append(np.mean(weights * ordered))
    b0, b1, b2, b3 = moments
    scale = 2 * b1 - b0
    return (6 * b2 - 6 * b1 + b0) / scale, (20 * b3 - 30 * b2 + 12 * b1 - b0) / scale


def gev_l_kurtosis(shape: float) -> float:
    """τ₄ = (5 (1 − 4^ξ) − 10 (1 − 3^ξ) + 6 (1 − 2^ξ)) / (1 − 2^ξ), for a shape ξ other than zero."""
    return (5 * (1 - 4**shape) - 10 * (1 - 3**shape) + 6 * (1 - 2**shape)) / (1 - 2**shape)


def shape_doubt(maxima: Array) -> float:
    """What to add to the standard error of the shape, in quadrature. `maxima` are gauge by year."""
    pooled = (maxima / np.nanmedian(maxima, axis=1, keepdims=True))[~np.isnan(maxima)]
    skewness, kurtosis = l_skewness_and_kurtosis(pooled)
    if not (shape := float(shape_from(np.array(skewness)))) > _LEAST_SHAPE:
        return 0.0
    by_chance = max(_USUAL_EXCESS + _CHANCE_EXCESS / np.sqrt(len(pooled)), _LEAST_EXCESS)
    excess = kurtosis - gev_l_kurtosis(shape) - by_chance
    return _SHAPE_DOUBT * float(np.clip(excess / _CLEAR_EXCESS, 0, 1))
