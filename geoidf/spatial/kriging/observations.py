"""Values at gauges, with sampling errors that neighbours share because they see the same storms."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

from geoidf.kinds import Array
from geoidf.sphere import to_xyz

_MOST_SAMPLED = 300  # gauges, each paired with all the others
_LEAST_COMMON_YEARS = 8  # with fewer, a pair says little


@dataclass(frozen=True)
class StormCorrelation:
    """Between the errors of two gauges that cover the same years: share · exp(−(distance/range)^power)."""

    share: float = 0.0
    range_km: float = 1.0
    power: float = 1.0

    def at(self, distance_km: Array) -> Array:
        return self.share * np.exp(-((distance_km / self.range_km) ** self.power))


@dataclass(frozen=True)
class Observations:
    lat: Array
    lon: Array
    values: Array
    # It must not follow a gauge's own value: with correlated errors, least squares would take high values
    # for large shared errors, and pull the whole map down.
    sd: Array
    storms: StormCorrelation = field(default_factory=StormCorrelation)
    presence: Array | None = None  # gauge by year, each row of unit length; None if the years are unknown
    covariates: Array | None = None  # gauge by covariate

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def xyz(self) -> Array:
        return to_xyz(lat=self.lat, lon=self.lon)

    @property
    def variance(self) -> Array:
        return self.sd**2

    def take(self, rows: Array) -> "Observations":
        names = ("lat", "lon", "values", "sd", "presence", "covariates")
        return replace(
            self, **{name: getattr(self, name)[rows] for name in names if getattr(self, name) is not None}
        )

    def shared_noise(self, other: "Observations") -> Array:
        """The covariance of these gauges' errors with other gauges': σ₁σ₂ × common share of years ×
        correlation.
        """
        if not self.storms.share:
            return np.zeros((len(self), len(other)))
        common = 1.0 if self.presence is None or other.presence is None else self.presence @ other.presence.T
        noise = np.outer(self.sd, other.sd)
        noise *= common * self.storms.at(cdist(self.xyz, other.xyz).astype(np.float32))
        return noise

    def noise(self) -> Array:
        matrix = self.shared_noise(self)
        np.fill_diagonal(matrix, self.variance)
        return matrix

    def design(self) -> Array:
        """The trend's terms: a column of ones, and then any covariates."""
        ones = np.ones((len(self), 1))
        return ones if self.covariates is None else np.hstack([ones, self.covariates])


def presence_of(maxima: Array) -> Array:
    """So that the product of two rows is their common years over √(N₁N₂)."""
    has_value = ~np.isnan(maxima)
    return (has_value / np.sqrt(has_value.sum(axis=1, keepdims=True))).astype(np.float32)


def fit_storm_correlation(xyz: Array, influence: Array) -> StormCorrelation:
    """Weighted least squares of the curve to the pairs' correlations, pooled in bins of distance.

    `influence` is each year's influence on each gauge's estimate, NaN where absent. In a large network only a
    sample of the gauges is paired with all the others.
    """
    has_value = (~np.isnan(influence)).astype(np.float32)
    centred = influence - np.nanmean(influence, axis=1, keepdims=True)
    scores = np.nan_to_num(centred / (np.nanstd(influence, axis=1, keepdims=True) + 1e-12)).astype(np.float32)
    sampled = np.unique(
        np.linspace(0, len(xyz) - 1, min(_MOST_SAMPLED, max(3_000_000 // len(xyz), 20))).astype(int)
    )
    common = has_value[sampled] @ has_value.T
    products = scores[sampled] @ scores.T
    common[np.arange(len(sampled)), sampled] = 0
    usable = common >= _LEAST_COMMON_YEARS
    distance = np.maximum(cdist(xyz[sampled], xyz)[usable], 0.1)
    if len(distance) < 10:
        return StormCorrelation()
    bins = np.digitize(distance, np.geomspace(np.quantile(distance, 0.0005), distance.max(), 20))
    years = np.bincount(bins, common[usable])
    lag, correlation = (
        np.bincount(bins, sums)[years > 0] / years[years > 0]
        for sums in (common[usable] * distance, products[usable])
    )
    # Far pairs are many but not independent, so their number counts for little.
    weights = np.minimum(years[years > 0], 300) ** 0.5 * years[years > 0] ** 0.15

    def misfit(trial: Array) -> Array:
        return (StormCorrelation(trial[0], np.exp(trial[1]), trial[2]).at(lag) - correlation) * weights

    start = [0.6, np.log(np.clip(np.median(distance) / 4, 1, 5000)), 0.7]
    share, log_range, power = least_squares(misfit, start, bounds=([0, -1, 0.3], [0.95, 9, 1.5])).x
    return StormCorrelation(float(share), float(np.exp(log_range)), float(power))
