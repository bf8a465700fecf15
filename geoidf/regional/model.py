"""From one duration's gauges to a model of its depths and their errors at any point."""

from copy import copy
from dataclasses import dataclass, fields, replace

import msgspec
import numpy as np
from scipy.spatial import KDTree

from geoidf.durations import Duration
from geoidf.frequency.idf import LEAST_RATIO
from geoidf.frequency.limits import Errors
from geoidf.frequency.nomogram import Curve
from geoidf.frequency.sampling import Sampling, fit_sampling
from geoidf.kinds import Array
from geoidf.regional.few_gauges import borrowed_share, with_usual_storms
from geoidf.regional.interpolators import (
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
    duration_gap,
    own_fit,
    storm_correlations,
)
from geoidf.regional.shapes import ShapeMap, bounded_shape
from geoidf.regional.summary import Surfaces, SurfaceSummary
from geoidf.regional.two_kinds_of_storm import shape_doubt
from geoidf.runtime.workers import Workers
from geoidf.spatial.kriging.covariance import Covariance
from geoidf.spatial.kriging.observations import StormCorrelation
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.kriging.selection import Selected
from geoidf.spatial.lattice import Lattice

# These were set so that the limits hold 90% of the truth: `python -m benchmarks synthetic few-recorders`.
_POOLED_GAUGES = 40  # whose median ratio sets a gauge's sampling error
_COVARIANCE_PARAMETERS = 4
_LINK_PRIOR_GAUGES = 20  # a linked duration's priors are worth about so many


@dataclass(frozen=True)
class Prediction:
    """At held-out gauges. `shared_*` is the covariance of the prediction with the gauge's own error."""

    curve: Curve
    errors: Errors | None = None
    shared_level: Array | float = 0.0
    shared_spread: Array | float = 0.0


@dataclass(frozen=True)
class EarlierFit:
    """What an atlas recorded of a duration that was mapped on its own."""

    surfaces: tuple[SurfaceSummary, SurfaceSummary]  # the level's and the spread's
    covariate_names: list[str]

    @property
    def storms(self) -> tuple[StormCorrelation, StormCorrelation]:
        level, spread = (StormCorrelation(**surface.storm_correlation) for surface in self.surfaces)
        return level, spread

    def selected(self, network: Network) -> list[Selected]:
        names = [field.name for field in fields(Covariance) if field.name != "roughness"]
        return [
            Selected(
                Covariance(**{name: getattr(surface.covariance, name) for name in names}),
                [self.covariate_names.index(name) for name in surface.covariates],
                surface.regional,
                np.isin(network.ids, surface.outliers),
            )
            for surface in self.surfaces
        ]


