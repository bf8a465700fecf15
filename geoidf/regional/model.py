"""From one duration's gauges to a model of its depths and their errors at any point."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from geoidf.durations import Duration
from geoidf.frequency.gev import MAPPED_SHAPE_RANGE, fit_gev, shape_from
from geoidf.frequency.gumbel import fit_gumbel, l_moments
from geoidf.frequency.limits import Errors
from geoidf.frequency.nomogram import Curve
from geoidf.frequency.sampling import Sampling, fit_sampling, skewness_sampling
from geoidf.kinds import Array, AtlasDistribution, Estimator, Interpolator
from geoidf.parallel import in_parallel
from geoidf.spatial.baselines import Classical
from geoidf.spatial.kriging.observations import (
    Observations,
    StormCorrelation,
    fit_storm_correlation,
    presence_of,
)
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.kriging.selection import Selected, select_surface
from geoidf.spatial.kriging.system import HeldOut
from geoidf.sphere import to_xyz

# Ready-made estimates do not show which storms their gauges shared; this is typical of daily networks.
_USUAL_STORMS = StormCorrelation(share=0.6, range_km=50.0, power=0.7)
# A very wet gauge may be real and keeps nearly its full weight; a wild spread or skew is one bad value.
_LEVEL_OUTLIER_ERROR, _SPREAD_OUTLIER_ERROR = 0.05, 0.7
_LEAST_RATIO = 1.02
_POOLED_GAUGES = 40
_COVARIANCE_FACTS = (
    "sill",
    "range_km",
    "nugget",
    "smoothness",
    "anisotropy",
    "bearing",
    "stretch",
    "lat",
    "lon",
)
_SHAPE_PER_SKEWNESS = 1.5  # dξ/dτ₃ across the mapped range


@dataclass(frozen=True)
class Method:
    distribution: AtlasDistribution = "gumbel"
    estimator: Estimator = "chow"
    interpolator: Interpolator = "reml"


@dataclass(frozen=True)
class Network:
    """The gauges of one duration: their maxima (gauge by year), or annual-series estimates (gauge by 2)."""

    duration: Duration
    ids: Array
    lat: Array
    lon: Array
    years: Array
    maxima: Array | None = None
    estimates: Array | None = None
    covariates: Array | None = None

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def xyz(self) -> Array:
        return to_xyz(lat=self.lat, lon=self.lon)

    def take(self, rows: Array) -> "Network":
        names = ("ids", "lat", "lon", "years", "maxima", "estimates", "covariates")
        return replace(self, **{n: getattr(self, n)[rows] for n in names if getattr(self, n) is not None})


@dataclass(frozen=True)
class Prediction:
    """At held-out gauges. `shared_*` is the covariance of the prediction with the gauge's own error."""

    curve: Curve
    errors: Errors | None = None
    shared_level: Array | float = 0.0
    shared_spread: Array | float = 0.0


def own_fit(network: Network, method: Method, shape: Array | float = 0.0) -> Curve:
    """Each gauge's own curve; under GEV, with the shape that is mapped there."""
    if network.maxima is None:
        assert network.estimates is not None
        return Curve(network.estimates[:, 0], network.estimates[:, 1])
    gev = method.distribution == "gev"
    fit = fit_gev(network.maxima, np.asarray(shape)) if gev else fit_gumbel(network.maxima, method.estimator)
    return Curve(fit.depth(2), fit.depth(100), shape)


def pooled_skewness(network: Network) -> tuple[Array, Array, float]:
    """Each gauge's L-skewness without its small-sample bias, its variance, and the network's shape."""
    assert network.maxima is not None
    skewness = l_moments(network.maxima)[2]

    def pooled(values: Array) -> float:
        held = np.clip(values, *np.quantile(values, [0.01, 0.99], method="nearest"))
        return float(np.clip(shape_from(np.average(held, weights=network.years)), *MAPPED_SHAPE_RANGE))

    bias, variance = skewness_sampling(network.years, pooled(skewness))
    return skewness - bias, variance, pooled(skewness - bias)


