import os
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import geoidf
from benchmarks.synthetic import SyntheticNetwork
from tests.networks import boxes

POINT = {"lat": 20, "lon": 78}


def quality(atlas):
    return pd.read_csv(atlas.path / "tables" / "quality.csv", dtype={"station": str})


@pytest.mark.parametrize("interpolator", ["reml", "pykrige"])
def test_a_known_synthetic_field_is_recovered(build, interpolator):
    truth = SyntheticNetwork(gauges=150, years=120, roughness=2.5, storm_km=5, variation=0.3)
    atlas = build(stations=truth.stations, maxima=truth.maxima, interpolator=interpolator, resolution=3)
    lat, lon = truth.points(300, np.random.default_rng(5), share=0.8)
    for period, allowed in ((2, 0.045), (100, 0.075)):
        true = truth.true_depth(period, lat=lat, lon=lon)
        error = np.log(atlas.query(lat=lat, lon=lon, return_period=period)["depth_mm"] / true)
        assert np.sqrt(np.mean(error**2)) < allowed < np.log(true).std() / 2


def test_rasters_are_tagged_cogs_that_never_cross(demo):
    values = {}
    for period in (2, 100):
        with rasterio.open(demo.path / "rasters" / f"1d_{period}yr.tif") as raster:
            assert (raster.dtypes, raster.nodata, raster.crs.to_epsg(), raster.units) == (
                ("float32",),
                -9999,
                4326,
                ("mm",),
            )
            assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            assert (
                raster.tags().items()
                >= {"duration": "1d", "return_period_yr": str(period), "series": "partial"}.items()
            )
            values[period] = raster.read(1, masked=True)
    assert values[2].min() > 0 and (values[100] > values[2]).all()
    assert 0.3 < values[2].mask.mean() < 0.7


def test_isopleths_lie_at_their_own_depth(demo):
    assert set(gpd.list_layers(demo.path / "atlas.gpkg")["name"]) == {
        "stations",
        "districts",
        "isopleths",
        "boundary",
        "layer_styles",
    }
    lines = gpd.read_file(demo.path / "atlas.gpkg", layer="isopleths")
    assert set(lines["return_period_yr"]) == {2, 100}
    for line in lines.itertuples():
        lon, lat = shapely.get_coordinates(line.geometry).T
        assert line.depth_mm % 5 == 0
        assert demo.query(lat=lat, lon=lon, return_period=line.return_period_yr)[
            "depth_mm"
        ].tolist() == pytest.approx([line.depth_mm] * len(lat), rel=0.005)


def test_what_is_left_out_is_listed_and_changes_nothing(build, network):
    clean = build().query(**POINT)
    faults = [
        ("S00000", year, depth) for year, depth in ((1801, 0), (1802, -999), (1803, 9999), (1804, 1900))
    ]
    faults += [("short", year, 50 + year % 7) for year in range(1950, 1959)] + [("unplaced", 1950, 60)]
    stations = pd.concat(
        [network.stations, pd.DataFrame({"station": ["short", "idle"], "lat": 20, "lon": 78})]
    )
    atlas = build(
        stations=stations,
        maxima=pd.concat([network.maxima, pd.DataFrame(faults, columns=network.maxima.columns)]),
    )
    pd.testing.assert_frame_equal(atlas.query(**POINT), clean)
    listed = quality(atlas).query("action == 'left out'")
    assert sorted(listed["year"].dropna()) == [1801, 1802, 1803, 1804]
    assert all(
        name in " ".join(atlas.warnings) and name in set(listed["station"])
        for name in ("short", "idle", "unplaced")
    )


@pytest.mark.parametrize("interpolator", ["reml", "pykrige"])
def test_gauges_at_one_position_both_count(build, network, interpolator):
    twin = network.stations.iloc[:1].assign(station="twin")
    wetter = network.maxima.query("station == 'S00000'").assign(
        station="twin", depth_mm=lambda t: 1.4 * t["depth_mm"]
    )
    there = {"lat": twin["lat"][0], "lon": twin["lon"][0], "return_period": 2}
    alone = build(interpolator=interpolator).query(**there)["depth_mm"][0]
    both = build(
        stations=pd.concat([network.stations, twin]),
        maxima=pd.concat([network.maxima, wetter]),
        interpolator=interpolator,
    )
    assert 1.03 < both.query(**there)["depth_mm"][0] / alone < 1.35


