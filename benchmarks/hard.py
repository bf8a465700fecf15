"""Synthetic networks that break the model's assumptions, each with its truth: bias and coverage."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy import stats

from benchmarks import print_table
from benchmarks.mixed import built
from benchmarks.synthetic import KM_PER_DEGREE, RandomField

SIZE_KM, SEEDS, POINTS = 300, 30, 200
_SCALE = 0.3  # Gumbel's, as a share of its location


@dataclass
class Plain:
    """60 gauges of 20 to 60 years on gently varying land, whose storms are shared over 60 km.

    Positions are km east and north of the square's corner, which lies at 0°N 30°E.
    """

    seed: int
    gauges = 60
    duration = "1d"

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)
        self.field = RandomField(self.random, 100)
        self.xy = self.positions()
        self.years = self.record_lengths()

    def positions(self):
        return self.random.uniform(0, SIZE_KM, (self.gauges, 2))

    def record_lengths(self):
        return self.random.integers(20, 61, self.gauges)

    def location_mm(self, xy):
        return 70 * np.exp(0.12 * self.field(xy))

    def growth(self, probability):
        """The depth over the location."""
        return stats.gumbel_r.ppf(probability, 1, _SCALE)

    def true_mm(self, xy, period):
        return self.location_mm(xy) * self.growth(1 - 1 / period)

    def hard_places(self):
        """Where the network is most likely to mislead."""
        return self.anywhere()

    def anywhere(self):
        return self.random.uniform(0, SIZE_KM, (POINTS, 2))

    def scores(self):
        """Normal scores of each gauge's years."""
        distance = np.linalg.norm(self.xy[:, None] - self.xy, axis=2)
        shared = np.linalg.cholesky(0.85 * np.exp(-distance / 60) + 0.15 * np.eye(self.gauges))
        return shared @ self.random.normal(size=(self.gauges, 60))

    def table(self, location_mm, scores, duration):
        depths = location_mm[:, None] * self.growth(stats.norm.cdf(scores))
        gauge, year = np.nonzero(np.arange(60) < self.years[:, None])
        columns = {"station": [f"G{number}" for number in gauge], "year": 2020 - year, "duration": duration}
        return pd.DataFrame(columns | {"depth_mm": depths[gauge, year].round(1)})

    def maxima(self):
        return self.table(self.location_mm(self.xy), self.scores(), "1d")


class LoneHills(Plain):
    """Three hills, 8 km in radius, with two to three times the plain's rain. Each has a gauge on top."""

    def location_mm(self, xy):
        distance = np.linalg.norm(xy[:, None] - self.xy[:3], axis=2)
        return super().location_mm(xy) * (1 + np.exp(-((distance / 8) ** 2) / 2) @ [1, 1.5, 2])

    def hard_places(self):
        around = self.xy[np.arange(POINTS) % 3] + self.random.normal(0, 8, (POINTS, 2))
        return around.clip(0, SIZE_KM)


class Coast(Plain):
    """Rain rises threefold within some 25 km of the western edge."""

    def location_mm(self, xy):
        return super().location_mm(xy) * (1 + 2 * np.exp(-xy[:, 0] / 25))

    def hard_places(self):
        return self.anywhere() * [0.1, 1]


class OneCity(Plain):
    """All but ten gauges stand in one city."""

    def positions(self):
        return np.vstack([super().positions()[:10], self.random.normal(100, 5, (self.gauges - 10, 2))])


class Cyclones(Plain):
    """In one year of 25, a gauge's maximum is a cyclone's: some four times the usual."""

    def growth(self, probability):
        depths = np.geomspace(0.1, 40, 4000)
        usual, cyclone = stats.gumbel_r.cdf(depths, 1, _SCALE), stats.lognorm.cdf(depths, 0.4, scale=4)
        return np.interp(probability, usual * (0.96 + 0.04 * cyclone), depths)


class TenYears(Plain):
    def record_lengths(self):
        return np.full(self.gauges, 10)