def storm_correlations(network: Network, method: Method) -> tuple[StormCorrelation, StormCorrelation]:
    """Between gauges' errors in the level, and in the spread."""
    if network.maxima is None:
        return _USUAL_STORMS, replace(_USUAL_STORMS, range_km=_USUAL_STORMS.range_km / 2)
    scores = network.maxima - np.nanmean(network.maxima, axis=1, keepdims=True)
    scores /= np.nanstd(scores, axis=1, keepdims=True)
    by_squares = method.distribution == "gumbel" and method.estimator in ("chow", "moments")
    spread = (scores**2 - 1) / 2 if by_squares else np.hypot(scores + 0.15, 0.5) * 1.3
    level = scores - 0.164 * spread  # x2 is the mean less 0.164 standard deviations
    xyz = network.xyz
    return fit_storm_correlation(xyz, level), fit_storm_correlation(xyz, spread - 0.3 * level)


def _bounded_shape(skewness: Array) -> Array:
    low, high = MAPPED_SHAPE_RANGE
    middle, half = (low + high) / 2, (high - low) / 2
    scaled = (shape_from(skewness) - middle) / half
    return middle + half * scaled / (1 + scaled**6) ** (1 / 6)


class Model:
    """Kriges the level ln x2, the spread ln(x100/x2 − 1) and, under GEV, the L-skewness."""

    def __init__(self, network: Network, method: Method, domain: Box) -> None:
        self.network, self.method, self._domain = network, method, domain
        self.storms = storm_correlations(network, method)
        self.pooled_shape, self.skewness = 0.0, None
        if network.maxima is not None:
            skewness, variance, self.pooled_shape = pooled_skewness(network)
            if method.distribution == "gev":
                observed = replace(
                    self._observed(network, skewness, variance, self.storms[1]), covariates=None
                )
                self.skewness = select_surface(
                    observed, domain, outlier_error_share=_SPREAD_OUTLIER_ERROR, plain=True
                )
        self.own = own_fit(network, method, self._shape_at(network.lat, network.lon)[0])
        self.sampling = self.sampling_of(network)
        self._fit()

    def sampling_of(self, network: Network) -> Sampling:
        """By each gauge's years and its neighbourhood's ratio: being steady by chance must not earn
        weight.
        """
        near = KDTree(self.network.xyz).query(network.xyz, k=min(_POOLED_GAUGES, len(self.network)))[1]
        ratio = np.maximum(np.median((self.own.x100 / self.own.x2)[near], axis=1), _LEAST_RATIO)
        return fit_sampling(
            ratio, network.years, self.method.distribution, self.method.estimator, self.pooled_shape
        )

    def _standardized(self, covariates: Array | None) -> Array | None:
        known = self.network.covariates
        if known is None or covariates is None:
            return None
        return (covariates - known.mean(axis=0)) / np.maximum(known.std(axis=0), 1e-6)

    def _observed(
        self, network: Network, values: Array, variance: Array, storms: StormCorrelation
    ) -> Observations:
        presence = None if network.maxima is None else presence_of(network.maxima)
        covariates = self._standardized(network.covariates)
        return Observations(network.lat, network.lon, values, np.sqrt(variance), storms, presence, covariates)

    def _level_and_spread(self, network: Network, own: Curve, sampling: Sampling) -> list[Observations]:
        level, spread = np.log(own.x2), np.log(own.x100 / own.x2 - 1)
        if self.method.distribution == "gev":  # averaging logarithms would otherwise run low
            level, spread = level - sampling.level_bias, spread - sampling.spread_bias
        # A gauge far more erratic than its neighbours has a less certain level than they do.
        erratic = np.sqrt(
            np.maximum((own.x100 / own.x2 - 1) ** 2 / (1.5 * sampling.span) ** 2 - 1, 0)
            * sampling.level_variance
        )
        return [
            replace(
                self._observed(network, level, sampling.level_variance, self.storms[0]), private_sd=erratic
            ),
            self._observed(network, spread, sampling.spread_variance, self.storms[1]),
        ]

    def _fit(self) -> None:
        observed = self._level_and_spread(self.network, self.own, self.sampling)
        jobs = list(zip(observed, (_LEVEL_OUTLIER_ERROR, _SPREAD_OUTLIER_ERROR), strict=True))
        self.level, self.spread = in_parallel(
            lambda job: select_surface(job[0], self._domain, outlier_error_share=job[1]), jobs
        )
        usual = ~(self.level.outliers | self.spread.outliers)
        level, spread = (_scores(field)[usual] for field in (self.level, self.spread))
        # Drawn toward zero as if by twenty uncorrelated gauges.
        self.error_correlation = float(level @ spread / (np.sqrt((level @ level) * (spread @ spread)) + 20))

    def _shape_at(self, lat: Array, lon: Array) -> tuple[Array | float, Array | float]:
        if self.skewness is None:
            return 0.0, 0.0
        mean, variance = self.skewness.predict(lat, lon, None)
        return _bounded_shape(mean), _SHAPE_PER_SKEWNESS * np.sqrt(variance)

    def _errors(self, level_variance: Array, spread_variance: Array, shape_sd: Array | float) -> Errors:
        inflation = 1 + 4 / len(self.network)  # the covariance is itself an estimate
        # The map keeps Gumbel's estimator as it is, and no number of gauges averages its bias away.
        biased = self.method.distribution == "gumbel" and self.network.maxima is not None
        level_bias, spread_bias = (
            biased * np.average(bias, weights=self.network.years)
            for bias in (self.sampling.level_bias, self.sampling.spread_bias)
        )
        level, spread = (
            np.sqrt(inflation * level_variance + level_bias**2),
            np.sqrt(inflation * spread_variance + spread_bias**2),
        )
        return Errors(level, spread, shape_sd, self.error_correlation)

    def predict(self, *, lat: Array, lon: Array, covariates: Array | None) -> tuple[Curve, Errors]:
        covariates = self._standardized(covariates)
        level, level_variance = self.level.predict(lat, lon, covariates)
        spread, spread_variance = self.spread.predict(lat, lon, covariates)
        shape, shape_sd = self._shape_at(lat, lon)
        return _curve(level, spread, shape), self._errors(level_variance, spread_variance, shape_sd)

    def _prediction(self, level: HeldOut, spread: HeldOut, shape: Array | float) -> Prediction:
        # The shape's error is left out: the held-out gauge's own fit uses the mapped shape too.
        errors = self._errors(level.variance, spread.variance, 0.0)
        return Prediction(_curve(level.mean, spread.mean, shape), errors, level.shared, spread.shared)

    def _shape_left_out(self) -> Array | float:
        return 0.0 if self.skewness is None else _bounded_shape(self.skewness.surface.leave_one_out.mean)

    def leave_one_out(self) -> Prediction:
        return self._prediction(
            self.level.surface.leave_one_out, self.spread.surface.leave_one_out, self._shape_left_out()
        )

    def held_out(self, others: Network) -> Prediction:
        shape = self._shape_at(others.lat, others.lon)[0]
        own = own_fit(others, self.method, shape)
        observed = self._level_and_spread(others, own, self.sampling_of(others))
        level, spread = (
            field.surface.held_out(replace(values, covariates=field.chosen(values.covariates)))
            for field, values in zip((self.level, self.spread), observed, strict=True)
        )
        return self._prediction(level, spread, shape)

    def skills(self) -> dict[str, float]:
        """For each mapped surface, the share of the gauges' variance that their neighbours predict."""
        return {"2-year depth": self.level.skill, "100-year/2-year ratio": self.spread.skill}

    def describe(self, covariate_names: list[str]) -> dict[str, Any]:
        fields = {"level": self.level, "spread": self.spread, "skewness": self.skewness}
        return {
            name: _describe(field, self.network, covariate_names) for name, field in fields.items() if field
        }


