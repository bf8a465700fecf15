"""Fresh builds of synthetic networks give the depths and limits that they gave before.

This shows that nothing moved by accident, not that the numbers are right. When the method changes on purpose,
write them again with `python -m tests.atlas.test_pinned_numbers`.
"""

from pathlib import Path

import pandas as pd
import pytest

from benchmarks.mixed import built
from benchmarks.synthetic import SyntheticNetwork
from tests.networks import with_durations

PINNED, CASES = Path(__file__).with_name("pinned_numbers.csv"), Path(__file__).parents[1] / "cases"
NUMBERS = ["depth_mm", "lower_mm", "upper_mm"]


def extreme_case(name, **settings):
    return {table: CASES / "extremes" / name / f"{table}.csv" for table in ("stations", "maxima")} | settings


def network_case(stations, maxima):
    return {"stations": CASES / "networks" / stations, "maxima": CASES / "networks" / maxima}


def synthetic(durations=("1d",), **traits):
    network = SyntheticNetwork(**traits)
    return {"stations": network.stations, "maxima": with_durations(network.maxima, list(durations))}


BUILDS = {
    "terrain": lambda: extreme_case("hill-gauge", dem=CASES / "extremes" / "hill-gauge" / "dem.tif"),
    "local effect": lambda: extreme_case("hill-gauge-x6", estimator="mle", series="partial"),
    "shapes": lambda: extreme_case("gev-short-tail", distribution="gev"),
    "few recorders": lambda: network_case("gradient_stations.csv", "gradient_recorders_east.csv"),
    "rainless years": lambda: network_case("desert_stations.csv", "desert_maxima.csv"),
    "durations": lambda: synthetic(["1h", "6h", "1d", "3d"], gauges=40, seed=4) | {"ratio": "regional"},
    "patches": lambda: synthetic(gauges=1300, size_km=900, seed=5),
}


def answers(name):
    with built(**BUILDS[name](), resolution=4) as atlas:
        gauges = atlas.stations.drop_duplicates("station").head(3)
        lat, lon = gauges["lat"] + [0, 0.02, 0.05], gauges["lon"]
        table = atlas.query(lat=lat, lon=lon, return_period=[2, 100, 1000])
    return table[["site", "duration", "return_period_yr", *NUMBERS]].assign(build=name)


@pytest.mark.parametrize("name", BUILDS)
def test_a_build_gives_its_pinned_numbers(name):
    pinned = pd.read_csv(PINNED).query("build == @name")
    # The optimizer stops a little sooner or later with another BLAS.
    assert answers(name)[NUMBERS].to_numpy() == pytest.approx(pinned[NUMBERS].to_numpy(), rel=0.003)


if __name__ == "__main__":
    pd.concat(map(answers, BUILDS)).round(4).to_csv(PINNED, index=False)
