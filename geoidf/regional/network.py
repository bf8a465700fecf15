"""One duration's gauges, and what each says on its own."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from scipy.spatial import KDTree

from geoidf.durations import Duration
from geoidf.frequency.across_durations import DAY_FACTOR
from geoidf.frequency.distributions.base import Mapping
from geoidf.frequency.distributions.gev import MAPPED_SHAPE_RANGE, l_skewness_of, shape_from
from geoidf.frequency.distributions.gumbel import l_moments
from geoidf.frequency.distributions.registry import (
    USUAL,
    MappedName,
    distribution_named,
    mapping_of,
)
from geoidf.frequency.nomogram import Curve
from geoidf.frequency.sampling import Sampling, skewness_sampling
from geoidf.kinds import LEAST_GAUGES, Array, Estimator, Interpolator
from geoidf.spatial.kriging.observations import (
    Observations,
    StormCorrelation,
    fit_storm_correlation,
    presence_of,
)
from geoidf.sphere import to_xyz

# Ready-made estimates do not show which storms their gauges shared; this is typical of daily networks.
USUAL_STORMS = StormCorrelation(0.6, 50.0, 0.7), StormCorrelation(0.6, 25.0, 0.7)  # the level's, the spread's
_MEDIAN_FREQUENCY_FACTOR = -0.164  # Gumbel's x2 lies so many standard deviations from the mean
_USUAL_VARIATION = 0.3  # the deviation of annual maxima, over x2


@dataclass(frozen=True)
class Method:
    distribution: MappedName = USUAL.name
    estimator: Estimator = "chow"
    interpolator: Interpolator = "reml"
    day_factor: float = DAY_FACTOR

    @property
    def mapping(self) -> Mapping:
        return mapping_of(self.distribution)

    @property
    def fits_by_squares(self) -> bool:
        return distribution_named(self.distribution).estimator_for(self.estimator) in ("chow", "moments")


@dataclass(frozen=True)
class Network:
    """The gauges of one duration: their maxima (gauge by year), or their annual-series estimates.

    An estimate is a row of x2, x100 and the GEV shape. Where a network has both kinds, each gauge has NaN
    for the kind that it lacks. The networks of one atlas have the same years, and
    hold no rainless ones. `uncapped` are the maxima before any was capped. `trusted` is 'gauge' where the
    user vouches for the whole record, 'value' for some years of it, and otherwise blank.
    """

    duration: Duration
    ids: Array
    lat: Array
    lon: Array
    years: Array
    maxima: Array | None = None
    estimates: Array | None = None
    covariates: Array | None = None
    uncapped: Array | None = None
    elevation_m: Array | None = None
    trusted: Array | None = None
    is_faulty: Array | None = None  # some of its years were left out as faulty
    relief: Array | None = None  # of the land around each gauge; only a small network has it
    world_layers: int = 0  # so many of the last covariates are made of the shipped heights

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def xyz(self) -> Array:
        return to_xyz(lat=self.lat, lon=self.lon)

    @property
    def can_stand_alone(self) -> bool:
        """Whether it has gauges enough to show how rain varies, and to test a map."""
        return len(self) >= LEAST_GAUGES and len(np.unique(self.xyz, axis=0)) >= 3

    def vouched_for(self, what: Literal["gauge", "any"]) -> Array:
        """Which gauges the user trusts as a whole, or in any part."""
        if self.trusted is None:
            return np.zeros(len(self), bool)
        return self.trusted == "gauge" if what == "gauge" else self.trusted != ""

    def scaled(self, factor: float, duration: Duration) -> "Network":
        maxima, uncapped = (None if mm is None else mm * factor for mm in (self.maxima, self.uncapped))
        estimates = None if self.estimates is None else self.estimates * [factor, factor, 1]
        return replace(self, duration=duration, maxima=maxima, uncapped=uncapped, estimates=estimates)

    def take(self, rows: Array) -> "Network":
        by_gauge = [name for name, values in vars(self).items() if isinstance(values, np.ndarray)]
        taken = replace(self, **{name: getattr(self, name)[rows] for name in by_gauge})
        if self.maxima is None or self.estimates is None:
            return taken
        if taken.has_maxima.all():
            return replace(taken, estimates=None)
        return taken if taken.has_maxima.any() else replace(taken, maxima=None, uncapped=None)

    @property
    def has_maxima(self) -> Array:
        if self.maxima is None or self.estimates is None:
            return np.full(len(self), self.maxima is not None)
        return np.isnan(self.estimates[:, 0])

    @property
    def measured(self) -> "Network":
        """The gauges that have maxima, if any has."""
        return (
            self
            if self.maxima is None or self.estimates is None
            else self.take(np.flatnonzero(self.has_maxima))
        )

    def joined(self, other: "Network") -> "Network":
        """Each gets NaN for what only the other has."""
        columns: dict[str, Any] = {}
        for name, own in vars(self).items():
            parts = [own, getattr(other, name)]
            if given := [part for part in parts if isinstance(part, np.ndarray)]:
                blanks = (np.full((len(network), *given[0].shape[1:]), np.nan) for network in (self, other))
                columns[name] = np.concatenate(
                    [blank if part is None else part for part, blank in zip(parts, blanks, strict=True)]
                )
        return replace(self, **columns)


def duration_gap(first: Network, second: Network) -> float:
    """How unlike two durations are: |ln| of their ratio."""
    return abs(float(np.log(first.duration.hours / second.duration.hours)))


def far_km(network: Network) -> float:
    """Beyond this a point is far from every gauge: three of their spacings, within bounds."""
    return round(float(np.clip(3 * spacing_km(network.lat, network.lon), 20, 100)))


def spacing_km(lat: Array, lon: Array) -> float:
    """The median distance from a gauge to the nearest at another position."""
    xyz = np.unique(to_xyz(lat=lat, lon=lon), axis=0)
    return float(np.median(KDTree(xyz).query(xyz, k=2)[0][:, 1])) if len(xyz) > 1 else 1.0


def fit_maxima(maxima: Array, method: Method, shape: Array | float) -> Curve:
    """A curve for each row; under GEV, with the shape that is given."""
    fit = method.mapping.fit(maxima, method.estimator, np.asarray(shape))
    return Curve(fit.depth(2), fit.depth(100), shape)


def own_fit(network: Network, method: Method, shape: Array | float = 0.0) -> Curve:
    """Each gauge's own curve; under GEV, with the shape that is mapped there."""
    if network.estimates is None:
        assert network.maxima is not None
        return fit_maxima(network.maxima, method, shape)
    x2, x100 = network.estimates[:, 0].copy(), network.estimates[:, 1].copy()
    if network.maxima is not None:
        rows = network.has_maxima
        fitted = fit_maxima(network.maxima[rows], method, np.broadcast_to(shape, len(network))[rows])
        x2[rows], x100[rows] = fitted.x2, fitted.x100
    return Curve(x2, x100, shape)


