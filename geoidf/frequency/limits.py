"""How errors in the mapped quantities carry through the nomogram. Repeated in the web map's model.js."""

from dataclasses import dataclass, replace

import numpy as np

from geoidf.frequency.nomogram import Curve, annual_period, growth, reduced_variate
from geoidf.kinds import Array, Series

# ln Γ(1 − ξ) = γξ + Σ ζ(k) ξᵏ/k; six terms are ample for a slope where |ξ| < 0.4.
LOG_GAMMA_SERIES = (0.5772157, 0.8224670, 0.4006856, 0.2705808, 0.2073856, 0.1695572)
SHAPE_STEP = 0.01
MOST_DRY = 0.98
WIDEST_DRY = 0.7  # as the depth nears zero, its log error has no bound
LEAST_LEVERAGE = -3.0  # the linear error law fails as the depth nears zero


@dataclass(frozen=True)
class Errors:
    """Standard errors of the level ln x2, the spread ln(x100/x2 − 1) and the shape ξ."""

    level: Array
    spread: Array
    shape: Array | float = 0.0
    correlation: float = 0.0  # between the errors of level and spread
    dry: Array | float = 0.0  # of the rainless share


def _standard_quantile(variate: Array, shape: Array) -> Array:
    """(quantile − mean) / L-scale of a GEV."""
    log_gamma_per_shape = sum(term * shape**power for power, term in enumerate(LOG_GAMMA_SERIES))
    gamma = np.exp(shape * log_gamma_per_shape)
    return (growth(variate, shape) - growth(log_gamma_per_shape, shape)) / (growth(np.log(2), shape) * gamma)


def log_depth_sd(curve: Curve, errors: Errors, return_period: Array | float, series: Series) -> Array:
    """The standard error of ln(depth), to first order (the delta method).

    The depth x is e^level (1 + weight·e^spread), so ∂ln x/∂level = 1 and ∂ln x/∂spread = 1 − x2/x. The errors
    of the shape and of the rainless share are independent of those, and their slopes are central differences.
    """
    period = annual_period(return_period, series)
    depth = curve.depth(period)
    spread = np.maximum(1 - curve.x2 / depth, LEAST_LEVERAGE) * errors.spread
    variance = errors.level**2 + spread**2 + 2 * errors.correlation * errors.level * spread
    if np.any(errors.shape):
        shape = np.asarray(curve.shape)
        variate = reduced_variate(period)
        span = _standard_quantile(reduced_variate(100), shape) - _standard_quantile(reduced_variate(2), shape)
        change = _standard_quantile(variate, shape + SHAPE_STEP) - _standard_quantile(
            variate, shape - SHAPE_STEP
        )
        slope = change / (2 * SHAPE_STEP) * (curve.x100 - curve.x2) / span / np.maximum(depth, curve.x2 / 4)
        variance = variance + (slope * errors.shape) ** 2
    if np.any(errors.dry):
        wetter, drier = (
            replace(curve, dry=np.clip(curve.dry + side * errors.dry, 0, MOST_DRY)).depth(period)
            for side in (-1, 1)
        )
        variance = variance + np.minimum(np.log(wetter / drier) / 2, WIDEST_DRY) ** 2
    return np.sqrt(variance)