class Model:
    """The gauges' own fits, an interpolator between them and, under GEV, a map of the shape."""

    def __init__(
        self,
        network: Network,
        method: Method,
        domain: Box,
        anchor: "Model | None" = None,
        workers: Workers | None = None,
        earlier: "EarlierFit | None" = None,
    ) -> None:
        """With an `anchor`, the best-gauged duration, the map is linked to that one, and so is the shape."""
        self.network = network
        self.method = method
        self._scale = 1.0
        self.storms = earlier.storms if earlier else storm_correlations(network, method)
        self._is_anchor = anchor is None
        self.borrowed_share: float = anchor.borrowed_share if anchor else borrowed_share(network)
        if self.borrowed_share and not earlier:
            self.storms = with_usual_storms(self.storms, self.borrowed_share)
        self.is_of_few_gauges: bool = anchor.is_of_few_gauges if anchor else not network.can_stand_alone
        self.shapes: ShapeMap | None = None
        if anchor and anchor.shapes:
            gap = duration_gap(network, anchor.network)
            self.shapes = anchor.shapes.for_duration(network, self.storms[1], gap)
        elif method.mapping.has_shape:
            self.shapes = ShapeMap.of_anchor(network, self.storms[1], domain)
        self.pooled_shape = self.shapes.pooled if self.shapes else 0.0
        maxima = network.measured.maxima
        self.shape_doubt = shape_doubt(maxima) if self.shapes and maxima is not None else 0.0
        self.at_site = own_fit(network, method, self.shape_at(network.lat, network.lon))
        self.sampling = self.sampling_of(network)
        self._fits = fits = GaugeFits(network, method, self.at_site, self.sampling, self.borrowed_share)
        self.interpolator: Interpolator
        if method.interpolator == "pykrige":
            self.interpolator = ClassicalKriging(fits)
        elif anchor and isinstance(anchor.interpolator, RemlKriging):
            self.interpolator = LinkedKriging(
                fits, self.storms, domain, Anchor(anchor._fits, anchor.interpolator)
            )
        else:
            selected = earlier.selected(network) if earlier else []
            self.interpolator = RemlKriging(fits, self.storms, domain, workers or Workers(), selected)

    def twin(self, duration: Duration, factor: float) -> "Model":
        """The same map, for the other kind of duration."""
        twin = copy(self)
        twin.network = self.network.scaled(factor, duration)
        twin._scale = factor
        twin.at_site = replace(self.at_site, x2=self.at_site.x2 * factor, x100=self.at_site.x100 * factor)
        return twin

    def sampling_of(self, network: Network) -> Sampling:
        """By each gauge's years and its neighbours' ratio: being steady by chance must earn no weight."""
        nearest = np.arange(min(_POOLED_GAUGES, len(self.network))) + 1
        near = KDTree(self.network.xyz).query(network.xyz, k=nearest)[1]
        ratio = np.maximum(np.median((self.at_site.x100 / self.at_site.x2)[near], axis=1), LEAST_RATIO)
        return fit_sampling(
            ratio, network.years, self.method.distribution, self.method.estimator, self.pooled_shape
        )

    def skewness_at(
        self, lat: Array, lon: Array, lattice: Lattice | None = None
    ) -> tuple[Array, Array] | None:
        """The mean and variance of the anchor's map of L-skewness; None under Gumbel."""
        return self.shapes.skewness.predict(lat, lon, None, lattice) if self.shapes else None

    def shape_given(self, skewness: tuple[Array, Array] | None) -> tuple[Array | float, Array | float]:
        """The shape and its standard error, from `skewness_at`."""
        if not (self.shapes and skewness):
            return 0.0, 0.0
        shape, standard_error = self.shapes.from_anchor(*skewness)
        return shape, np.hypot(standard_error, self.shape_doubt)

    def shape_at(self, lat: Array, lon: Array) -> Array | float:
        return self.shape_given(self.skewness_at(lat, lon))[0]

    def _estimator_biases(self) -> tuple[float, float]:
        """In the level and the spread. The map keeps Gumbel's estimator, so they do not average away."""
        if self.method.mapping.has_shape or self.network.maxima is None:
            return 0.0, 0.0
        years = self.network.years
        return np.average(self.sampling.level_bias, weights=years), np.average(
            self.sampling.spread_bias, weights=years
        )

    def prediction(
        self, found: Interpolated, shape: Array | float, shape_sd: Array | float = 0.0
    ) -> Prediction:
        """With each standard error as √((1 + k/n)·kriging variance + bias²).

        Kriging takes the covariance as known. The factor allows for its k parameters being fitted to
        n gauges, so far as they are not borrowed from other networks.
        """
        gauges = len(self.network) if self._is_anchor else max(len(self.network), _LINK_PRIOR_GAUGES)
        inflation = 1 + (1 - self.borrowed_share) * _COVARIANCE_PARAMETERS / gauges
        level_bias, spread_bias = self._estimator_biases()
        errors = Errors(
            level=np.sqrt(inflation * found.level_variance + level_bias**2),
            spread=np.sqrt(inflation * found.spread_variance + spread_bias**2),
            shape=shape_sd,
            correlation=self.interpolator.error_correlation,
        )
        curve = Curve(found.x2 * self._scale, found.x100 * self._scale, shape)
        return Prediction(curve, errors, found.shared_level, found.shared_spread)

    # At held-out gauges the shape's error is left out: their own fits use the mapped shape too.
    def leave_one_out(self) -> Prediction:
        shape = self.at_site.shape
        if self.shapes and self._is_anchor:
            shape = bounded_shape(self.shapes.skewness.surface.leave_one_out.mean)
        return self.prediction(self.interpolator.leave_one_out(), shape)

    def held_out(self, others: Network) -> Prediction:
        others = others.scaled(1 / self._scale, others.duration)
        shape = self.shape_at(others.lat, others.lon)
        fits = GaugeFits(others, self.method, own_fit(others, self.method, shape), self.sampling_of(others))
        return self.prediction(self.interpolator.held_out(fits), shape)

    def skills(self) -> dict[str, float]:
        return {} if self.is_of_few_gauges else self.interpolator.skills()

    def describe(self, covariate_names: list[str]) -> Surfaces:
        skewness = (
            summary_of(self.shapes.skewness, self.network, []) if self.shapes and self._is_anchor else None
        )
        return msgspec.structs.replace(self.interpolator.describe(covariate_names), skewness=skewness)
