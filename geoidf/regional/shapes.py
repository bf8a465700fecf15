"""The GEV shape of one duration at any point, from a map of the gauges' L-skewness."""

from dataclasses import dataclass, replace

import numpy as np

from geoidf.frequency.distributions.gev import MAPPED_SHAPE_RANGE, shape_from
from geoidf.kinds import Array
from geoidf.regional.few_gauges import borrowed_covariances
from geoidf.regional.network import Network, observations_of, pooled_skewness
from geoidf.spatial.kriging.observations import Observations, StormCorrelation
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.kriging.selection import FittedField, select_surface

_SHAPE_PER_SKEWNESS = 1.5  # dξ/dτ₃ across the mapped range
# The prior deviation of the difference between two durations' L-skewness, for each unit of |ln| of their
# ratio. It allows 1 h and 24 h to differ by 0.12 in shape, as the durations of Canada and Wupper do.
_SKEWNESS_SD_PER_GAP = 0.025
_MOST_SAMPLED_GAUGES = 1000
MOST_FREE_SHAPE = 0.31  # above this, `bounded_shape` takes off more than 0.01


def bounded_shape(skewness: Array) -> Array:
    """The shape, bent smoothly into the mapped range: s / (1 + s⁶)^⅙, where s runs from −1 to 1 across it."""
    low, high = MAPPED_SHAPE_RANGE
    middle, half = (low + high) / 2, (high - low) / 2
    scaled = (shape_from(skewness) - middle) / half
    return middle + half * scaled / (1 + scaled**6) ** (1 / 6)


def variance_of_mean(observed: Observations, weights: Array) -> float:
    """Of a weighted mean of the gauges' values, with the error that shared storms leave in it.

    It is Σ wᵢ² σᵢ² + (1 − Σ wᵢ²) c, where c is the mean covariance of two gauges. The weights add up to 1.
    """
    rows = np.arange(0, len(observed), len(observed) // _MOST_SAMPLED_GAUGES + 1)
    pairs = np.outer(weights[rows], weights[rows]) * (1 - np.eye(len(rows)))
    covariance = (observed.take(rows).noise() * pairs).sum() / max(pairs.sum(), 1e-12)
    return float(weights**2 @ observed.sd**2 + (1 - weights @ weights) * covariance)


@dataclass(frozen=True)
class ShapeMap:
    """A duration's L-skewness is the anchor's map of it, plus an `offset` of its own."""

    skewness: FittedField
    pooled: float  # the shape of the network as a whole
    offset: float = 0.0
    offset_variance: float = 0.0

    @staticmethod
    def of_anchor(network: Network, storms: StormCorrelation, domain: Box) -> "ShapeMap":
        skewness, variance, pooled = pooled_skewness(network)
        observed = observations_of(network, skewness, variance, storms)
        exempt, borrowed = network.vouched_for("any"), borrowed_covariances(network)[2]
        return ShapeMap(
            select_surface(observed, domain, plain=True, exempt=exempt, borrowed=borrowed), pooled
        )

    def for_duration(self, network: Network, storms: StormCorrelation, gap: float) -> "ShapeMap":
        """For another duration, `gap` away in the logarithm.

        With d its gauges' mean excess over this map, v the variance of that mean and p the prior variance,
        the offset is the normal posterior mean d·p / (p + v).
        """
        skewness, variance, _ = pooled_skewness(network)
        at_anchor = self.skewness.predict(network.lat, network.lon, None)[0]
        weights = network.years / network.years.sum()
        noise = variance_of_mean(observations_of(network, skewness, variance, storms), weights)
        prior = (_SKEWNESS_SD_PER_GAP * gap) ** 2
        offset = float(weights @ (skewness - at_anchor) * prior / (prior + noise))
        pooled = float(np.clip(shape_from(weights @ at_anchor + offset), *MAPPED_SHAPE_RANGE))
        return replace(self, pooled=pooled, offset=offset, offset_variance=prior * noise / (prior + noise))

    def from_anchor(self, skewness: Array, variance: Array) -> tuple[Array, Array]:
        """The shape and its standard error, where the anchor's map has this mean and variance."""
        standard_error = _SHAPE_PER_SKEWNESS * np.sqrt(variance + self.offset_variance)
        return bounded_shape(skewness + self.offset), standard_error
