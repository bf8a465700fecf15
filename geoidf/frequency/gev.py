"""The generalized extreme-value distribution by L-moments. The shape ξ is positive for a heavy tail."""

from dataclasses import dataclass

import numpy as np

from geoidf.frequency.gumbel import l_moments
from geoidf.frequency.nomogram import growth, reduced_variate
from geoidf.kinds import Array

GUMBEL_L_SKEWNESS = 2 * np.log2(3) - 3
# A mapped shape is held where daily and sub-daily rainfall lie; the variance is infinite from 0.5.
MAPPED_SHAPE_RANGE = (-0.15, 0.35)
_SHAPES = np.linspace(-0.95, 0.95, 3800)  # an even count steps over 0


@dataclass(frozen=True)
class Gev:
    location: Array
    scale: Array
    shape: Array

    def depth(self, return_period: float) -> Array:
        return self.location + self.scale * growth(reduced_variate(return_period), self.shape)


def l_skewness_of(shape: Array | float) -> Array:
    return 2 * growth(np.log(3), shape) / growth(np.log(2), shape) - 3


def shape_from(l_skewness: Array | float) -> Array:
    return np.asarray(np.interp(l_skewness, l_skewness_of(_SHAPES), _SHAPES))


def fit_gev(maxima: Array, shape: Array | None = None) -> Gev:
    """Fit each row, with its own shape or with the one given."""
    from scipy.special import gamma  # slow to import, and a query never fits

    mean, l_scale, l_skewness = l_moments(maxima)
    shape = shape_from(l_skewness) if shape is None else shape
    shape = np.where(np.abs(shape) < 1e-7, 1e-7, shape)
    scale = l_scale / (growth(np.log(2), shape) * gamma(1 - shape))
    return Gev(mean - scale * (gamma(1 - shape) - 1) / shape, scale, shape)
