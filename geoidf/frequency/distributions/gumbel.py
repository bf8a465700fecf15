"""Gumbel fits to many gauges at once. `maxima` has a row a gauge, with NaN for absent years."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from geoidf.frequency.distributions.base import Distribution, Mapping
from geoidf.frequency.nomogram import reduced_variate
from geoidf.kinds import Array, Estimator

SD_PER_SCALE = np.pi / np.sqrt(6)
# Mean + k·sd gives the 100-year depth: Dhar and Kulkarni, "Estimation of maximum one-day rainfall for
# different return periods in Uttar Pradesh", from records of 60 to 70 years. Hershfield used 3.5.
SHORTCUT_K = 3.35


@dataclass(frozen=True)
class Gumbel:
    location: Array
    scale: Array
    shape: float = 0.0  # as a GEV has it

    def depth(self, return_period: float) -> Array:
        return self.location + self.scale * reduced_variate(return_period)


def ranked(maxima: Array) -> tuple[Array, Array, Array]:
    """Each row in rising order, the ranks from 1 (NaN past the record's end), and the record lengths."""
    ordered = np.sort(maxima, axis=1)
    has_value = ~np.isnan(ordered)
    years = has_value.sum(axis=1)
    ranks = np.where(has_value, np.arange(1, ordered.shape[1] + 1), np.nan)
    longest = years.max(initial=1)
    return ordered[:, :longest], ranks[:, :longest], years


def l_moments(maxima: Array) -> tuple[Array, Array, Array]:
    """Mean, L-scale and L-skewness: b₀, 2b₁ − b₀, and (6b₂ − 6b₁ + b₀) over the L-scale.

    The b are the unbiased probability-weighted moments of Hosking and Wallis, "Regional Frequency Analysis".
    """
    ordered, ranks, years = ranked(maxima)
    n = years[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        b0 = np.nansum(ordered, axis=1) / years
        b1 = np.nansum(ordered * (ranks - 1) / (n - 1), axis=1) / years
        b2 = np.nansum(ordered * (ranks - 1) * (ranks - 2) / ((n - 1) * (n - 2)), axis=1) / years
        return b0, 2 * b1 - b0, (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0)


def plotting_variates(ranks: Array, years: Array) -> Array:
    """Reduced variates at the Weibull positions, T = (N + 1) / rank from the top."""
    return -np.log(-np.log(ranks / (years[:, None] + 1)))


def _chow(maxima: Array) -> Gumbel:
    """Chow's method, as in both papers: least squares of the ranked maxima on their reduced variates."""
    # The frequency factor K is linear in the reduced variate, so either gives the same line.
    ordered, ranks, years = ranked(maxima)
    variates = plotting_variates(ranks, years)
    mean_variate = np.nanmean(variates, axis=1)
    centred = variates - mean_variate[:, None]
    scale = np.nansum(centred * ordered, axis=1) / np.nansum(centred**2, axis=1)
    return Gumbel(np.nanmean(ordered, axis=1) - scale * mean_variate, scale)


def _moments(maxima: Array) -> Gumbel:
    """scale = s √6 / π, and location = mean − γ·scale, with γ Euler's constant."""
    scale = np.nanstd(maxima, axis=1, ddof=1) / SD_PER_SCALE
    return Gumbel(np.nanmean(maxima, axis=1) - np.euler_gamma * scale, scale)


def _lmoments(maxima: Array) -> Gumbel:
    """scale = L-scale / ln 2, and location = mean − γ·scale (Hosking and Wallis)."""
    mean, l_scale, _ = l_moments(maxima)
    scale = l_scale / np.log(2)
    return Gumbel(mean - np.euler_gamma * scale, scale)


def _mle(maxima: Array) -> Gumbel:
    """Solves scale = mean − Σx·e^(−x/scale) / Σe^(−x/scale); then location = −scale·ln mean(e^(−x/scale))."""
    ordered, ranks, years = ranked(maxima)
    has_value = ~np.isnan(ranks)
    excess = np.nan_to_num(ordered - ordered[:, :1])
    mean = excess.sum(axis=1) / years
    scale = np.maximum(_lmoments(ordered).scale, 1e-12)
    for _ in range(100):  # Newton on the likelihood equation for the scale, which is monotone
        weights = np.exp(-excess / scale[:, None]) * has_value
        total = weights.sum(axis=1)
        first = (weights * excess).sum(axis=1) / total
        second = (weights * excess**2).sum(axis=1) / total
        step = (scale - mean + first) / (1 + (second - first**2) / scale**2)
        scale = np.maximum(scale - step, np.maximum(scale / 4, 1e-12))
        if np.all(np.abs(step) < 1e-11 * (1 + scale)):
            break
    total = (np.exp(-excess / scale[:, None]) * has_value).sum(axis=1)
    return Gumbel(ordered[:, 0] - scale * np.log(total / years), scale)


def fit_gumbel(maxima: Array, estimator: Estimator = "chow") -> Gumbel:
    """The depth is location + scale × the reduced variate.

    >>> fit_gumbel(np.array([[60.0, 80.0, 100.0]]), "moments").depth(100).round(1)
    array([142.7])
    """
    return {"chow": _chow, "moments": _moments, "lmoments": _lmoments, "mle": _mle}[estimator](maxima)


def relative_standard_error(ratio_100_2: Array, years: Array, return_period: float) -> Array:
    """Of a gauge's depth, as a share of it: (s / x) √((1 + 1.14 K + 1.1 K²) / N).

    That is the classical formula for the method of moments, with s the maxima's deviation and K the
    frequency factor.
    """
    k_2, k_100, k = (reduced_variate(np.array([2, 100, return_period])) - np.euler_gamma) / SD_PER_SCALE
    deviation = (ratio_100_2 - 1) / (k_100 - k_2)  # in 2-year depths
    return deviation / (1 + (k - k_2) * deviation) * np.sqrt((1 + 1.14 * k + 1.1 * k**2) / years)


def shortcut_100yr(maxima: Array, k: float = SHORTCUT_K) -> Array:
    return np.nanmean(maxima, axis=1) + k * np.nanstd(maxima, axis=1, ddof=1)


def _scipy_parameters(maxima: Array, estimator: Estimator) -> list[Array]:
    fit = fit_gumbel(maxima, estimator)
    return [fit.location, fit.scale]


def _fit_for_a_map(maxima: Array, estimator: Estimator, _shape: Array | None) -> Gumbel:
    return fit_gumbel(maxima, estimator)


DISTRIBUTION = Distribution(
    name="gumbel",
    title="Gumbel",
    scipy_name="gumbel_r",
    parameter_count=2,
    parameters=_scipy_parameters,
    estimators=get_args(Estimator),
    nomogram_shape=lambda _parameters: 0.0,
    mapping=Mapping(_fit_for_a_map, has_shape=False, own_fit_noise={2: 1.0, 100: 1.0}),
)
