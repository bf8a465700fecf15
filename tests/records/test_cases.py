"""Synthetic files in the shapes of real ones that were once misread. cases/README.md describes them."""

import shlex
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geoidf
from geoidf.gis.dem import read_raster
from geoidf.spatial.grid import grid_over

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = pd.read_csv(CASES / "records" / "expected.csv", dtype=str, keep_default_na=False)
LAYERS = CASES / "layers"


@pytest.mark.parametrize("name", EXPECTED["file"].unique())
def test_records(cli, name):
    rows = EXPECTED[EXPECTED["file"] == name]
    flags, cure = (shlex.split(rows[column].iloc[0]) for column in ("flags", "cure"))
    command = ["maxima", CASES / "records" / name, "--duration", ",".join(rows["duration"].unique()), *flags]
    if cure and cli(*command).code:
        assert " ".join(cure) in cli.error(*command)
    else:
        cli.ok(*command, *cure)
        cure = []
    found = cli.table(*command, *cure)
    if name.startswith("ghcn"):
        found = found.query("year == 2001")
    if name == "gee_table.csv":
        assert set(found["station"]) == set(rows["station"])
    expected = rows.astype({"year": int, "depth_mm": float}).sort_values(["station", "duration", "year"])
    found = found.sort_values(["station", "duration", "year"])
    assert found[["duration", "year"]].values.tolist() == expected[["duration", "year"]].values.tolist()
    assert found["depth_mm"].tolist() == pytest.approx(expected["depth_mm"].tolist(), abs=0.011)


@pytest.mark.parametrize(
    "path",
    sorted(set((CASES / "grids").iterdir()) - {CASES / "grids" / "pet_only.nc"}),
    ids=lambda path: path.name,
)
def test_grids(path):
    found = geoidf.maxima(path, duration="1d").set_index("station")["depth_mm"]
    assert found["N20E78"] == pytest.approx(
        {"hourly_bounds.nc": 120, "leading_2001.grd.gz": 45}.get(path.name, 80)
    )
    assert path.suffix == ".nc" or len(found) == 1


def test_evaporation_is_not_rain(cli):
    assert "no variable is named as rain, among pet" in cli.error("maxima", CASES / "grids" / "pet_only.nc")


@pytest.fixture
def small(build):
    return lambda **changes: build(
        **{"stations": LAYERS / "stations.csv", "maxima": LAYERS / "maxima.csv"} | changes
    )


@pytest.mark.parametrize("name", ["pins.kml", "pins.kmz", "project.kml"])
def test_google_earths_pins_and_polygons(small, name):
    atlas = small(stations=LAYERS / name, boundary=LAYERS / "project.kml")
    expected = pd.read_csv(LAYERS / "stations.csv").sort_values("station")
    assert atlas.stations[["lat", "lon"]].to_numpy() == pytest.approx(expected[["lat", "lon"]].to_numpy())
    assert atlas.boundary.total_bounds == pytest.approx([78, 20, 79, 21])


@pytest.mark.parametrize("encoding", [None, "utf-8"])
def test_a_shapefile_that_names_no_encoding(small, encoding):
    assert "Zürich" in set(small(districts=LAYERS / "utf8_nocpg.shp", encoding=encoding).districts["name"])


def test_a_shapefile_in_a_code_page(small, tmp_path):
    layer = gpd.read_file(LAYERS / "utf8_nocpg.shp").iloc[:, [0, -1]].set_axis(["name", "geometry"], axis=1)
    layer.assign(name=["Москва", "Тверь"]).to_file(tmp_path / "d.shp", encoding="cp1251")
    (tmp_path / "d.cpg").unlink()
    assert "Москва" in set(small(districts=tmp_path / "d.shp", encoding="cp1251").districts["name"])


def test_a_local_coordinate_system(small):
    with pytest.raises(geoidf.InputError, match="--crs"):
        small(boundary=LAYERS / "local_cs.shp")
    assert small(boundary=LAYERS / "local_cs.shp", crs="EPSG:32644").boundary.total_bounds == pytest.approx(
        [78, 20, 79, 21], abs=0.01
    )


@pytest.mark.parametrize(
    ("name", "west"), [("dem_two_vars.nc", 78), ("void_high.tif", 78), ("lon360.tif", -79)]
)
def test_dems(name, west):
    grid = grid_over((west + 0.1, 20.1, west + 0.9, 20.9), 3)
    heights = read_raster(LAYERS / name, grid.transform, grid.shape, None)
    assert np.nanmin(heights) >= 1400 and np.nanmax(heights) <= 2100 and np.isnan(heights).mean() < 0.2


@pytest.mark.parametrize(
    "layer", [{"boundary": "project.kml"}, {"districts": "utf8_nocpg.shp"}, {"dem": "void_high.tif"}]
)
def test_a_whole_network_swapped_is_refused_and_the_cure_works(small, layer):
    swapped = pd.read_csv(LAYERS / "stations.csv").rename(columns={"lat": "lon", "lon": "lat"})
    given = {role: LAYERS / name for role, name in layer.items()}
    with pytest.raises(geoidf.InputError, match="look swapped"):
        small(stations=swapped, **given)
    assert small(stations=swapped, columns="lat=lon,lon=lat", **given).stations["lat"].between(20, 21).all()
