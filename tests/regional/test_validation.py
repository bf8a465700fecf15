import json

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

import geoidf
from benchmarks.accuracy import truth_coverage
from benchmarks.synthetic import SyntheticNetwork
from tests.networks import awkward_districts


def model_of(atlas):
    return json.loads((atlas.path / "atlas.json").read_text("utf-8"))["durations"]["1d"]


def test_limits_cover_the_truth_when_storms_are_shared():
    assert truth_coverage(range(16), [2, 100], gauges=50) == pytest.approx([90, 90], abs=5)


def test_validate_sets_the_methods_side_by_side(cli, build):
    atlas = build(districts=awkward_districts())
    random, blocks = (
        cli.table("validate", atlas.path, "-T", "2,100", *flags).set_index(["method", "return_period_yr"])
        for flags in ([], ["--blocks", "--save"])
    )
    methods = [
        "kriged",
        "district",
        "regional",
        "pykrige",
        "inverse distance",
        "nearest gauge",
        "nomogram (not held out)",
    ]
    assert list(random.index.unique("method")) == methods and set(random["gauges"]) == {40}
    errors = random["rms_pct"].xs(2, level=1)
    assert errors["nomogram (not held out)"] < errors["kriged"] < errors["nearest gauge"]
    assert blocks.loc[("kriged", 2), "rms_pct"] != errors["kriged"]
    assert random.loc[("kriged", 2), "exceeded_pct"] == pytest.approx(50, abs=6)
    assert "spatial blocks" in (atlas.path / "report.html").read_text("utf-8")
    assert "Give --folds" in cli.error("validate", atlas.path, "--folds", 1)


def test_the_odd_gauge_is_named_first(cli, build, network):
    odd = network.maxima.assign(depth_mm=lambda t: t["depth_mm"] * np.where(t["station"] == "S00009", 2, 1))
    worst = cli.table("validate", build(maxima=odd).path, "--gauges").iloc[0]
    assert (worst["station"], worst["score"] > 3) == ("S00009", True)


def test_an_atlas_of_estimates_validates_too(cli, demo):
    assert cli.table("validate", demo.path)["exceeded_pct"].isna().all()
    assert "disagree most" in cli.ok("validate", demo.path).out


def test_a_heavy_tail_is_announced_and_gev_follows_it(build):
    heavy = SyntheticNetwork(gauges=120, years=100, shape=0.2, storm_km=10, roughness=2.5)
    lat, lon = heavy.points(200, np.random.default_rng(0), 0.8)

    def shortfall(atlas):
        return 100 * (
            1
            - np.median(
                atlas.query(lat=lat, lon=lon, return_period=1000)["depth_mm"]
                / heavy.true_depth(1000, lat=lat, lon=lon)
            )
        )

    gumbel = build(stations=heavy.stations, maxima=heavy.maxima)
    assert any("reject Gumbel" in text for text in gumbel.warnings)
    assert model_of(gumbel)["tail"]["understated_pct"]["1000yr"] == pytest.approx(shortfall(gumbel), abs=4)
    gev = build(stations=heavy.stations, maxima=heavy.maxima, distribution="gev")
    assert abs(shortfall(gev)) < 6
    with rasterio.open(gev.path / "rasters" / "1d_shape.tif") as raster:
        assert abs(raster.read(1, masked=True) - 0.2).max() < 0.06


def test_gumbel_records_do_not_reject_gumbel(build):
    assert not model_of(build())["tail"]["rejected"]


@pytest.fixture
def hills(tmp_path):
    """A synthetic DEM in UTM with a hole, and its height at any longitude and latitude."""
    to_utm = Transformer.from_crs(4326, 32644, always_xy=True)

    def height(x, y):
        return 800 + 700 * np.sin(x / 9e3) * np.cos(y / 11e3)

    transform = rasterio.Affine(2000, 0, -50e3, 0, -2000, 2450e3)
    values = height(*np.meshgrid(-49e3 + 2000 * np.arange(240), 2449e3 - 2000 * np.arange(240))).astype(
        "float32"
    )
    values[100:104, 100:104] = -9999
    with rasterio.open(
        tmp_path / "dem.tif", "w", "GTiff", 240, 240, 1, "EPSG:32644", transform, "float32", -9999
    ) as raster:
        raster.write(values, 1)
    return tmp_path / "dem.tif", lambda lon, lat: height(*to_utm.transform(lon, lat))


def test_elevation_is_used_only_where_the_evidence_favours_it(build, network, hills):
    dem, height = hills
    assert model_of(build(dem=dem))["surfaces"]["level"]["covariates"] == []
    lift = dict(
        zip(
            network.stations["station"],
            np.exp(height(network.stations["lon"], network.stations["lat"]) / 1500),
            strict=True,
        )
    )
    orographic = network.maxima.assign(depth_mm=lambda t: t["depth_mm"] * t["station"].map(lift))
    lat, lon = network.points(300, np.random.default_rng(0), 0.6)
    true, errors = network.true_depth(2, lat=lat, lon=lon) * np.exp(height(lon, lat) / 1500), []
    for choice in (None, dem):
        atlas = build(maxima=orographic, dem=choice, resolution=2)
        errors.append(
            np.log(atlas.query(lat=lat, lon=lon, return_period=2)["depth_mm"] / true).std(skipna=False)
        )
    assert model_of(atlas)["surfaces"]["level"]["covariates"][0].startswith("elevation")
    assert errors[1] < 0.6 * errors[0]
    elsewhere = SyntheticNetwork(gauges=10, centre=(40.0, 78.0))
    with pytest.raises(geoidf.InputError, match="no elevations"):
        build(stations=elsewhere.stations, maxima=elsewhere.maxima, dem=dem)
