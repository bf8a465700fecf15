import json

import numpy as np
import pandas as pd
import pytest
import rasterio

import geoidf
from geoidf.durations import parse_duration, parse_durations
from tests.networks import with_durations


def assert_no_curve_crosses(atlas):
    hours = np.array([parse_duration(label).hours for label in atlas.durations])
    stack = {}
    for period in (2, 100):
        layers = []
        for label in atlas.durations:
            with rasterio.open(atlas.path / "rasters" / f"{label}_{period}yr.tif") as raster:
                layers.append(raster.read(1, masked=True).compressed())
        stack[period] = depths = np.array(layers, float)
        assert (np.diff(depths, axis=0) > 0).all()
        assert (np.diff(depths / hours[:, None], axis=0) <= 1e-4).all()
    assert (stack[100] > stack[2]).all() and stack[2].min() > 0


@pytest.mark.parametrize("series", ["annual", "partial"])
def test_crossing_inputs_are_reconciled_and_the_size_is_reported(build, network, series):
    maxima = with_durations(network.maxima, ["1h", "2h", "12h", "24h"])
    maxima["depth_mm"] *= maxima["duration"].map({"1h": 0.4, "2h": 1, "12h": 1.5, "24h": 1})
    atlas = build(maxima=maxima, series=series)
    assert_no_curve_crosses(atlas)
    models = json.loads((atlas.path / "atlas.json").read_text("utf-8"))["durations"]
    assert models["24h"]["adjustment"]["greatest_pct"] == 0
    assert models["12h"]["adjustment"]["greatest_pct"] == pytest.approx(
        100 * (1 - 0.5**0.03 / (1.5 * 0.5**0.3)), abs=8
    )
    assert any("adjusted" in text for text in atlas.warnings)


@pytest.mark.parametrize("ratio", ["kriged", "district"])
def test_any_duration_and_period_is_consistent_at_any_point(rich_atlas, ratio):
    durations = parse_durations("10min,1h,100min,6h,15h,24h,30h,48h,72h")
    lat, lon = np.random.default_rng(0).uniform([19.1, 77.1], [20.9, 78.9], (100, 2)).T
    table = rich_atlas.query(
        lat=lat,
        lon=lon,
        duration=list(map(str, durations)),
        return_period=[1.01, 2, 7, 100, 10_000],
        ratio=ratio,
    )
    depth, intensity = (
        table[c].to_numpy().reshape(100, len(durations), 5) for c in ("depth_mm", "intensity_mm_per_h")
    )
    slopes = np.diff(depth, axis=1) / np.diff([duration.hours for duration in durations])[:, None]
    assert (
        (slopes > 0).all()
        and (np.diff(slopes, axis=1) <= 1e-9).all()
        and (np.diff(intensity, axis=1) <= 1e-9).all()
    )
    assert (np.diff(depth, axis=2) > 0).all()


@pytest.mark.parametrize("recorders", [1, 2, 4])
def test_a_few_recorders_give_their_own_durations_and_the_exponent(build, network, recorders):
    few = with_durations(
        network.maxima.query(f"station < 'S0000{recorders}'"), ["1h", "6h"], exponent=0.45, noise=0
    )
    atlas = build(
        maxima=pd.concat([network.maxima.assign(duration="24h"), few]),
        derive_exponent="fit",
        publish=recorders == 1,
    )
    table = atlas.query(lat=20, lon=78, return_period=10, duration="15min,1h,3h,24h")
    assert (table["depth_mm"] / table["depth_mm"][3]).tolist() == pytest.approx(
        np.array([1 / 96, 1 / 24, 1 / 8, 1]) ** 0.45, rel=0.08
    )
    assert ["derived" in note for note in table["note"]] == [True, False, False, False]
    assert f"1h rests on {recorders} gauge" in table["note"][1]
    assert (table["upper_mm"] / table["depth_mm"]).is_monotonic_decreasing


def test_a_measured_duration_is_never_derived(build, network):
    atlas = build(
        maxima=with_durations(network.maxima, ["1h", "6h", "24h"]), duration="10min,1h,24h", derive=True
    )
    table = atlas.query(lat=20, lon=78, return_period=2)
    assert [(row.duration, "derived" in row.note) for row in table.itertuples()] == [
        ("10min", True),
        ("1h", False),
        ("24h", False),
    ]


def test_the_one_third_rule_on_request(demo):
    table = demo.query(lat=29.7, lon=79.3, return_period=10, duration="3h,24h", derive=True)
    assert table["depth_mm"][0] == pytest.approx(table["depth_mm"][1] / 2)
    widening = table["upper_mm"] / table["depth_mm"]
    assert widening[0] > 1.05 * widening[1]


@pytest.mark.parametrize(("name", "count", "resolution"), [("wupper", 15, 1), ("canada", 9, 50)])
def test_real_networks_build_for_all_durations(reference, tmp_path, name, count, resolution):
    inputs = {
        "stations": reference / name / "stations.csv",
        "maxima": next((reference / name).glob("maxima.csv*")),
    }
    atlas = geoidf.build(**inputs, out=tmp_path / "a", publish=False, resolution=resolution)
    assert len(atlas.durations) == count
    assert_no_curve_crosses(atlas)
    if name == "wupper":
        listed = pd.read_csv(atlas.path / "tables" / "quality.csv")
        assert {"above the world record", "outlier"} <= set(listed.query("station == 85")["reason"])
        assert "outlier" in set(listed.query("station == 82")["reason"])
