"""The candidate distributions at one gauge, with 90% limits by seeded simulation."""

from typing import Any

import numpy as np
from scipy import stats

from geoidf.frequency.gev import fit_gev
from geoidf.frequency.gumbel import fit_finite_sample, fit_gumbel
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
_REPLICATES = 1000


class Fitted:
    """One distribution fitted to each row of `maxima`, which has no gaps."""

    def __init__(self, maxima: Array, distribution: Distribution, estimator: Estimator = "chow") -> None:
        self.logarithmic = distribution.startswith("log")
        values = np.log(maxima) if self.logarithmic else maxima
        self.family: Any
        if distribution == "gev":
            gev = fit_gev(values)
            self.family, parameters = stats.genextreme, [-gev.shape, gev.location, gev.scale]
        elif distribution.startswith("gumbel"):
            fit = fit_gumbel(values, estimator) if distribution == "gumbel" else fit_finite_sample(values)
            self.family, parameters = stats.gumbel_r, [fit.location, fit.scale]
        else:
            # Mean + K·sd, where the frequency factor K is the standardized quantile.
            self.family, parameters = stats.norm, [values.mean(axis=1), values.std(axis=1, ddof=1)]
            if distribution.endswith("pearson3"):
                self.family = stats.pearson3
                parameters.insert(0, stats.skew(values, axis=1, bias=False))
        self.parameters = [parameter[:, None] for parameter in parameters]

    def quantile(self, probability: Array) -> Array:
        value = self.family.ppf(probability, *self.parameters)
        return np.exp(value) if self.logarithmic else value

    def probability(self, depth: Array) -> Array:
        return self.family.cdf(np.log(depth) if self.logarithmic else depth, *self.parameters)

    def sample(self, count: int, years: int) -> Array:
        value = self.family.rvs(*self.parameters, size=(count, years), random_state=np.random.default_rng(years))
        return np.exp(value) if self.logarithmic else value

    @property
    def scale(self) -> Array:
        return self.parameters[-1]


def quantile_limits(
    record: Array, probability: Array, distribution: Distribution, estimator: Estimator
) -> tuple[Array, Array]:
    """90% limits by the parametric bootstrap-t, which is exact for a location-scale family."""
    fitted = Fitted(record[None], distribution, estimator)
    again = Fitted(fitted.sample(_REPLICATES, len(record)), distribution, estimator)
    forward, back = (np.log, np.exp) if fitted.logarithmic else (np.asarray, np.asarray)
    estimate, replicates = forward(fitted.quantile(probability)), forward(again.quantile(probability))
    scale, scales = fitted.scale, again.scale
    if PARAMETER_COUNT[distribution] == 3:
        # In the tail the error follows the shape too; the distance from the median carries both.
        scale = scale + np.abs(estimate - forward(fitted.quantile(np.asarray(0.5))))
        scales = scales + np.abs(replicates - forward(again.quantile(np.asarray(0.5))))
    low, high = np.nanquantile((replicates - estimate) / scales, [0.05, 0.95], axis=0)
    return np.maximum(back(estimate - high * scale)[0], 0), back(estimate - low * scale)[0]
