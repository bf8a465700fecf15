"""Synthetic coasts with rare cyclones, seen by 25 gauges over 6°: does the upper limit hold the truth?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks import print_table
from benchmarks.mixed import built
from benchmarks.synthetic import KM_PER_DEGREE

_SIZE_KM, _GAUGES, _POINTS = 6 * KM_PER_DEGREE, 25, 40
_TRUE_YEARS = 40_000  # simulated, to know the truth
PERIODS = [2, 25, 100, 500]


@dataclass(frozen=True)
class Coast:
    """Ordinary maxima are Gumbel. A cyclone's rain falls off as a bell around a random centre."""

    cyclones_a_year: float
    peak: float  # times the usual maximum
    radius_km: float
    inland_km: float | None = None  # their mean distance from the western edge; None for anywhere

    def maxima(self, xy, years, random):
        distance = np.linalg.norm(xy[:, None] - xy, axis=2)
        shared = np.linalg.cholesky(0.7 * np.exp(-distance / 80) + 0.3 * np.eye(len(xy)))
        growth = stats.gumbel_r.ppf(stats.norm.cdf(shared @ random.normal(size=(len(xy), years))), 1, 0.3)
        count = random.poisson(self.cyclones_a_year * years)
        centres = random.uniform(-100, _SIZE_KM + 100, (count, 2))
        if self.inland_km:
            centres[:, 0] = random.exponential(self.inland_km, count) - 50
        bell = np.exp(-((np.linalg.norm(xy[:, None] - centres, axis=2) / self.radius_km) ** 2) / 2)
        falls = self.peak * random.lognormal(0, 0.35, count) * bell * random.lognormal(0, 0.2, bell.shape)
        np.maximum.at(growth.T, random.integers(0, years, count), falls.T)
        return growth * 70 * np.exp(0.15 * np.sin(xy[:, :1] / 200) + 0.1 * np.cos(xy[:, 1:] / 150))


COASTS = {
    "Small cyclones, anywhere": Coast(0.7, 5, 70),
    "Small cyclones, near the sea": Coast(0.5, 6, 70, inland_km=150),
    "A wide one in seven years": Coast(0.15, 5, 150),
    "No cyclones": Coast(0, 1, 1),
}


def _degrees(xy):
    return {"lat": xy[:, 1] / KM_PER_DEGREE - 20, "lon": xy[:, 0] / KM_PER_DEGREE + 120}


def answers(coast, seed):
    """Of a GEV atlas from records of 25 to 50 years, beside the truth."""
    random = np.random.default_rng(seed)
    xy, points = random.uniform(0, _SIZE_KM, (_GAUGES, 2)), random.uniform(80, _SIZE_KM - 80, (_POINTS, 2))
    gauge, year = np.nonzero(np.arange(50) < random.integers(25, 51, (_GAUGES, 1)))
    columns = {"station": [f"G{number}" for number in gauge], **_degrees(xy[gauge]), "year": 2020 - year}
    maxima = pd.DataFrame(columns | {"depth_mm": coast.maxima(xy, 50, random)[gauge, year].round(1)})
    true = np.quantile(coast.maxima(points, _TRUE_YEARS, random), 1 - 1 / np.array(PERIODS), axis=1)
    with built(maxima=maxima, distribution="gev", resolution=15) as atlas:
        table = atlas.query(**_degrees(points), return_period=PERIODS)
    return table.assign(true_mm=true.T.ravel()).dropna(subset="depth_mm")


def cyclones():
    rows = []
    for label, coast in COASTS.items():
        table = pd.concat(answers(coast, seed) for seed in range(100, 130))
        table = table.assign(
            log_error=np.log(table["depth_mm"] / table["true_mm"]),
            is_held=table["upper_mm"] > table["true_mm"],
            log_width=np.log(table["upper_mm"] / table["depth_mm"]),
        )
        means = table.groupby("return_period_yr")[["log_error", "is_held", "log_width"]].mean()
        rows.append(
            [
                label,
                " / ".join(f"{bias:+.0%}" for bias in np.expm1(means["log_error"])),
                " / ".join(f"{share:.0%}" for share in means["is_held"]),
                f"{np.exp(means['log_width'][100]):.2f}",
            ]
        )
    header = ["Synthetic coast", "Bias: 2 / 25 / 100 / 500 years", "Under the upper limit"]
    print_table([*header, "Upper limit / depth, 100 years"], rows)


PARTS = {"cyclones": cyclones}
