"""The two ways to carry depths between gauges, behind one interface."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np
import pandas as pd

from geoidf.frequency.idf import LEAST_RATIO
from geoidf.kinds import Array
from geoidf.regional.few_gauges import borrowed_covariances, own_fit_shares
from geoidf.regional.local_effects import LocalEffect, LocalEffects
from geoidf.regional.network import GaugeFits, Network, as_vouched_for, observations_of
from geoidf.regional.summary import CovarianceSummary, Surfaces, SurfaceSummary
from geoidf.runtime.workers import Workers
from geoidf.spatial.baselines import Classical
from geoidf.spatial.kriging.observations import (
    Observations,
    StormCorrelation,
)
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.kriging.selection import (
    Borrowed,
    FittedField,
    Selected,
    select_surface,
    surface_as_selected,
)
from geoidf.spatial.kriging.system import HeldOut
from geoidf.spatial.lattice import Lattice
from geoidf.sphere import to_xyz

_UNCORRELATED_GAUGES = 20  # a judgement; see `error_correlation_of`
# The world's layers are many and come together, so each slope is held closer to zero than a lone covariate's.
_WORLD_SCALE = 0.4  # `python -m benchmarks terrain`


@dataclass(frozen=True)
class Interpolated:
    """Depths, with the variances of the level ln x2 and of the spread ln(x100/x2 − 1).

    At held-out gauges, `shared_*` is the covariance of the prediction with the gauge's own error.
    """

    x2: Array
    x100: Array
    level_variance: Array
    spread_variance: Array
    shared_level: Array | float = 0.0
    shared_spread: Array | float = 0.0


@dataclass(frozen=True)
class Places:
    lat: Array
    lon: Array
    covariates: Array | None = None

    @staticmethod
    def of(network: Network, rows: Array | slice = slice(None)) -> "Places":
        covariates = None if network.covariates is None else network.covariates[rows]
        return Places(network.lat[rows], network.lon[rows], covariates)

    @property
    def xyz(self) -> Array:
        return to_xyz(lat=self.lat, lon=self.lon)


class Interpolator(Protocol):
    error_correlation: float  # between level and spread
    uses_covariates: bool

    @property
    def local_effects(self) -> list[LocalEffect]: ...

    def predict(
        self,
        *,
        lat: Array,
        lon: Array,
        covariates: Array | None,
        base: Interpolated | None = None,
        lattice: Lattice | None = None,
    ) -> Interpolated:
        """`base` is the best-gauged duration at these points, if it is already known."""

    def weights(self, places: Places) -> pd.DataFrame:
        """∂ln x2 / ∂ln(a gauge's record), with a row for each place and a column for each gauge's id."""

    def leave_one_out(self) -> Interpolated: ...

    def held_out(self, others: GaugeFits) -> Interpolated: ...

    def skills(self) -> dict[str, float]:
        """For each mapped surface, the share of the gauges' variance that their neighbours predict."""

    def describe(self, covariate_names: list[str]) -> Surfaces: ...


def standardized(covariates: Array | None, network: Network) -> Array | None:
    """By the mean and deviation at the network's gauges."""
    if (known := network.covariates) is None or covariates is None:
        return None
    return (covariates - known.mean(axis=0)) / covariate_units(network)


def covariate_units(network: Network) -> Array:
    assert network.covariates is not None
    units = np.maximum(network.covariates.std(axis=0), 1e-6)
    units[len(units) - network.world_layers :] /= _WORLD_SCALE
    return units


def users_own(covariates: Array | None, network: Network) -> Array | None:
    """Standardized, and without the world's layers. Those help only the level of a well-gauged duration."""
    if covariates is None or network.covariates is None:
        return None
    count = network.covariates.shape[1] - network.world_layers
    if not count:
        return None
    return (covariates[:, :count] - network.covariates.mean(axis=0)[:count]) / covariate_units(network)[
        :count
    ]


def level_and_spread(
    fits: GaugeFits, storms: tuple[StormCorrelation, StormCorrelation]
) -> list[Observations]:
    """What is kriged: ln x2 and ln(x100/x2 − 1). From these, depths are positive and cannot cross."""
    network = fits.network
    at_site = fits.at_site
    sampling = fits.sampling
    level = np.log(at_site.x2)
    spread = np.log(at_site.x100 / at_site.x2 - 1)
    if fits.method.mapping.has_shape and network.maxima is not None:  # mean logarithms run low
        level = level - sampling.level_bias * network.has_maxima
        spread = spread - sampling.spread_bias * network.has_maxima
    return [
        observations_of(network, level, sampling.level_variance, storms[0]),
        observations_of(network, spread, sampling.spread_variance, storms[1]),
    ]


def combined(level: HeldOut, spread: HeldOut) -> Interpolated:
    """Back to depths: x2 = e^level, and x100 = x2 (1 + e^spread)."""
    x2 = np.exp(level.mean)
    x100 = x2 * np.maximum(1 + np.exp(spread.mean), LEAST_RATIO)
    return Interpolated(x2, x100, level.variance, spread.variance, level.shared, spread.shared)


class Bends:
    """The local effects on the level; and on the spread, where a gauge's 100-year depth must be met.

    That is so at trusted gauges, and at the long records of a few gauges.
    """

    def __init__(self, fits: GaugeFits, observed: list[Observations], kriged: Callable[[int], Array]) -> None:
        """`observed` are the level and the spread. `kriged` gives either at the gauges, by its number."""
        network, level = fits.network, kriged(0)
        own = as_vouched_for(fits)
        is_trusted = network.vouched_for("gauge")
        residual = np.where(is_trusted, np.log(own.x2), observed[0].values) - level
        own_shares = own_fit_shares(network, fits.borrowed_share)
        self.of_level = LocalEffects(network, residual, observed[0].sd, own_shares)
        self._of_spread = None
        if is_trusted.any() or own_shares.any():
            x2 = np.exp(level + self.of_level.at(lat=network.lat, lon=network.lon)[0])
            needed = np.log(np.maximum(own.x100 / x2, LEAST_RATIO) - 1)
            self._of_spread = LocalEffects(
                network, needed - kriged(1), observed[1].sd, own_shares, only_required=True
            )

    def added_to(self, level: HeldOut, spread: HeldOut, *, lat: Array, lon: Array) -> Interpolated:
        def bent(field: HeldOut, effects: LocalEffects | None) -> HeldOut:
            if effects is None:
                return field
            mean, variance = effects.at(lat=lat, lon=lon)
            return replace(field, mean=field.mean + mean, variance=field.variance + variance)

        return combined(bent(level, self.of_level), bent(spread, self._of_spread))


def exempt_gauges(network: Network) -> list[Array | None]:
    """For the level and the spread. A trusted gauge's level is met by a local effect in any case."""
    return [None, network.vouched_for("any")]


def error_correlation_of(level: FittedField, spread: FittedField) -> float:
    """Between the leave-one-out scores a and b of the two: Σab / (√(Σa² Σb²) + 20).

    A few gauges say little of a correlation, so it is drawn toward zero as if by twenty uncorrelated ones.
    """
    if len(level.outliers) < 3:
        return 0.0
    usual = ~(level.outliers | spread.outliers)
    first, second = (_scores(field)[usual] for field in (level, spread))
    return float(first @ second / (np.sqrt((first @ first) * (second @ second)) + _UNCORRELATED_GAUGES))


def _fit_field(domain: Box, job: tuple[Observations, Array | None, Borrowed | None, int]) -> FittedField:
    observations, exempt, borrowed, world_layers = job
    field = select_surface(observations, domain, exempt=exempt, borrowed=borrowed, as_a_set=world_layers)
    if len(observations) > 1:  # now, while this process has the systems solved
        field.surface.leave_out(np.arange(len(observations)))
    return field


class RemlKriging:
    """Kriges the level and the spread, giving each gauge its own sampling error."""

    def __init__(
        self,
        fits: GaugeFits,
        storms: tuple[StormCorrelation, StormCorrelation],
        domain: Box,
        workers: Workers,
        selected: Sequence[Selected] = (),
    ) -> None:
        """`selected` has what an earlier fit chose for the level and the spread, which spares the search."""
        self._network = fits.network
        self._storms = storms
        level, spread = self._observed(fits)
        exempt, borrowed = exempt_gauges(fits.network), borrowed_covariances(fits.network)
        jobs = [
            (level, exempt[0], borrowed[0], fits.network.world_layers),
            (spread, exempt[1], borrowed[1], 0),
        ]
        self.fields = list(
            map(surface_as_selected, (level, spread), selected)
            if selected
            else workers.map(partial(_fit_field, domain), jobs)
        )
        self._level, self._spread = self.fields
        self.uses_covariates = any(field.columns for field in self.fields)
        self.error_correlation = error_correlation_of(self._level, self._spread)
        self._bends = Bends(
            fits,
            [level, spread],
            lambda number: self.fields[number].predict(level.lat, level.lon, level.covariates)[0],
        )

    @property
    def local_effects(self) -> list[LocalEffect]:
        return self._bends.of_level.effects

    def _observed(self, fits: GaugeFits) -> list[Observations]:
        level, spread = level_and_spread(fits, self._storms)
        return [
            replace(level, covariates=standardized(fits.network.covariates, self._network)),
            replace(spread, covariates=users_own(fits.network.covariates, self._network)),
        ]

    def predict(
        self,
        *,
        lat: Array,
        lon: Array,
        covariates: Array | None,
        base: Interpolated | None = None,
        lattice: Lattice | None = None,
    ) -> Interpolated:
        covariates = standardized(covariates, self._network)
        level, spread = (
            HeldOut(*field.predict(lat, lon, covariates, lattice), np.zeros(())) for field in self.fields
        )
        return self._bends.added_to(level, spread, lat=lat, lon=lon)

    def weights(self, places: Places) -> pd.DataFrame:
        def kriged(at: Places) -> Array:
            return self._level.weights(at.xyz, standardized(at.covariates, self._network))

        def in_residuals(rows: Array) -> Array:
            return np.eye(len(self._network))[rows] - kriged(Places.of(self._network, rows))

        effects = self._bends.of_level.weights(places.xyz, in_residuals)
        return pd.DataFrame(kriged(places) + effects, columns=self._network.ids)

    def leave_one_out(self) -> Interpolated:
        return combined(*(field.surface.leave_one_out for field in self.fields))

    def held_out(self, others: GaugeFits) -> Interpolated:
        level, spread = (
            field.surface.held_out(replace(observed, covariates=field.chosen(observed.covariates)))
            for field, observed in zip(self.fields, self._observed(others), strict=True)
        )
        lat, lon = others.network.lat, others.network.lon
        return self._bends.added_to(level, spread, lat=lat, lon=lon)

    def skills(self) -> dict[str, float]:
        return {"2-year depth": self._level.skill, "100-year/2-year ratio": self._spread.skill}

    def describe(self, covariate_names: list[str]) -> Surfaces:
        level, spread = (summary_of(field, self._network, covariate_names) for field in self.fields)
        return Surfaces(level, spread)


class ClassicalKriging:
    """Ordinary kriging of the two depths by PyKrige."""

    error_correlation = 0.0
    uses_covariates = False

    def __init__(self, fits: GaugeFits) -> None:
        self._at_site, self._sampling = fits.at_site, fits.sampling
        self._ids = fits.network.ids
        self.local_effects: list[LocalEffect] = []
        lat, lon = fits.network.lat, fits.network.lon
        self._surfaces = [
            Classical(lat=lat, lon=lon, values=depth) for depth in (fits.at_site.x2, fits.at_site.x100)
        ]

    def _combined(self, results: list[tuple[Array, Array]]) -> Interpolated:
        """The two kriged depths, with their variances as those of the level and the spread.

        To first order Var(level) = Var(x2)/x2², and Var(spread) = (Var(x100)/x100² − Var(level)) / (1 −
        x2/x100)².
        """
        (x2, variance_2), (x100, variance_100) = results
        x2 = np.maximum(x2, self._at_site.x2.min() / 2)  # negative weights can overshoot
        x100 = np.maximum(x100, x2 * max((self._at_site.x100 / self._at_site.x2).min() * 0.9, LEAST_RATIO))
        # PyKrige takes the gauges as exact, so their typical sampling variance is the least allowed.
        level = np.clip(variance_2 / x2**2, np.median(self._sampling.level_variance), 1)
        spread = (variance_100 / x100**2 - level) / (1 - x2 / x100) ** 2
        spread = np.clip(spread, min(np.median(self._sampling.spread_variance), 1), 1)
        return Interpolated(x2, x100, level, spread)

    def predict(
        self,
        *,
        lat: Array,
        lon: Array,
        covariates: Array | None,
        base: Interpolated | None = None,
        lattice: Lattice | None = None,
    ) -> Interpolated:
        return self._combined([surface.predict(lat=lat, lon=lon) for surface in self._surfaces])

    def weights(self, places: Places) -> pd.DataFrame:
        """The depths themselves are kriged, so a wetter gauge has more of the answer."""
        parts = self._surfaces[0].weights(places.xyz) * self._at_site.x2
        return pd.DataFrame(parts / parts.sum(axis=1, keepdims=True), columns=self._ids)

    def leave_one_out(self) -> Interpolated:
        return self._combined([surface.leave_one_out() for surface in self._surfaces])

    def held_out(self, others: GaugeFits) -> Interpolated:
        return self.predict(lat=others.network.lat, lon=others.network.lon, covariates=None)

    def skills(self) -> dict[str, float]:
        left_out = self.leave_one_out()
        count = len(self._at_site.x2)
        pairs = {
            "2-year depth": (left_out.x2, self._at_site.x2),
            "100-year depth": (left_out.x100, self._at_site.x100),
        }
        return {
            name: float(
                1 - np.mean((mapped - at_site) ** 2) / max(at_site.var(ddof=1) * count / (count - 1), 1e-12)
            )
            for name, (mapped, at_site) in pairs.items()
        }

    def describe(self, covariate_names: list[str]) -> Surfaces:
        variograms = (surface.variogram for surface in self._surfaces)
        return Surfaces(spherical_variograms=dict(zip(("2yr", "100yr"), variograms, strict=True)))


def _scores(field: FittedField) -> Array:
    """Leave-one-out errors in standard errors: (m − z) / √(Var m + Var z − 2 Cov(m, z))."""
    observed = field.surface.observations
    left_out = field.surface.leave_one_out
    return (left_out.mean - observed.values) / np.sqrt(
        left_out.variance + observed.variance - 2 * left_out.shared
    )


def summary_of(field: FittedField, network: Network, covariate_names: list[str]) -> SurfaceSummary:
    return SurfaceSummary(
        CovarianceSummary(*(getattr(field.covariance, name) for name in CovarianceSummary.__struct_fields__)),
        asdict(field.surface.observations.storms),
        [covariate_names[column] for column in field.columns],
        field.regional,
        len(field.surface.patches),
        network.ids[field.outliers].tolist(),
        field.variogram(),
    )
