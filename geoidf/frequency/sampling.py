"""Bias and variance of the estimates at one gauge, by seeded simulation of the estimator itself."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from geoidf.frequency.distributions.gev import l_skewness_of
from geoidf.frequency.distributions.gumbel import l_moments
from geoidf.frequency.distributions.registry import (
    MappedName,
    mapping_of,
)
from geoidf.frequency.nomogram import growth, reduced_variate
from geoidf.kinds import Array, Estimator

_LENGTHS = (4, 8, 16, 32, 64, 128)  # in years; other records are read between these
_VALUES_PER_LENGTH = 128_000  # 1,000 records of the longest, which gives each variance to 5%


@dataclass(frozen=True)
class Sampling:
    """Per gauge, for the level ln x2 and the spread ln(x100/x2 − 1)."""

    level_variance: Array
    spread_variance: Array
    level_bias: Array
    spread_bias: Array
    span: Array  # the x100/x2 − 1 for which these hold

    def of_shorter_records(self, rows: Array, times_shorter: Array) -> "Sampling":
        """For some of the gauges. Variances and biases both fall as 1/N."""
        scaled = {name: values[rows] * times_shorter for name, values in vars(self).items()}
        return Sampling(**scaled | {"span": self.span[rows]})


@cache
def _variates(years: int) -> Array:
    return np.sort(np.random.default_rng(years).gumbel(size=(_VALUES_PER_LENGTH // years, years)))


def _samples(years: int, shape: float) -> Array:
    """A record a row, in rising order."""
    return growth(_variates(years), shape)


def _quantile_span(shape: float) -> tuple[float, float]:
    """x2, and x100 − x2, of the standard distribution."""
    median = float(growth(reduced_variate(2), shape))
    return median, float(growth(reduced_variate(100), shape)) - median


@cache
def _fit_moments(distribution: MappedName, estimator: Estimator, shape: float) -> Array:
    """For each length, N times the means and covariances of the errors in x2/span and ln(span)."""
    median, span = _quantile_span(shape)
    rows = []
    for years in _LENGTHS:
        samples = _samples(years, shape)
        fit = mapping_of(distribution).fit(samples, estimator, np.asarray(shape))
        level = (fit.depth(2) - median) / span
        spread = np.log((fit.depth(100) - fit.depth(2)) / span)
        covariance = np.cov(level, spread)
        rows.append(years * np.array([level.mean(), spread.mean(), *covariance[0], covariance[1, 1]]))
    return np.array(rows)


@cache
def _skewness_moments(shape: float) -> Array:
    rows = []
    for years in _LENGTHS:
        # L-moments are linear in the ordered values, so records that step from 0 to 1 give their weights.
        _, scale, skewness = l_moments(np.tri(years)[:-1])
        gaps = np.diff(_samples(years, shape))[:, ::-1]
        error = gaps @ (scale * skewness) / (gaps @ scale) - l_skewness_of(shape)
        rows.append([years * error.mean(), years * error.var()])
    return np.array(rows)


def _at_lengths(table: Array, years: Array) -> list[Array]:
    """Each column of a table by `_LENGTHS`, read between them and divided by N."""
    return [np.interp(np.log(years), np.log(_LENGTHS), column) / years for column in table.T]


def _coarse(shape: float) -> float:
    return round(shape * 50) / 50  # few distinct simulations serve every duration and fold


def fit_sampling(
    ratio: Array, years: Array, distribution: MappedName, estimator: Estimator, shape: float
) -> Sampling:
    """Sampling errors of gauges with these x100/x2 ratios, in a network whose pooled shape is `shape`.

    They follow from the simulated errors of x2 and of x100 − x2 by the delta method. With s = ratio − 1, the
    level's variance is s² Var(x2 / (x100 − x2)), and the spread is ln(x100 − x2) less the level.
    """
    span = ratio - 1
    # Under Gumbel, the extra scatter of a heavy tail is left for the fitted covariance to take up.
    moments = _fit_moments(
        distribution, estimator, _coarse(shape) if mapping_of(distribution).has_shape else 0.0
    )
    level_bias, span_bias, level, cross, spread = _at_lengths(moments, years)
    level_variance = level * span**2
    level_bias = level_bias * span - level_variance / 2
    return Sampling(
        level_variance, spread - 2 * cross * span + level_variance, level_bias, span_bias - level_bias, span
    )


def skewness_sampling(years: Array, shape: float) -> tuple[Array, Array]:
    """Bias and variance of the sample L-skewness."""
    bias, variance = _at_lengths(_skewness_moments(_coarse(shape)), years)
    return bias, variance
