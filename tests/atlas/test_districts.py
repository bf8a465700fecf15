import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geoidf
from geoidf.bundled import bundled
from tests.networks import boxes

WEST, EAST = (76.5, 18.5, 78, 21.5), (78, 18.5, 79.5, 21.5)


def districts_of(atlas):
    return gpd.read_file(atlas.path / "atlas.gpkg", layer="districts")


def test_the_four_hill_districts_through_the_polygon_join(demo):
    table = districts_of(demo).set_index("name")
    assert table["n_stations"].to_dict() == {"Almora": 6, "Dehra Dun": 6, "Garhwal": 7, "Nainital": 5}
    assert table["ratio_100_2"].tolist() == pytest.approx([2.222, 2.115, 2.365, 2.381], abs=6e-4)
    assert table.loc[
        "Almora", ["ratio_5_2", "ratio_10_2", "ratio_25_2", "ratio_50_2"]
    ].tolist() == pytest.approx([1.29, 1.51, 1.77, 1.99], abs=0.015)
    joined = gpd.read_file(demo.path / "atlas.gpkg", layer="stations").set_index("station")["district"]
    assert (
        joined.to_dict()
        == pd.read_csv(bundled("data/hill_stations.csv"), index_col="station")["district"].to_dict()
    )


def test_district_depths_describe_their_district(demo):
    for row in districts_of(demo).itertuples():
        points = gpd.GeoSeries([row.geometry]).sample_points(3000, rng=0).explode()
        depths = demo.query(lat=points.y, lon=points.x, return_period=100)["depth_mm"]
        assert (row.min_100yr_mm, row.mean_100yr_mm, row.max_100yr_mm) == pytest.approx(
            (depths.min(), depths.mean(), depths.max()), rel=0.025
        )


def test_borders_namesakes_and_empty_districts(build, network):
    stations = network.stations.copy()
    stations.loc[0, "lon"] = 78
    layer = boxes(
        ["Tiny", "Hamirpur", "Hamirpur"], (77, 19, 77.001, 19.001), WEST, EAST, state=["A", "A", "B"]
    )
    atlas = build(stations=stations, districts=layer)
    table = districts_of(atlas)
    assert table["label"].tolist() == ["Tiny", "Hamirpur (A)", "Hamirpur (B)"]
    assert table["n_stations"].tolist() == [0, (stations["lon"] <= 78).sum(), (stations["lon"] > 78).sum()]
    assert table["ratio_source"].tolist() == ["regional", "gauges", "gauges"]
    assert table["ratio_100_2"][0] == pytest.approx(
        np.average(table["ratio_100_2"], weights=table["n_stations"])
    )
    assert table["mean_2yr_mm"].notna().all()
    assert "regional ratio" in atlas.query(lat=19.0005, lon=77.0005, ratio="district")["note"][0]


def test_a_zipped_projected_shapefile_with_a_bow_tie(build, tmp_path):
    layer = boxes(["West", "East"], WEST, EAST)
    expected = districts_of(build(districts=layer))["n_stations"].tolist()
    layer.loc[2] = ["Knot", shapely.Polygon([(77, 19), (77.01, 19.01), (77.01, 19), (77, 19.01)])]
    (tmp_path / "zip" / "inner").mkdir(parents=True)
    layer.set_geometry(layer.force_3d(), crs=4326).to_crs(32644).to_file(tmp_path / "zip" / "inner" / "d.shp")
    archive = shutil.make_archive(tmp_path / "d", "zip", tmp_path / "zip")
    table = districts_of(build(districts=archive, district_name="DISTRICT"))
    assert table["n_stations"].tolist() == [*expected, 0] and table.is_valid.all()
    with pytest.raises(geoidf.InputError, match="Did you mean 'district'"):
        build(districts=archive, district_name="distrct")


@pytest.mark.parametrize("series", ["annual", "partial"])
def test_published_ratios_attach_by_name_in_their_own_series(build, series):
    layer = boxes(
        ["LUCKNOW", "Rae Bareli", "Varanasi", "Rampur"],
        *((77 + i / 2, 19, 77.5 + i / 2, 21) for i in range(4)),
    )
    atlas = build(
        districts=layer, district_ratios=bundled("data/plains_ratios.csv"), series=series, ratio="district"
    )
    assert districts_of(atlas)["ratio_source"].tolist() == ["published"] * 3 + ["gauges"]
    table = atlas.query(lat=20, lon=[77.2, 77.7, 78.2], return_period=[2, 100], series="partial")
    low, high = table["depth_mm"].to_numpy().reshape(3, 2).T
    assert high / low == pytest.approx([2.34, 2.40, 2.14])
    assert all(name in " ".join(atlas.warnings) for name in ("Agra", "Unnao", "Rampur"))


def test_the_45_plains_ratios_all_find_their_districts():
    ratios, layer = (
        pd.read_csv(bundled("data/plains_ratios.csv")),
        gpd.read_file(bundled("data/plains_districts.geojson")),
    )
    assert (len(ratios), ratios["n_stations"].sum(), round(ratios["ratio_100_2"].mean(), 1)) == (45, 222, 2.3)
    assert set(ratios["district"].str.replace("-", " ")) == set(layer["district"]) - {"Rampur"}


@pytest.mark.parametrize(
    ("boundary", "lat", "lon", "district"),
    [
        ("krishna_basin", "15°09'N", "76°51'E", "Bellary"),
        ("uttar_pradesh_undivided", 26.85, 80.95, "Lucknow"),
    ],
)
def test_india_with_the_2001_districts_as_they_are(cli, reference, tmp_path, boundary, lat, lon, district):
    india = reference / "india"
    files = {
        "stations": "stations.csv",
        "maxima": "maxima.csv",
        "boundary": f"{boundary}.geojson",
        "districts": "india_2001_district.zip",
    }
    geoidf.build(
        **{role: india / name for role, name in files.items()},
        district_name="DISTRICT",
        out=tmp_path / "a",
        publish=False,
    )
    assert set(cli.table("query", tmp_path / "a", "--lat", lat, "--lon", lon)["district"]) == {district}
