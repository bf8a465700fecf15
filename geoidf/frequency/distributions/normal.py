"""The normal distribution, by moments: depth = mean + K·sd, where K is the standardized quantile."""

from geoidf.frequency.distributions.base import Distribution
from geoidf.kinds import Array, Estimator


def mean_and_deviation(values: Array, _estimator: Estimator) -> list[Array]:
    return [values.mean(axis=1), values.std(axis=1, ddof=1)]


DISTRIBUTION = Distribution(
    name="normal", title="normal", scipy_name="norm", parameter_count=2, parameters=mean_and_deviation
)
