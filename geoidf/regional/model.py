"""From one duration's gauges to a model of its depths and their errors at any point."""

from copy import copy
from dataclasses import dataclass, replace

import msgspec
import numpy as np
from scipy.spatial import KDTree

from geoidf.durations import Duration
from geoidf.frequency.gev import MAPPED_SHAPE_RANGE, shape_from
from geoidf.frequency.limits import Errors
from geoidf.frequency.nomogram import Curve
from geoidf.frequency.sampling import Sampling, fit_sampling
from geoidf.kinds import Array
from geoidf.regional.interpolators import (
    LEAST_RATIO,
    SPREAD_OUTLIER_ERROR,
    ClassicalKriging,
    Interpolated,
    Interpolator,
    RemlKriging,
    summary_of,
)
from geoidf.regional.linked import Anchor, LinkedKriging
from geoidf.regional.network import (
    GaugeFits,
    Method,
    Network,
    observations_of,
    own_fit,
    pooled_skewness,
    storm_correlations,
)
from geoidf.regional.summary import Surfaces
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.kriging.selection import Selected, select_surface
from geoidf.spatial.lattice import Lattice

_POOLED_GAUGES = 40
_SHAPE_PER_SKEWNESS = 1.5  # dξ/dτ₃ across the mapped range


@dataclass(frozen=True)
class Prediction:
    """At held-out gauges. `shared_*` is the covariance of the prediction with the gauge's own error."""

    curve: Curve
    errors: Errors | None = None
    shared_level: Array | float = 0.0
    shared_spread: Array | float = 0.0


def _bounded_shape(skewness: Array) -> Array:
    low, high = MAPPED_SHAPE_RANGE
    middle, half = (low + high) / 2, (high - low) / 2
    scaled = (shape_from(skewness) - middle) / half
    return middle + half * scaled / (1 + scaled**6) ** (1 / 6)


class Model:
    """The gauges' own fits, an interpolator between them and, under GEV, a map of the shape."""

    def __init__(self, network: Network, method: Method, domain: Box, anchor: "Model | None" = None) -> None:
        """With an `anchor`, the best-gauged duration, the map is linked to that one and has its shape."""
        self.network, self.method, self._scale = network, method, 1.0
        self.storms = storm_correlations(network, method)
        self.pooled_shape: float = anchor.pooled_shape if anchor else 0.0
        self.skewness: Selected | None = anchor.skewness if anchor else None
        self._is_anchor = anchor is None
        if not anchor and method.distribution == "gev":
            skewness, variance, self.pooled_shape = pooled_skewness(network)
            observed = observations_of(network, skewness, variance, self.storms[1])
            self.skewness = select_surface(
                observed, domain, outlier_error_share=SPREAD_OUTLIER_ERROR, plain=True
            )
        self.own = own_fit(network, method, self.shape_at(network.lat, network.lon)[0])
        self.sampling = self.sampling_of(network)
        self._fits = fits = GaugeFits(network, method, self.own, self.sampling)
        self.interpolator: Interpolator
        if method.interpolator == "pykrige":
            self.interpolator = ClassicalKriging(fits)
        elif anchor and isinstance(anchor.interpolator, RemlKriging):
            self.interpolator = LinkedKriging(
                fits, self.storms, domain, Anchor(anchor._fits, anchor.interpolator)
            )
        else:
            self.interpolator = RemlKriging(fits, self.storms, domain)

    @property
    def lent(self) -> list[object]:
        """The parts of an anchor that its linked models refer to."""
        return [self._fits, self.interpolator, *([self.skewness] if self.skewness else [])]

    def twin(self, duration: Duration, factor: float) -> "Model":
        """The same map, for the other kind of duration."""
        twin = copy(self)
        twin.network, twin._scale = self.network.scaled(factor, duration), factor
        twin.own = replace(self.own, x2=self.own.x2 * factor, x100=self.own.x100 * factor)
        return twin

    def sampling_of(self, network: Network) -> Sampling:
        """By each gauge's years and its neighbourhood's ratio: being steady by chance must not earn
        weight.
        """
        nearest = np.arange(min(_POOLED_GAUGES, len(self.network))) + 1
        near = KDTree(self.network.xyz).query(network.xyz, k=nearest)[1]
        ratio = np.maximum(np.median((self.own.x100 / self.own.x2)[near], axis=1), LEAST_RATIO)
        return fit_sampling(
            ratio, network.years, self.method.distribution, self.method.estimator, self.pooled_shape
        )

    def shape_at(
        self, lat: Array, lon: Array, lattice: Lattice | None = None
    ) -> tuple[Array | float, Array | float]:
        if self.skewness is None:
            return 0.0, 0.0
        mean, variance = self.skewness.predict(lat, lon, None, lattice)
        return _bounded_shape(mean), _SHAPE_PER_SKEWNESS * np.sqrt(variance)

    def prediction(
        self, found: Interpolated, shape: Array | float, shape_sd: Array | float = 0.0
    ) -> Prediction:
        inflation = 1 + 4 / max(
            len(self.network), 0 if self._is_anchor else 20
        )  # the covariance is itself an estimate
        # The map keeps Gumbel's estimator as it is, and no number of gauges averages its bias away.
        biased = self.method.distribution == "gumbel" and self.network.maxima is not None
        level_bias, spread_bias = (
            biased * np.average(bias, weights=self.network.years)
            for bias in (self.sampling.level_bias, self.sampling.spread_bias)
        )
        errors = Errors(
            np.sqrt(inflation * found.level_variance + level_bias**2),
            np.sqrt(inflation * found.spread_variance + spread_bias**2),
            shape_sd,
            self.interpolator.error_correlation,
        )
        return Prediction(
            Curve(found.x2 * self._scale, found.x100 * self._scale, shape),
            errors,
            found.shared_level,
            found.shared_spread,
        )

    # At held-out gauges the shape's error is left out: their own fits use the mapped shape too.
    def leave_one_out(self) -> Prediction:
        shape = self.own.shape
        if self.skewness and self._is_anchor:
            shape = _bounded_shape(self.skewness.surface.leave_one_out.mean)
        return self.prediction(self.interpolator.leave_one_out(), shape)

    def held_out(self, others: Network) -> Prediction:
        others = others.scaled(1 / self._scale, others.duration)
        shape = self.shape_at(others.lat, others.lon)[0]
        fits = GaugeFits(others, self.method, own_fit(others, self.method, shape), self.sampling_of(others))
        return self.prediction(self.interpolator.held_out(fits), shape)

    def describe(self, covariate_names: list[str]) -> Surfaces:
        skewness = summary_of(self.skewness, self.network, []) if self.skewness and self._is_anchor else None
        return msgspec.structs.replace(self.interpolator.describe(covariate_names), skewness=skewness)
