"""Real places where a map is most easily too low: mountain gauges, and climates with no recorder."""

import numpy as np
import pandas as pd

from benchmarks import REFERENCE, print_table
from benchmarks.mixed import built

FREQUENCY_FACTORS = {2: -0.164, 100: 3.137}  # Gumbel's


def australian_misses():
    """By return period: gauges of 30 years or more, with the answer there in their own standard errors."""
    folder, found = REFERENCE / "australia", {}
    maxima = pd.read_csv(folder / "maxima.csv.gz").query("depth_mm > 0")
    with built(stations=folder / "stations.csv", maxima=folder / "maxima.csv.gz", resolution=2) as atlas:
        gauges = atlas.stations.query("years >= 30").reset_index()
        deviation = gauges["station"].map(maxima.groupby("station")["depth_mm"].std())
        for period, k in FREQUENCY_FACTORS.items():
            answers = atlas.query(lat=gauges["lat"], lon=gauges["lon"], return_period=period)
            own = gauges[f"depth_{period}yr_mm"]
            relative_error = deviation * np.sqrt((1 + 1.14 * k + 1.1 * k**2) / gauges["years"]) / own
            found[period] = gauges[["station", "name"]].assign(
                errors_low=(own / answers["depth_mm"] - 1) / relative_error,
                is_named=[
                    name in note for name, note in zip(gauges["station"], answers["note"], strict=True)
                ],
            )
    return found


def alberta_from_the_coast():
    """The 1-hour answers at Alberta's gauges, beside their own fits, if only the coast kept its recorders."""
    folder = REFERENCE / "canada"
    stations = pd.read_csv(folder / "stations.csv", dtype={"station": str}).query("lon < -109 and lat < 60")
    maxima = pd.read_csv(folder / "maxima.csv.gz", dtype={"station": str})
    maxima = maxima[maxima["station"].isin(stations["station"])]
    is_coastal = maxima["station"].isin(stations.query("lon < -121.5 and lat < 51")["station"])
    kept = maxima[(maxima["duration"] == "24h") | ((maxima["duration"] == "1h") & is_coastal)]
    with built(stations=stations, maxima=maxima, duration="1h", resolution=50) as truth:
        gauges = truth.stations.query("station.str.startswith('30')")  # Alberta's ids
    with built(stations=stations, maxima=kept, resolution=10) as atlas:
        answers = atlas.query(lat=gauges["lat"], lon=gauges["lon"], duration="1h", return_period=[2, 100])
    own = gauges[["depth_2yr_mm", "depth_100yr_mm"]].to_numpy().ravel()
    return answers.assign(own_mm=own, is_inside=(own >= answers["lower_mm"]) & (own <= answers["upper_mm"]))


def extremes():
    rows = []
    for period, gauges in australian_misses().items():
        low = gauges[gauges["errors_low"] > 3]
        rows.append([period, len(gauges), len(low), low["is_named"].sum(), (gauges["errors_low"] < -3).sum()])
    print_table(["Australia, years", "Gauges", "Understated", "Of those, named", "Overstated"], rows)
    rows = [
        [
            f"{period:g}",
            len(at),
            f"{(at['depth_mm'] / at['own_mm']).median() - 1:+.0%}",
            f"{at['is_inside'].mean():.0%}",
        ]
        for period, at in alberta_from_the_coast().groupby("return_period_yr")
    ]
    print_table(["Alberta, 1 hour, years", "Gauges", "Median error", "Own fits inside the limits"], rows)


PARTS = {"extremes": extremes}
NEED_REFERENCE = set(PARTS)