class ClassicalModel(Model):
    """Ordinary kriging of the two depths by PyKrige."""

    def _fit(self) -> None:
        lat, lon = self.network.lat, self.network.lon
        self._surfaces = [Classical(lat=lat, lon=lon, values=depth) for depth in (self.own.x2, self.own.x100)]
        self.error_correlation = 0.0

    def _combine(
        self, results: list[tuple[Array, Array]], shape: Array | float, shape_sd: Array | float
    ) -> tuple[Curve, Errors]:
        (x2, variance_2), (x100, variance_100) = results
        x2 = np.maximum(x2, self.own.x2.min() / 2)  # negative weights can overshoot
        x100 = np.maximum(x100, x2 * max((self.own.x100 / self.own.x2).min() * 0.9, _LEAST_RATIO))
        # PyKrige takes the gauges as exact, so their typical sampling variance is the least allowed.
        level = np.clip(variance_2 / x2**2, np.median(self.sampling.level_variance), 1)
        spread = (variance_100 / x100**2 - level) / (1 - x2 / x100) ** 2
        spread = np.clip(spread, min(np.median(self.sampling.spread_variance), 1), 1)
        return Curve(x2, x100, shape), self._errors(level, spread, shape_sd)

    def predict(self, *, lat: Array, lon: Array, covariates: Array | None) -> tuple[Curve, Errors]:
        return self._combine(
            [surface.predict(lat=lat, lon=lon) for surface in self._surfaces], *self._shape_at(lat, lon)
        )

    def leave_one_out(self) -> Prediction:
        return Prediction(
            *self._combine(
                [surface.leave_one_out() for surface in self._surfaces], self._shape_left_out(), 0.0
            )
        )

    def held_out(self, others: Network) -> Prediction:
        curve, errors = self.predict(lat=others.lat, lon=others.lon, covariates=None)
        return Prediction(curve, replace(errors, shape=0.0))

    def skills(self) -> dict[str, float]:
        left_out, count = self.leave_one_out().curve, len(self.network)
        pairs = {"2-year depth": (left_out.x2, self.own.x2), "100-year depth": (left_out.x100, self.own.x100)}
        return {
            name: float(1 - np.mean((mapped - own) ** 2) / max(own.var(ddof=1) * count / (count - 1), 1e-12))
            for name, (mapped, own) in pairs.items()
        }

    def describe(self, covariate_names: list[str]) -> dict[str, Any]:
        described: dict[str, Any] = {
            "spherical_variograms": dict(
                zip(("2yr", "100yr"), (s.variogram for s in self._surfaces), strict=True)
            )
        }
        return described | ({"skewness": _describe(self.skewness, self.network, [])} if self.skewness else {})


def fit_model(network: Network, method: Method, domain: Box) -> Model:
    return (ClassicalModel if method.interpolator == "pykrige" else Model)(network, method, domain)


def _curve(level: Array, spread: Array, shape: Array | float) -> Curve:
    x2 = np.exp(level)
    return Curve(x2, x2 * np.maximum(1 + np.exp(spread), _LEAST_RATIO), shape)


def _scores(field: Selected) -> Array:
    observed, left_out = field.surface.observations, field.surface.leave_one_out
    return (left_out.mean - observed.values) / np.sqrt(
        left_out.variance + observed.variance - 2 * left_out.shared
    )


def _describe(field: Selected, network: Network, covariate_names: list[str]) -> dict[str, Any]:
    covariance = field.covariance
    return {
        "covariance": {name: getattr(covariance, name) for name in _COVARIANCE_FACTS},
        "storm_correlation": asdict(field.surface.observations.storms),
        "covariates": [covariate_names[column] for column in field.columns],
        "regional": field.regional,
        "patches": len(field.surface.patches),
        "outliers": network.ids[field.outliers].tolist(),
        "variogram": field.variogram(),
    }
