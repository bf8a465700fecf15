import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from scipy.interpolate import RegularGridInterpolator

import geoidf
from geoidf.bundled import bundled

COLUMNS = ["site", "lat", "lon", "district", "duration", "return_period_yr"]
COLUMNS += ["depth_mm", "lower_mm", "upper_mm", "intensity_mm_per_h", "note"]
HERE = ["--lat", 29.7, "--lon", 79.3]


def area_of(atlas):
    return gpd.read_file(atlas.path / "atlas.gpkg", layer="boundary").geometry


def test_depths_are_bilinear_on_the_rasters(demo):
    points = area_of(demo).sample_points(200, rng=0).explode()
    for period in (2, 100):
        with rasterio.open(demo.path / "rasters" / f"1d_{period}yr.tif") as raster:
            lats, lons = raster.xy(np.arange(raster.height), 0)[1], raster.xy(0, np.arange(raster.width))[0]
            expected = RegularGridInterpolator((lats, lons), raster.read(1).astype(float))(
                (points.y, points.x)
            )
        assert demo.query(lat=points.y, lon=points.x, return_period=period)[
            "depth_mm"
        ].tolist() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("ratio", ["kriged", "district", "regional"])
@pytest.mark.parametrize("series", ["annual", "partial"])
def test_every_point_to_the_very_edge_has_positive_rising_depths(demo, series, ratio):
    outline = gpd.read_file(bundled("data/hill_districts.geojson")).geometry.to_numpy()
    lon, lat = shapely.get_coordinates(shapely.segmentize(outline, 0.01)).T
    table = demo.query(
        lat=lat,
        lon=lon,
        return_period=[1.001, 1.5, 2, 2.01, 4.9, 5, 24, 25, 100, 10_000],
        series=series,
        ratio=ratio,
    )
    assert (table["lower_mm"] > 0).all() and (table["district"] != "").all()
    assert ((table["lower_mm"] < table["depth_mm"]) & (table["depth_mm"] < table["upper_mm"])).all()
    assert (np.diff(table["depth_mm"].to_numpy().reshape(len(lat), -1)) > 0).all()


def test_ratio_methods_multiply_the_mapped_two_year_depth(demo):
    gauges = pd.read_csv(bundled("data/hill_stations.csv"))
    for ratio, expected in (
        ("district", 2.222),
        ("regional", (gauges["100yr_in"] / gauges["2yr_in"]).mean()),
    ):
        low, high = demo.query(lat=29.7, lon=79.3, return_period=[2, 100], ratio=ratio)["depth_mm"]
        assert (low, high / low) == pytest.approx(
            (demo.query(lat=29.7, lon=79.3)["depth_mm"][0], expected), abs=5e-4
        )


def test_columns_order_units_and_notes(cli, demo):
    table = cli.table("query", demo.path, *HERE, "-T", "500,2", "--duration", "24h,1d")
    assert list(table) == COLUMNS
    assert table[["duration", "return_period_yr"]].values.tolist() == [
        ["24h", 500],
        ["24h", 2],
        ["1d", 500],
        ["1d", 2],
    ]
    assert table["depth_mm"][1] == pytest.approx(1.13 * table["depth_mm"][3], abs=0.02)
    assert table["intensity_mm_per_h"].tolist() == pytest.approx((table["depth_mm"] / 24).tolist(), abs=0.01)
    assert ["1.13" in note for note in table["note"]] == [True, True, False, False]
    assert ["beyond 100" in note for note in table["note"]] == [True, False, True, False]
    (row,) = json.loads(
        cli.ok(
            "query",
            demo.path,
            *HERE,
            "-T",
            2,
            "--duration",
            "24h",
            "--day-factor",
            1.2,
            "--units",
            "in",
            "--format",
            "json",
        ).out
    )
    assert row["depth_in"] == pytest.approx(1.2 * table["depth_mm"][3] / 25.4, abs=0.006)
    assert "intensity_in_per_h" in row


def test_the_table_for_people(cli, demo):
    text = cli.ok("query", demo.path, "--lat", "29°42'N", "--lon", "79°18′E").out
    assert all(
        words in text for words in ("Gumbel", "partial-duration", "Almora", "(kriged)", "Ranikhet, 14.2 km")
    )
    assert "far from every gauge" in cli.ok("query", demo.path, "--lat", 30.22, "--lon", 80.95).out


@pytest.mark.parametrize("series", ["annual", "partial"])
def test_a_depth_gives_back_its_return_period(cli, demo, series):
    for period in (1.2, 3, 36, 456):
        depth = demo.query(lat=29.7, lon=79.3, return_period=period, series=series)["depth_mm"][0]
        assert (
            cli.table("query", demo.path, *HERE, "--depth", depth, "--series", series)["return_period_yr"][0]
            == period
        )
    rare = cli.table("query", demo.path, *HERE, "--depth", "60in")
    assert rare["return_period_yr"].isna().all() and "10,000" in rare["note"][0]


def test_outside_is_an_error_that_suggests_swapping(cli, demo):
    assert "Swap" in cli.error("query", demo.path, "--lat", 79.3, "--lon", 29.7)
    assert "Swap" not in cli.error("query", demo.path, "--lat", 30.4, "--lon", 78.5)  # Tehri, inside the grid
    assert "not a latitude" in cli.error("query", demo.path, "--lat", "79°18'E", "--lon", "29°42'N")
    with pytest.raises(geoidf.OutsideAreaError):
        demo.query(lat=0, lon=0)


def test_sites_keep_their_rows_and_their_own_columns(cli, demo, write):
    sites = write(
        "s.csv",
        "Site,Latitude,Longitude,owner,note\n007,29.7,79.3,=SUM(A1),x\nswapped,79.3,29.7,NA,y\nblank,,,देहरादून,z\n",
    )
    table = cli.table("query", demo.path, "--sites", sites, "-T", 25)
    assert list(table) == [*COLUMNS, "owner", "input_note"]
    assert table["site"].tolist() == ["007", "swapped", "blank"]
    assert table["depth_mm"].isna().tolist() == [False, True, True]
    assert "swapped" in table["note"][1] and table["return_period_yr"][1] == 25
    assert all(text in cli.last.out for text in (",'=SUM(A1),", ",NA,", "देहरादून"))
    assert "Ranikhet" in cli.ok("query", demo.path, "--sites", sites).out


def test_sites_that_are_all_outside(demo):
    table = demo.query(lat=[0, 1], lon=[0, 1], depth_mm=100)
    assert table["note"].tolist() == ["outside the mapped area"] * 2
