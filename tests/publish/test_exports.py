"""Files for other programs, opened with GDAL and xarray."""

import shutil
import sqlite3
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
import xarray

import geoidf
from tests.networks import AWKWARD_NAMES


@pytest.fixture(scope="module")
def exported(rich_atlas, tmp_path_factory):
    atlas = geoidf.Atlas.open(shutil.copytree(rich_atlas.path, tmp_path_factory.mktemp("exported") / "atlas"))
    atlas.publish(return_period=25, duration="1d", kmz=True, netcdf=True)
    return atlas


def test_netcdf_holds_every_depth_and_limit_of_the_query(exported):
    with xarray.open_dataset(exported.path / "exports/design_depths.nc") as data:
        cell = data.sel(lat=20.1, lon=78.2, method="nearest").load()
    table = exported.query(lat=float(cell["lat"]), lon=float(cell["lon"]))
    assert cell["duration_label"].values.tolist() == table["duration"].unique().tolist()
    for name in ("depth_mm", "lower_mm", "upper_mm"):
        assert cell[name].values.ravel() == pytest.approx(table[name].to_numpy(), rel=1e-4)
    assert "derived" in cell["note"].values[0, 0]


def test_gdal_places_the_netcdf(exported):
    with rasterio.open(f'NETCDF:"{exported.path / "exports/design_depths.nc"}":depth_mm') as raster:
        lon, lat = raster.xy(*raster.index(78.2, 20.1))
        (bands,) = raster.sample([(lon, lat)])
        assert raster.crs.to_epsg() == 4326
    assert bands == pytest.approx(exported.query(lat=lat, lon=lon)["depth_mm"].to_numpy(), rel=1e-4)


def test_the_kmz_has_bands_gauges_and_districts(exported):
    path = exported.path / "exports/design_depths.kmz"
    layers = {name: gpd.read_file(path, layer=name) for name in gpd.list_layers(path)["name"]}
    assert len(layers["Gauges"]) == 40
    with zipfile.ZipFile(path) as archive:
        names = {name.text for name in ElementTree.fromstring(archive.read("doc.kml")).findall(".//{*}name")}
    assert set(AWKWARD_NAMES) <= names and len(layers["Districts"]) == len(AWKWARD_NAMES)
    bands = layers["1-day, 25-year rainfall"]
    assert len(bands) > 1
    for name, shape in zip(bands["Name"], bands.geometry, strict=True):
        inside = shapely.maximum_inscribed_circle(shape).coords[0]
        depth = exported.query(lat=inside[1], lon=inside[0], duration="1d", return_period=25)["depth_mm"][0]
        assert 0.99 * float(name.split()[0]) <= depth <= 1.01 * float(name.split()[2])


def test_layers_and_rasters_carry_their_styles(demo):
    with closing(sqlite3.connect(demo.path / "atlas.gpkg")) as package:
        styles = dict(package.execute("SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault"))
    assert set(styles) == {"stations", "districts", "isopleths", "boundary"}
    assert ElementTree.fromstring(styles["isopleths"]).find(".//text-style").get("fieldName") == "depth_mm"
    items = ElementTree.parse(demo.path / "rasters/1d_100yr.qml").findall(".//item")
    lines = gpd.read_file(demo.path / "atlas.gpkg", layer="isopleths").query("return_period_yr == 100")
    assert [float(item.get("value")) for item in items] == [*lines["depth_mm"], np.inf]
