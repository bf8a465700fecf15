"""The generalized extreme-value distribution by L-moments. The shape ξ is positive for a heavy tail."""

from dataclasses import dataclass

import numpy as np

from geoidf.frequency.distributions.base import Distribution, Mapping
from geoidf.frequency.distributions.gumbel import l_moments
from geoidf.frequency.nomogram import Curve, growth, reduced_variate, weight
from geoidf.kinds import Array, Estimator

# A mapped shape is held where daily and sub-daily rainfall lie; the variance is infinite from 0.5.
MAPPED_SHAPE_RANGE = (-0.15, 0.35)
_ROUNDING = 0.005  # a printed table may miss its own line by this share
_SHAPES = np.linspace(-0.95, 0.95, 3800)  # an even count steps over 0


@dataclass(frozen=True)
class Gev:
    location: Array
    scale: Array
    shape: Array

    def depth(self, return_period: float) -> Array:
        return self.location + self.scale * growth(reduced_variate(return_period), self.shape)


def l_skewness_of(shape: Array | float) -> Array:
    """τ₃ = 2 (3^ξ − 1) / (2^ξ − 1) − 3, from Hosking and Wallis, "Regional Frequency Analysis"."""
    return 2 * growth(np.log(3), shape) / growth(np.log(2), shape) - 3


def shape_from(l_skewness: Array | float) -> Array:
    """The inverse of `l_skewness_of`, read from a fine table."""
    return np.asarray(np.interp(l_skewness, l_skewness_of(_SHAPES), _SHAPES))


def fit_gev(maxima: Array, shape: Array | None = None) -> Gev:
    """Fit each row, with its own shape or with the one given (Hosking and Wallis).

    scale = L-scale·ξ / ((2^ξ − 1) Γ(1 − ξ)), and location = mean − scale (Γ(1 − ξ) − 1) / ξ.
    """
    from scipy.special import gamma  # slow to import, and a query never fits

    mean, l_scale, l_skewness = l_moments(maxima)
    shape = shape_from(l_skewness) if shape is None else shape
    shape = np.where(np.abs(shape) < 1e-7, 1e-7, shape)
    scale = l_scale / (growth(np.log(2), shape) * gamma(1 - shape))
    return Gev(mean - scale * (gamma(1 - shape) - 1) / shape, scale, shape)


def _lines(periods: Array, depths: Array, shape: Array | float) -> tuple[Array, Array, Array]:
    """Each row's x2 and x100 by least squares of the relative misses, and its worst miss."""
    known = np.nan_to_num(1 / depths)
    along = weight(reduced_variate(periods), np.reshape(shape, (-1, 1)))
    terms = np.stack([(1 - along) * known, along * known], axis=2)
    ends = np.linalg.solve(terms.mT @ terms, terms.sum(axis=1)[..., None])
    return ends[:, 0, 0], ends[:, 1, 0], np.abs((terms @ ends)[..., 0] - (known > 0)).max(axis=1)


def curves_through(periods: Array, depths: Array, *, gev: bool | None) -> Curve:
    """Of annual-series depths, a row a gauge, with NaN where absent.

    With `gev` None, the curves are GEV if that fits clearly better than Gumbel, whose shape is 0.
    """
    shows_shape = (~np.isnan(depths)).sum(axis=1) > 2
    shape = np.zeros(len(depths))
    if shows_shape.any() and gev is not False:
        trials = np.linspace(-0.3, 0.5, 161)
        misses = np.array([_lines(periods, depths[shows_shape], trial)[2] for trial in trials])
        gumbel_miss = np.median(_lines(periods, depths[shows_shape], 0.0)[2])
        if gev or gumbel_miss > max(_ROUNDING, 2 * np.median(misses.min(axis=0))):
            shape[shows_shape] = trials[misses.argmin(axis=0)]
            shape[~shows_shape] = np.median(shape[shows_shape])
    return Curve(*_lines(periods, depths, shape)[:2], shape)


def _scipy_parameters(maxima: Array, _estimator: Estimator) -> list[Array]:
    fit = fit_gev(maxima)
    return [-fit.shape, fit.location, fit.scale]  # SciPy's c is −ξ


def _fit_for_a_map(maxima: Array, _estimator: Estimator, shape: Array | None) -> Gev:
    return fit_gev(maxima, shape)


DISTRIBUTION = Distribution(
    name="gev",
    title="GEV",
    scipy_name="genextreme",
    parameter_count=3,
    parameters=_scipy_parameters,
    estimators=("lmoments",),
    nomogram_shape=lambda parameters: -parameters[0],
    # A fit with its own shape has about twice the standard error of a Gumbel fit at 100 years.
    mapping=Mapping(_fit_for_a_map, has_shape=True, own_fit_noise={2: 1.0, 100: 2.0}),
)