def pooled_skewness(network: Network) -> tuple[Array, Array, float]:
    """Each gauge's L-skewness without its small-sample bias, its variance, and the network's shape."""
    if network.maxima is None:
        assert network.estimates is not None
        shape = float(np.clip(np.median(network.estimates[:, 2]), *MAPPED_SHAPE_RANGE))
        return l_skewness_of(network.estimates[:, 2]), skewness_sampling(network.years, shape)[1], shape
    if network.estimates is not None:  # the measured gauges set the shape
        rows = network.has_maxima
        skewness = l_skewness_of(np.nan_to_num(network.estimates[:, 2]))
        skewness[rows], _, shape = pooled_skewness(network.measured)
        return skewness, skewness_sampling(network.years, shape)[1], shape
    skewness = l_moments(network.maxima)[2]

    def pooled(values: Array) -> float:
        winsorized = np.clip(values, *np.quantile(values, [0.01, 0.99], method="nearest"))
        return float(np.clip(shape_from(np.average(winsorized, weights=network.years)), *MAPPED_SHAPE_RANGE))

    bias, variance = skewness_sampling(network.years, pooled(skewness))
    return skewness - bias, variance, pooled(skewness - bias)


def storm_correlations(network: Network, method: Method) -> tuple[StormCorrelation, StormCorrelation]:
    """Between gauges' errors in the level, and in the spread.

    An estimate's error is about the mean of each year's influence on it, so two gauges' errors correlate as
    their influences do. With z a standardized maximum, its influence on the mean is z. On the deviation it is
    (z² − 1)/2 for least squares, and for L-moments grows only as |z|, which a hyperbola approximates.
    """
    is_mostly_estimates = network.has_maxima.mean() < 0.5
    network = network.measured
    if network.maxima is None or is_mostly_estimates:
        return USUAL_STORMS
    z = network.maxima - np.nanmean(network.maxima, axis=1, keepdims=True)
    z /= np.nanstd(z, axis=1, keepdims=True)
    on_deviation = (z**2 - 1) / 2 if method.fits_by_squares else np.hypot(z + 0.15, 0.5) * 1.3
    on_level = z + _MEDIAN_FREQUENCY_FACTOR * on_deviation
    on_spread = (
        on_deviation - _USUAL_VARIATION * on_level
    )  # the spread is the deviation over x2, in logarithms
    return fit_storm_correlation(network.xyz, on_level), fit_storm_correlation(network.xyz, on_spread)


def observations_of(
    network: Network, values: Array, variance: Array, storms: StormCorrelation
) -> Observations:
    # An estimate is taken to rest on every year of the measured gauges.
    presence = (
        None
        if network.maxima is None
        else presence_of(np.where(network.has_maxima[:, None], network.maxima, 0))
    )
    return Observations(network.lat, network.lon, values, np.sqrt(variance), storms, presence)


@dataclass(frozen=True)
class GaugeFits:
    """Each gauge's own curve, with its sampling errors."""

    network: Network
    method: Method
    at_site: Curve
    sampling: Sampling
    borrowed_share: float = 0.0  # see few_gauges.py; every duration has that of its anchor


def as_vouched_for(fits: GaugeFits) -> Curve:
    """The gauges' curves. A trusted one has its fit as the atlas prints it: under GEV, with its own shape."""
    network, method = fits.network, fits.method
    x2, x100 = np.array(fits.at_site.x2), np.array(fits.at_site.x100)
    rows = network.vouched_for("gauge") & network.has_maxima
    if network.maxima is not None and rows.any():
        own = method.mapping.fit(network.maxima[rows], method.estimator, None)
        x2[rows], x100[rows] = own.depth(2), own.depth(100)
    return Curve(x2, x100)
