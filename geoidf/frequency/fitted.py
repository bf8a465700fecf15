"""The candidate distributions at one gauge, with 90% limits by seeded simulation."""

from typing import Any

import numpy as np
from scipy import stats

from geoidf.frequency.distributions.gev import fit_gev
from geoidf.frequency.distributions.gumbel import fit_finite_sample, fit_gumbel
from geoidf.kinds import Array, Distribution, Estimator

PARAMETER_COUNT: dict[Distribution, int] = {
    "gumbel": 2,
    "gumbel-finite": 2,
    "gev": 3,
    "normal": 2,
    "lognormal": 2,
    "pearson3": 3,
    "logpearson3": 3,
}
_REPLICATES = 1000  # the usual number for bootstrap limits


class Fitted:
    """One distribution fitted to each row of `maxima`, which has no gaps."""

    def __init__(self, maxima: Array, distribution: Distribution, estimator: Estimator = "chow") -> None:
        self.logarithmic = distribution.startswith("log")
        values = np.log(maxima) if self.logarithmic else maxima
        self.family: Any
        if distribution == "gev":
            gev = fit_gev(values)
            self.family = stats.genextreme
            parameters = [-gev.shape, gev.location, gev.scale]
        elif distribution.startswith("gumbel"):
            fit = fit_gumbel(values, estimator) if distribution == "gumbel" else fit_finite_sample(values)
            self.family = stats.gumbel_r
            parameters = [fit.location, fit.scale]
        else:
            # Mean + K·sd, where the frequency factor K is the standardized quantile.
            self.family = stats.norm
            parameters = [values.mean(axis=1), values.std(axis=1, ddof=1)]
            if distribution.endswith("pearson3"):
                self.family = stats.pearson3
                parameters.insert(0, stats.skew(values, axis=1, bias=False))
        self.parameters = [parameter[:, None] for parameter in parameters]

    def transformed(self, probability: Array | float) -> Array:
        """The quantile, or its logarithm if that is what was fitted."""
        return self.family.ppf(probability, *self.parameters)

    def quantile(self, probability: Array) -> Array:
        value = self.transformed(probability)
        return np.exp(value) if self.logarithmic else value

    def probability(self, depth: Array) -> Array:
        return self.family.cdf(np.log(depth) if self.logarithmic else depth, *self.parameters)

    def sample(self, count: int, years: int) -> Array:
        value = self.family.rvs(
            *self.parameters, size=(count, years), random_state=np.random.default_rng(years)
        )
        return np.exp(value) if self.logarithmic else value

    def error_scale(self, probability: Array) -> Array:
        if len(self.parameters) == 2:
            return self.parameters[-1]
        # In the tail the error follows the shape too; the distance from the median carries both.
        return self.parameters[-1] + np.abs(self.transformed(probability) - self.transformed(0.5))


def _pivots(record: Array, probability: Array, distribution: Distribution, estimator: Estimator) -> Array:
    """The 95% and 5% points of a refitted quantile's error, over its own scale."""
    fitted = Fitted(record[None], distribution, estimator)
    again = Fitted(fitted.sample(_REPLICATES, len(record)), distribution, estimator)
    errors = (again.transformed(probability) - fitted.transformed(probability)) / again.error_scale(
        probability
    )
    return np.nanquantile(errors, [0.95, 0.05], axis=0)


def quantile_limits(
    maxima: Array, probability: Array, distribution: Distribution, estimator: Estimator
) -> Array:
    """Lower and upper 90% limits for each row, by the parametric bootstrap-t.

    A limit is x − t·s, where t is a quantile of (x* − x)/s* over refitted samples (Efron and Tibshirani, "An
    Introduction to the Bootstrap"). With two parameters it is exact, and the same for every record of one
    length.
    """
    fitted = Fitted(maxima, distribution, estimator)
    records = maxima if PARAMETER_COUNT[distribution] == 3 else maxima[:1]
    pivots = np.stack([_pivots(record, probability, distribution, estimator) for record in records], axis=1)
    limits = fitted.transformed(probability) - pivots * fitted.error_scale(probability)
    return np.exp(np.minimum(limits, 20)) if fitted.logarithmic else np.maximum(limits, 0)
