"""One duration's gauges, and what each says on its own."""

from dataclasses import dataclass, replace

import numpy as np

from geoidf.durations import Duration
from geoidf.frequency.gev import MAPPED_SHAPE_RANGE, fit_gev, shape_from
from geoidf.frequency.gumbel import fit_gumbel, l_moments
from geoidf.frequency.nomogram import Curve
from geoidf.frequency.sampling import Sampling, skewness_sampling
from geoidf.kinds import Array, AtlasDistribution, Estimator, Interpolator
from geoidf.spatial.kriging.observations import (
    Observations,
    StormCorrelation,
    fit_storm_correlation,
    presence_of,
)
from geoidf.sphere import to_xyz

# Ready-made estimates do not show which storms their gauges shared; this is typical of daily networks.
_USUAL_STORMS = StormCorrelation(share=0.6, range_km=50.0, power=0.7)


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


def observations_of(
    network: Network, values: Array, variance: Array, storms: StormCorrelation
) -> Observations:
    presence = None if network.maxima is None else presence_of(network.maxima)
    return Observations(network.lat, network.lon, values, np.sqrt(variance), storms, presence)


@dataclass(frozen=True)
class GaugeFits:
    """Each gauge's own curve, with its sampling errors."""

    network: Network
    method: Method
    own: Curve
    sampling: Sampling
