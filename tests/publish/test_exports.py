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
from geoidf.atlas.stored import StoredAtlas
from geoidf.publish.google_earth import export_kmz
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


def test_gdal_labels_each_band_by_its_hours_and_a_title_keeps_its_accents(build):
    atlas = build(title="Ceará — chuva máxima", derive=True)
    atlas.publish(return_period=2, duration="1d,24h", netcdf=True)
    path = atlas.path / "exports/design_depths.nc"
    with rasterio.open(f'NETCDF:"{path}":depth_mm') as raster:
        labels = [float(raster.tags(band)["NETCDF_DIM_duration"]) for band in raster.indexes[::6]]
    assert labels == pytest.approx([0.25, 0.5, 1, 3, 6, 12, 23.99, 24])
    with xarray.open_dataset(path, engine="h5netcdf") as data:
        assert data.attrs["title"] == "Ceará — chuva máxima"
        assert data["duration_label"].sel(duration=24).item() == "24h"


def test_a_kmz_of_a_detailed_boundary_is_one_that_google_earth_imports(build):
    turns = np.linspace(0, 2 * np.pi, 60_000, endpoint=False)
    radius = 1 + 0.01 * np.sin(9000 * turns)
    outline = shapely.Polygon(np.column_stack([78 + radius * np.cos(turns), 20 + radius * np.sin(turns)]))
    atlas = build(boundary=gpd.GeoDataFrame(geometry=[outline], crs=4326))
    stored = StoredAtlas.open(atlas.path)
    maps = [
        (stored.principal, period) for period in (2, 3, 5, 10, 15, 25, 30, 40, 50, 60, 70, 80, 90, 100, 200)
    ]
    path = export_kmz(stored, atlas.path / "a.kmz", stored.overview(stored.view(), 1e6), maps, stored.view())
    with zipfile.ZipFile(path) as archive:
        rings = ElementTree.fromstring(archive.read("doc.kml")).findall(".//{*}coordinates")
    assert sum(len(ring.text.split()) for ring in rings) <= 250_000
    bands = gpd.read_file(path, layer="1-day, 100-year rainfall")
    assert bands.union_all().area == pytest.approx(outline.area, rel=0.02)


def test_a_large_overlay_keeps_the_page_under_15_mb(build):
    random = np.random.default_rng(0)
    starts = random.uniform((77, 19), (79, 21), (9000, 1, 2))
    streams = shapely.linestrings(starts + random.normal(0, 0.01, (9000, 110, 2)).cumsum(axis=1))
    page = build(overlay=gpd.GeoDataFrame(geometry=streams, crs=4326)).explore().html
    assert len(page.encode()) < 5e6 and "the overlay is simplified" in page
