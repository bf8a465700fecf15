"""A gauge's weight against a whole rebuild with its record scaled, which refits the covariances too."""

import numpy as np
import pandas as pd
import pytest

import geoidf
from benchmarks.synthetic import SyntheticNetwork
from tests.networks import boxes, with_durations
from tests.released.pin import PINNED

POINT = {"lat": 20.1, "lon": 78.2}
HILL = PINNED.parents[1] / "cases" / "extremes" / "hill-gauge"


def measured_weight(rebuild, answer, maxima, station, step=0.03):
    """By central differences."""
    depths = []
    for factor in np.exp([-step, step]):
        scaled = maxima["depth_mm"] * np.where(maxima["station"] == station, factor, 1)
        depths.append(answer(rebuild(maxima=maxima.assign(depth_mm=scaled))))
    return np.log(depths[1] / depths[0]) / (2 * step)


def assert_weights_predict(rebuild, maxima, duration, rows=(0, 1, 4), tolerance=0.045, **place):
    table = rebuild(maxima=maxima).explain(**place, duration=duration)
    assert table["weight"].sum() == pytest.approx(1)

    def answer(atlas):
        ask = atlas.catchment if "area" in place else atlas.query
        return ask(**place, return_period=2, duration=duration)["depth_mm"][0]

    for gauge in table.iloc[list(rows)].itertuples():
        assert gauge.weight == pytest.approx(
            measured_weight(rebuild, answer, maxima, gauge.station), abs=tolerance
        )
    return table


@pytest.mark.parametrize("method", [{}, {"distribution": "gev"}])
def test_a_weight_predicts_how_the_answer_moves(build, network, method):
    table = assert_weights_predict(
        lambda maxima: build(maxima=maxima, resolution=4, **method), network.maxima, "1d", **POINT
    )
    assert table["weight"][0] > 0.15


def test_with_pykrige_whose_refitted_variogram_can_jump(build, network):
    def rebuild(maxima):
        return build(maxima=maxima, resolution=4, interpolator="pykrige")

    assert_weights_predict(rebuild, network.maxima, "1d", (0,), 0.07, **POINT)


def test_over_a_catchment(build, network):
    basin = boxes(["basin"], (77.9, 19.9, 78.4, 20.3))
    assert_weights_predict(lambda maxima: build(maxima=maxima), network.maxima, "24h", (0, 3), area=basin)


def test_daily_gauges_count_in_an_hours_depth(build, network):
    maxima = with_durations(network.maxima, ["1h", "1d"])
    recorders = network.stations["station"][::4]
    maxima = maxima[(maxima["duration"] == "1d") | maxima["station"].isin(recorders)]
    table = assert_weights_predict(lambda maxima: build(maxima=maxima), maxima, "1h", (0, 1, 2), **POINT)
    daily = table[~table["station"].isin(recorders)]
    assert daily["weight"].max() > 0.05 and daily["depth_2yr_mm"].isna().all()
    assert daily["note"].str.contains("through its 1d record").all()


@pytest.mark.parametrize("dem", [None, HILL / "dem.tif"])
def test_beside_a_gauge_that_the_map_bends_to_meet(build, dem):
    stations, maxima = (pd.read_csv(HILL / f"{name}.csv") for name in ("stations", "maxima"))
    wettest = maxima.groupby("station")["depth_mm"].mean().idxmax()
    lat, lon = stations.set_index("station").loc[wettest, ["lat", "lon"]]

    def rebuild(maxima):
        return build(stations=stations, maxima=maxima, resolution=1, dem=dem)

    table = assert_weights_predict(rebuild, maxima, "1d", (0,), 0.1, lat=lat + 0.02, lon=lon)
    assert table["station"][0] == wettest


def test_a_large_network_is_explained_from_the_gauges_around(build):
    network = SyntheticNetwork(gauges=1300, seed=3)

    def rebuild(maxima):
        return build(stations=network.stations, maxima=maxima, resolution=2)

    assert_weights_predict(rebuild, network.maxima, "1d", (0,), 0.015, **POINT)


def test_the_columns_against_the_records(cli, build, network):
    atlas = build()
    table = cli.table("explain", atlas.path, "--lat", 20.1, "--lon", 78.2)
    assert " ".join(table) == (
        "duration station name distance_km years first_year last_year weight depth_2yr_mm depth_100yr_mm "
        "mapped_2yr_mm mapped_100yr_mm highest_mm highest_year note "
        "years_measured highest_duration highest_used_mm highest_change"
    )
    gauge = table.iloc[0]
    record = network.maxima[network.maxima["station"] == gauge["station"]].set_index("year")["depth_mm"]
    facts = [len(record), record.index.min(), record.index.max(), record.max(), record.idxmax()]
    shown = gauge[["years", "first_year", "last_year", "highest_mm", "highest_year"]]
    assert shown.tolist() == pytest.approx(facts, abs=0.01)
    assert table["weight"].sum() == pytest.approx(1, abs=1e-3)
    assert "either --lat" in cli.error("explain", atlas.path)
    assert "End the name in .pdf" in cli.error(
        "explain", atlas.path, "--lat", 20, "--lon", 78, "--sheet", "a.doc"
    )


@pytest.mark.parametrize(
    "name", ["format1/demo", "format1/synthetic-gev", "format2/mixed", "format2/rainless"]
)
def test_released_atlases_are_explained(name, tmp_path):
    atlas = geoidf.Atlas.open(PINNED.parent / name)
    gauge = atlas.stations.query("in_region").iloc[3]
    table = atlas.explain(
        lat=gauge["lat"], lon=gauge["lon"], duration=atlas.durations, sheet=tmp_path / "s.html"
    )
    assert table.groupby("duration")["weight"].sum().tolist() == pytest.approx([1] * len(atlas.durations))
    assert gauge["station"] in set(table.query("duration == '1d'")["station"][:3])
    assert "The arithmetic" in (tmp_path / "s.html").read_text("utf-8")
