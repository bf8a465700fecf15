"""Any distribution fitted at a gauge, with limits by seeded simulation."""

from typing import Any

import numpy as np
from scipy import stats

from geoidf.confidence import USUAL_CONFIDENCE, Confidence
from geoidf.frequency.distributions.registry import (
    distribution_named,
)
from geoidf.kinds import Array, Estimator

_REPLICATES = 1000  # the usual number for bootstrap limits


class Fitted:
    """One distribution fitted to each row of `maxima`, which has no gaps."""

    def __init__(self, maxima: Array, distribution: str, estimator: Estimator = "chow") -> None:
        known = distribution_named(distribution)
        self.logarithmic = known.is_logarithmic
        self.family: Any = getattr(stats, known.scipy_name)
        values = np.log(maxima) if self.logarithmic else maxima
        self.parameters = [parameter[:, None] for parameter in known.parameters(values, estimator)]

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


def _pivots(
    record: Array, probability: Array, distribution: str, estimator: Estimator, level: Confidence
) -> Array:
    """The high and low points of a refitted quantile's error, over its own scale."""
    fitted = Fitted(record[None], distribution, estimator)
    again = Fitted(fitted.sample(_REPLICATES, len(record)), distribution, estimator)
    errors = (again.transformed(probability) - fitted.transformed(probability)) / again.error_scale(
        probability
    )
    return np.nanquantile(errors, level.tails[::-1], axis=0)


def quantile_limits(
    maxima: Array,
    probability: Array,
    distribution: str,
    estimator: Estimator,
    level: Confidence = USUAL_CONFIDENCE,
) -> Array:
    """Lower and upper limits for each row, by the parametric bootstrap-t.

    A limit is x − t·s, where t is a quantile of (x* − x)/s* over refitted samples (Efron and Tibshirani, "An
    Introduction to the Bootstrap"). With two parameters it is exact, and the same for every record of one
    length.
    """
    fitted = Fitted(maxima, distribution, estimator)
    records = maxima if len(fitted.parameters) > 2 else maxima[:1]
    pivots = np.stack(
        [_pivots(record, probability, distribution, estimator, level) for record in records], axis=1
    )
    limits = fitted.transformed(probability) - pivots * fitted.error_scale(probability)
    return np.exp(np.minimum(limits, 20)) if fitted.logarithmic else np.maximum(limits, 0)
