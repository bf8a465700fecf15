"""Pearson's type III, by moments, with the skew corrected for the record's length."""

from geoidf.frequency.distributions.base import Distribution
from geoidf.frequency.distributions.normal import mean_and_deviation
from geoidf.kinds import Array, Estimator


def _scipy_parameters(values: Array, estimator: Estimator) -> list[Array]:
    from scipy.stats import skew  # slow to import, and a query never fits

    return [skew(values, axis=1, bias=False), *mean_and_deviation(values, estimator)]


DISTRIBUTION = Distribution(
    name="pearson3",
    title="Pearson III",
    scipy_name="pearson3",
    parameter_count=3,
    parameters=_scipy_parameters,
)
