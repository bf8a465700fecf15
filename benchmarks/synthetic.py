"""Seeded synthetic gauge networks whose true depths are known everywhere. The tests use them too."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

KM_PER_DEGREE = 111.195


class RandomField:
    """A Gaussian field of unit variance with a Matérn covariance, as a sum of random waves."""

    def __init__(self, random, range_km, smoothness=0.5, waves=400):
        freedom = 2 * smoothness
        self.waves = (
            random.normal(size=(2, waves)) / np.sqrt(random.chisquare(freedom, waves) / freedom) / range_km
        )
        self.phases = random.uniform(0, 2 * np.pi, waves)
        self.amplitudes = random.normal(size=waves)

    def basis(self, xy):
        return np.sqrt(2 / len(self.phases)) * np.cos(xy @ self.waves + self.phases)

    def __call__(self, xy):
        return self.basis(xy) @ self.amplitudes


@dataclass
class SyntheticNetwork:
    gauges: int = 80
    years: int = 40
    size_km: float = 300
    storm_km: float = 60
    shape: float = 0.0
    roughness: float = 0.5
    variation: float = 0.2
    max_stable: bool = False  # storms as moving cells, in place of a Gaussian copula
    centre: tuple = (20.0, 78.0)
    seed: int = 0

    def __post_init__(self):
        random = np.random.default_rng(self.seed)
        self._level, self._spread = (RandomField(random, self.size_km / 3, self.roughness) for _ in range(2))
        lat, lon = self.points(self.gauges, random)
        ids = np.array([f"S{number:05d}" for number in range(self.gauges)], dtype=object)
        self.stations = pd.DataFrame({"station": ids, "lat": lat, "lon": (lon + 180) % 360 - 180})
        depths = self._quantile(self._storms(self._xy(lat, lon), random), lat, lon)
        # Records differ in length, and so in which years they share.
        length = random.integers(self.years // 2, self.years + 1, self.gauges)
        since = np.arange(self.years) - random.integers(0, self.years - length + 1)[:, None]
        gauge, year = np.nonzero((since >= 0) & (since < length[:, None]))
        columns = {"station": ids[gauge], "year": 1950 + year, "depth_mm": depths[gauge, year].round(1)}
        self.maxima = pd.DataFrame(columns)

    def points(self, count, random, share=1.0):
        x, y = random.uniform(-0.5, 0.5, (2, count)) * self.size_km * share / KM_PER_DEGREE
        return self.centre[0] + y, self.centre[1] + x / np.cos(np.radians(self.centre[0]))

    def _xy(self, lat, lon):
        east = ((lon - self.centre[1] + 180) % 360 - 180) * np.cos(np.radians(self.centre[0]))
        return np.column_stack([east, lat - self.centre[0]]) * KM_PER_DEGREE

    def _storms(self, xy, random):
        """Each gauge's non-exceedance probability in each year."""
        if not self.max_stable:
            shared = RandomField(random, self.storm_km).basis(xy)
            shared = (
                shared / np.linalg.norm(shared, axis=1, keepdims=True) @ random.normal(size=(400, self.years))
            )
            return stats.norm.cdf(np.sqrt(0.85) * shared + np.sqrt(0.15) * random.normal(size=shared.shape))
        side, radius = self.size_km + 4 * self.storm_km, self.storm_km / 2
        frechet = np.empty((len(xy), self.years))
        for year in range(self.years):  # Smith's model
            strength = side**2 / (2 * np.pi * radius**2) / np.cumsum(random.exponential(size=800))
            squares = ((xy[:, None] - random.uniform(-side / 2, side / 2, (800, 2))) ** 2).sum(axis=2)
            frechet[:, year] = (strength * np.exp(-squares / (2 * radius**2))).max(axis=1)
        return np.exp(-1 / np.maximum(0.85 * frechet, 0.15 / random.exponential(size=frechet.shape)))

    def _quantile(self, probability, lat, lon):
        xy = self._xy(lat, lon)
        location = 70 * np.exp(self.variation * self._level(xy))[:, None]
        scale = 0.3 * location * np.exp(self.variation / 2 * self._spread(xy))[:, None]
        return stats.genextreme.ppf(probability, -self.shape, location, scale)

    def true_depth(self, return_period, *, lat, lon):
        return self._quantile(1 - 1 / return_period, np.asarray(lat), np.asarray(lon))[:, 0]


def daily_rain(days, random):
    """Synthetic monsoon rain in mm, to a tenth."""
    wet = random.random(len(days)) < np.where(days.month.isin([6, 7, 8, 9]), 0.55, 0.08)
    return (wet * random.gamma(0.7, 18, len(days))).round(1)


@dataclass
class MixedNetwork:
    """Daily gauges, a few of which also record one hour.

    `follows` is the 1-hour level's slope on the daily.
    """

    recorders: int = 12
    follows: float = 0.0
    own_variation: float = 0.15
    seed: int = 0

    def __post_init__(self):
        self.daily = SyntheticNetwork(gauges=80, seed=self.seed)
        self._at_site = SyntheticNetwork(gauges=5, variation=self.own_variation, seed=1000 + self.seed)
        self.stations, random = self.daily.stations, np.random.default_rng(self.seed)
        rows = self.daily.maxima.merge(self.stations[: self.recorders]).groupby("station").tail(20)
        lat, lon = rows["lat"].to_numpy(), rows["lon"].to_numpy()
        # A year's short storm is partly its daily one.
        x2, x100 = (self.daily.true_depth(t, lat=lat, lon=lon) for t in (2, 100))
        day = stats.norm.ppf(stats.gumbel_r.cdf(0.3665 + 4.2336 * (rows["depth_mm"] - x2) / (x100 - x2)))
        period = 1 / stats.norm.sf(0.5 * day + 0.75**0.5 * random.normal(size=len(rows)))
        hour = rows.assign(duration="1h", depth_mm=self.true_depth(period[:, None], lat=lat, lon=lon))
        self.maxima = pd.concat([self.daily.maxima.assign(duration="1d"), hour.drop(columns=["lat", "lon"])])

    def true_depth(self, return_period, *, lat, lon):
        """Of one hour."""
        pattern = (self.daily.true_depth(2, lat=lat, lon=lon) / 78) ** self.follows
        return 0.35 * pattern * self._at_site.true_depth(return_period, lat=lat, lon=lon)
