"""Gumbel's distribution, fitted with the reduced mean and deviation of a record of its own length."""

import numpy as np

from geoidf.frequency.distributions.base import Distribution
from geoidf.frequency.distributions.gumbel import (
    Gumbel,
    plotting_variates,
    ranked,
)
from geoidf.kinds import Array, Estimator


def fit_finite_sample(maxima: Array) -> Gumbel:
    """Gumbel's own method: scale = s / Sₙ and location = mean − Yₙ·scale, from the N reduced variates."""
    ordered, ranks, years = ranked(maxima)
    variates = plotting_variates(ranks, years)
    scale = np.nanstd(ordered, axis=1, ddof=1) / np.nanstd(variates, axis=1)
    return Gumbel(np.nanmean(ordered, axis=1) - scale * np.nanmean(variates, axis=1), scale)


def _scipy_parameters(maxima: Array, _estimator: Estimator) -> list[Array]:
    fit = fit_finite_sample(maxima)
    return [fit.location, fit.scale]


DISTRIBUTION = Distribution(
    name="gumbel-finite",
    title="Gumbel",
    scipy_name="gumbel_r",
    parameter_count=2,
    parameters=_scipy_parameters,
    nomogram_shape=lambda _parameters: 0.0,
)