class OneClimate(Plain):
    """Recorders stand only in the wet western fifth. Eastward, an hour rises from 0.2 to 0.4 of a day."""

    duration = "1h"

    def positions(self):
        return np.vstack([super().positions()[:8] * [0.2, 1], super().positions()[8:]])

    def location_mm(self, xy):
        return super().location_mm(xy) * (1.6 - 0.8 * xy[:, 0] / SIZE_KM)

    def hourly_share(self, xy):
        return 0.2 * 2 ** np.clip((xy[:, 0] / SIZE_KM - 0.2) / 0.8, 0, 1)

    def true_mm(self, xy, period):
        return super().true_mm(xy, period) * self.hourly_share(xy)

    def hard_places(self):
        return self.anywhere() * [0.3, 1] + [0.7 * SIZE_KM, 0]

    def maxima(self):
        daily, location = self.scores(), self.location_mm(self.xy)
        hourly = 0.5 * daily + 0.75**0.5 * self.random.normal(size=daily.shape)
        recorded = self.table(location * self.hourly_share(self.xy), hourly, "1h")
        is_recorder = recorded["station"].isin([f"G{number}" for number in range(8)])
        return pd.concat([self.table(location, daily, "1d"), recorded[is_recorder]])


NETWORKS = {
    "Lone hills": (LoneHills, {}),
    "A coast": (Coast, {}),
    "One clustered city": (OneCity, {}),
    "Cyclones, built as GEV": (Cyclones, {"distribution": "gev"}),
    "Cyclones, built as Gumbel": (Cyclones, {}),
    "Ten-year records": (TenYears, {}),
    "Ten-year records, by L-moments": (TenYears, {"estimator": "lmoments"}),
    "Recorders in one climate": (OneClimate, {}),
}
# The words of the caveats that say why an answer's limits may fail.
_EXPLAINING = "may be too (?:low|narrow)|far from every gauge|nearby gauge|capped fall"


def _degrees(xy):
    return {"lat": xy[:, 1] / KM_PER_DEGREE, "lon": 30 + xy[:, 0] / KM_PER_DEGREE}


def answers(label, seeds):
    """The answers of each seed's atlas, anywhere and in the hard places, beside the truth."""
    kind, settings = NETWORKS[label]
    side, tables = SIZE_KM / KM_PER_DEGREE, []
    square = GeoDataFrame(geometry=[shapely.box(30, 0, 30 + side, side)], crs=4326)
    for seed in seeds:
        network = kind(seed)
        stations = pd.DataFrame({"station": [f"G{n}" for n in range(network.gauges)], **_degrees(network.xy)})
        with built(
            stations=stations, maxima=network.maxima(), boundary=square, resolution=2, **settings
        ) as atlas:
            for where, xy in (("anywhere", network.anywhere()), ("hard", network.hard_places())):
                for period in (2, 100):
                    found = atlas.query(**_degrees(xy), duration=network.duration, return_period=period)
                    tables.append(found.assign(where=where, true_mm=network.true_mm(xy, period)))
    table = pd.concat(tables).dropna(subset="depth_mm")
    return table.assign(
        log_error=np.log(table["depth_mm"] / table["true_mm"]),
        is_inside=table["true_mm"].between(table["lower_mm"], table["upper_mm"]),
        is_explained=table["note"].str.contains(_EXPLAINING),
    )


def hard():
    rows = []
    for label, (kind, _) in NETWORKS.items():
        table = answers(label, range(SEEDS))
        places = ["anywhere"] if kind.hard_places is Plain.hard_places else ["anywhere", "hard"]
        for where in places:
            by_period = table[table["where"] == where].groupby("return_period_yr")
            misses = table[(table["where"] == where) & ~table["is_inside"]]
            rows.append(
                [
                    label if where == "anywhere" else "… in its hard places",
                    "{:+.0%} / {:+.0%}".format(*np.expm1(by_period["log_error"].mean())),
                    "{:.0%} / {:.0%}".format(*by_period["is_inside"].mean()),
                    f"{misses['is_explained'].mean():.0%}",
                ]
            )
    print_table(["Synthetic network", "Bias, 2 / 100 years", "Coverage", "Misses that carry a caveat"], rows)


PARTS = {"hard": hard}