@pytest.mark.parametrize("factor", [10, 1 / 25.4])
def test_a_gauge_in_a_wrong_unit_is_left_out_and_listed(build, network, factor):
    wrong = network.maxima.assign(
        depth_mm=lambda t: t["depth_mm"] * np.where(t["station"] == "S00005", factor, 1)
    )
    there = network.stations.iloc[5]

    def depth(atlas):
        return atlas.query(lat=there["lat"], lon=there["lon"], return_period=100)["depth_mm"][0]

    without = depth(build(drop=["S00005"]))
    assert depth(atlas := build(maxima=wrong)) == pytest.approx(without)
    assert "likely wrong unit" in set(
        quality(atlas).query("station == 'S00005' and action == 'left out'")["reason"]
    )
    assert depth(build(maxima=wrong, keep_suspect=True)) != pytest.approx(without, rel=0.1)


def test_a_lone_wet_spot_stays_on_the_map(build, network):
    places = network.stations[["lat", "lon"]].to_numpy()
    loneliest = network.stations.iloc[
        np.sort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1].argmax()
    ]
    there = {"lat": loneliest["lat"], "lon": loneliest["lon"], "return_period": 100}
    wet = network.maxima.assign(
        depth_mm=lambda t: t["depth_mm"] * np.where(t["station"] == loneliest["station"], 3, 1)
    )
    before = build(resolution=2).query(**there)["depth_mm"][0]
    assert build(maxima=wet, resolution=2).query(**there)["depth_mm"][0] > 2.3 * before


def test_swapped_coordinates_are_named(build, network):
    stations = network.stations.copy()
    stations.loc[3, ["lat", "lon"]] = stations.loc[3, ["lon", "lat"]].tolist()
    assert any(
        "swapped coordinates" in text and "S00003" in text
        for text in build(stations=stations, resolution=50).warnings
    )


def test_no_spatial_structure_is_a_warning(build):
    noise = SyntheticNetwork(variation=0, storm_km=0.1)
    assert any(
        "2-year depth (1d) shows no spatial structure" in text
        for text in build(stations=noise.stations, maxima=noise.maxima).warnings
    )
    assert not any("2-year depth (1d) shows no" in text for text in build().warnings)


def test_refusals_name_their_cure(build, network):
    with pytest.raises(geoidf.InputError, match="Too few gauges.*--min-years"):
        build(min_years=90)
    with pytest.raises(geoidf.InputError, match="limit is 60,000,000. Use --resolution 0.05"):
        build(resolution=0.001)
    with pytest.raises(geoidf.InputError, match="look swapped"):
        build(boundary=boxes(["x"], (19, 77, 21, 79)))
    with pytest.raises(geoidf.InputError, match="Did you mean 'resolution'"):
        build(resolutoin=2)
    with pytest.raises(geoidf.InputError, match="no 24h values"):
        build(duration="24h")


def test_the_antimeridian_is_no_special_case(build):
    answers = []
    for lon in (100.0, 180.0):
        moved = SyntheticNetwork(gauges=30, centre=(-17.0, lon))
        atlas = build(stations=moved.stations, maxima=moved.maxima)
        answers.append(
            atlas.query(lat=-17, lon=(np.array([-0.5, 0, 0.5]) + lon + 180) % 360 - 180)["depth_mm"].tolist()
        )
    assert answers[1] == pytest.approx(answers[0], rel=1e-3)


def test_the_same_data_in_any_order_give_the_same_atlas_which_can_move(build, network, tmp_path):
    first = build().query(**POINT)
    again = build(maxima=network.maxima.sample(frac=1, random_state=0), stations=network.stations[::-1])
    shutil.move(again.path, moved := tmp_path / ("else where #1" if os.name == "nt" else "else where #1?"))
    pd.testing.assert_frame_equal(geoidf.Atlas.open(moved).query(**POINT), first, check_exact=True)
    assert str(tmp_path) not in (moved / "atlas.json").read_text("utf-8")


def test_swiss_needs_only_its_two_files(cli, reference, tmp_path):
    swiss = reference / "swiss"
    cli.ok(
        "build",
        "--stations",
        swiss / "stations.csv",
        "--maxima",
        swiss / "maxima.csv",
        "--out",
        tmp_path / "a",
    )
    assert "reject Gumbel" in cli.last.err and "reject Gumbel" in (tmp_path / "a" / "index.html").read_text(
        "utf-8"
    )
    mapped = cli.table("query", tmp_path / "a", "--sites", swiss / "stations.csv", "-T", 2)["depth_mm"]
    medians = pd.read_csv(swiss / "maxima.csv").groupby("station")["depth_mm"].median()
    assert mapped.tolist() == pytest.approx(medians.tolist(), rel=0.25)
