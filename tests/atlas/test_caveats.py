"""A caveat travels with its number to every output."""

import json
import re
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.text import Text

import geoidf
from benchmarks.synthetic import SyntheticNetwork
from geoidf.bundled import bundled
from tests.networks import boxes, daily_record, with_durations

POINT = {"lat": 20, "lon": 78}
HERE = ["--lat", 20, "--lon", 78]


def words_on(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def outputs(atlas, cli):
    """The text of each output that holds a 100-year depth."""
    atlas.publish(return_period=100, geotiff=True, isopleths="gpkg")
    for kind in ("depth", "ratio", "nomogram"):
        yield kind, words_on(atlas.plot(kind))
    for kind in ("curves", "nomogram"):
        yield f"a site's {kind}", words_on(atlas.plot(kind, **POINT))
    for page in ("index.html", "report.html"):
        yield page, (atlas.path / page).read_text("utf-8")
    for path in atlas.path.rglob("*100yr*.tif"):
        with rasterio.open(path) as raster:
            yield path.name, raster.tags().get("note", "")
    tables = {
        "query": atlas.query(**POINT),
        "csv": cli.table("query", atlas.path, *HERE),
        "districts": atlas.districts.assign(return_period_yr=100),
        "district table": pd.read_csv(atlas.path / "exports" / "district_depths.csv"),
        "isopleths": gpd.read_file(atlas.path / "atlas.gpkg", layer="isopleths"),
        "exported isopleths": gpd.read_file(atlas.path / "exports" / "1d_100yr_isopleths.gpkg"),
    }
    for name, table in tables.items():
        notes = table.query("return_period_yr == 100")["note"]
        assert len(notes), name
        yield from ((name, note) for note in notes)
    yield "grid", atlas.grid().attrs["note"]


@pytest.fixture
def winter(network):
    stations = network.stations.iloc[:12]
    rain = {
        row.station: daily_record(1981, 2010, row.Index) * np.exp(row.lon - 78)
        for row in stations.itertuples()
    }
    return {"stations": stations, "records": pd.DataFrame(rain).round(1), "months": "12-2"}


def test_a_season_is_named_everywhere(cli, build, winter):
    atlas = build(**winter, maxima=None, districts=boxes(["All"], (76, 18, 80, 22)))
    for name, text in [
        *outputs(atlas, cli),
        ("header", cli.ok("query", atlas.path, *HERE).out),
        ("repr", repr(atlas)),
    ]:
        assert "Dec-Feb" in text and "annual series" not in text.lower(), name
    for path in atlas.path.glob("rasters/*.tif"):
        with rasterio.open(path) as raster:
            assert raster.tags()["season"] == "Dec-Feb"
    maxima = geoidf.maxima(winter["records"], months="12-2")
    for table in (
        atlas.stations,
        atlas.validate(folds=2),
        maxima,
        geoidf.fit(**winter),
        geoidf.fit(maxima=maxima),
    ):
        assert set(table["season"]) == {"Dec-Feb"}
    assert build(maxima=maxima).season == "Dec-Feb"
    geoidf.fit(**winter, station="S00001", plot=(figure := Figure()))
    assert "Dec-Feb" in words_on(figure)


def test_the_first_release_kept_the_season_in_its_settings(build, winter):
    manifest = build(**winter, maxima=None).path / "atlas.json"
    content = json.loads(manifest.read_text("utf-8"))
    del content["season"]
    manifest.write_text(json.dumps(content))
    assert geoidf.Atlas.open(manifest.parent).query(**POINT)["note"].str.contains("Dec-Feb only").all()


def test_a_rejected_gumbel_is_said_with_every_rare_depth(cli, build, caplog):
    heavy = SyntheticNetwork(gauges=60, years=100, shape=0.25, storm_km=10, variation=0.3)
    atlas = build(stations=heavy.stations, maxima=heavy.maxima, districts=boxes(["All"], (76, 18, 80, 22)))
    caplog.clear()
    table = atlas.query(**POINT, return_period=[2, 100])
    assert ["Gumbel" in note for note in table["note"]] == [False, True]
    assert [caveat["code"] for caveat in table.attrs["caveats"]] == ["gumbel-rejected"]
    assert "--distribution gev" in caplog.text
    assert "Gumbel" in atlas.query(**POINT, depth_mm=2000)["note"][0]
    for name, text in outputs(atlas, cli):
        assert "reject Gumbel" in text, name
    page = (atlas.path / "index.html").read_text("utf-8")
    assert not re.search(r"\s--[a-z]{4,}|geoidf (query|build)\b(?!`)", page)


def test_depths_from_grid_cells_say_so(build, tmp_path):
    rain = np.array([[daily_record(2001, 2012, 3 * i + j) for j in range(3)] for i in range(3)])
    axes = {"lat": [19.0, 20, 21], "lon": [77.0, 78, 79], "time": daily_record(2001, 2012).index.to_numpy()}
    xr.DataArray(rain, axes, name="rain", attrs={"units": "mm"}).to_netcdf(tmp_path / "g.nc", engine="scipy")
    atlas = build(records=tmp_path / "g.nc", maxima=None, stations=None)
    assert atlas.query(**POINT)["note"].str.contains("grid cells").all()


def test_a_district_far_from_any_gauge_has_a_note(build):
    layer = boxes(
        ["Gauged", "Partly", "Remote"], (77.2, 19.2, 78.8, 20.8), (78.8, 19.2, 82, 20.8), (82, 19.2, 83, 20.8)
    )
    atlas = build(boundary=layer, districts=layer, publish=True)
    table = pd.read_csv(atlas.path / "exports" / "district_depths.csv").fillna({"note": ""})
    gauged, partly, remote = table.query("return_period_yr == 10")["note"]
    assert gauged == "" and remote.startswith("far from every gauge")
    points = layer.geometry[1:2].sample_points(2000, rng=0).explode()
    share = atlas.query(lat=points.y, lon=points.x, return_period=10)["note"].str.contains("far").mean()
    assert int(re.match(r"(\d+)% of the area is far", partly)[1]) == pytest.approx(100 * share, abs=6)


def test_the_header_shows_only_the_ratio_in_use(cli, build):
    layer = boxes(["Lucknow"], (76, 18, 80, 22))
    published = {
        "districts": layer,
        "district_ratios": bundled("data/plains_ratios.csv"),
        "series": "partial",
    }
    atlas = build(**published)
    low, high = atlas.query(**POINT, return_period=[2, 100])["depth_mm"]
    assert high / low == pytest.approx(2.34)
    assert "ratio 2.34 (published)" in cli.ok("query", atlas.path, *HERE).out
    atlas = build(**published, ratio="kriged")
    low, high = atlas.query(**POINT, return_period=[2, 100])["depth_mm"]
    text = cli.ok("query", atlas.path, *HERE).out
    assert f"ratio {high / low:.2f} (kriged)" in text and "published" not in text


def test_the_header_speaks_for_the_duration_asked_or_the_best_gauged(cli, build, network):
    east = network.stations.query("lon > 78.6")["station"]
    short = with_durations(network.maxima[network.maxima["station"].isin(east)], ["1h"])
    atlas = build(maxima=pd.concat([short, network.maxima.assign(duration="24h")]))
    west = ["--lat", 20, "--lon", 77]
    assert "24h 100-year/2-year" in cli.ok("query", atlas.path, *west).out
    # Between two built durations, the header and the notes agree on how far the gauges are.
    for duration, far in (("1h", True), ("20h", True), ("24h", False)):
        header, rows = cli.ok("query", atlas.path, *west, "--duration", duration).out.split("\n\n", 1)
        assert f"{duration} 100-year/2-year" in header
        assert ("far from" in header, "far from" in rows) == (far, far)


def test_unknown_record_lengths_are_a_field_of_the_manifest(build):
    gauges = pd.read_csv(bundled("data/hill_stations.csv"))
    for estimates, known in ((gauges, True), (gauges.drop(columns="years"), False)):
        atlas = build(estimates=estimates, maxima=None, stations=None)
        assert json.loads((atlas.path / "atlas.json").read_text("utf-8"))["record_lengths_known"] == known
        assert f'"yearsKnown":{str(known).lower()}' in atlas.explore().html


def test_a_map_draws_no_detail_finer_than_its_error(build):
    flat = SyntheticNetwork(gauges=15, years=20, variation=0.12, seed=3)
    atlas = build(stations=flat.stations, maxima=flat.maxima)
    grid = atlas.grid()
    error, span = float((grid["upper_mm"] - grid).median()), float(grid.max() - grid.min())
    layer = gpd.read_file(atlas.path / "atlas.gpkg", layer="isopleths").query("return_period_yr == 100")
    (bands,) = atlas.plot().findobj(ContourSet)
    for levels in (layer["depth_mm"], bands.levels[1:-1]):
        assert 1 <= len(levels) <= 1 + span / (0.28 * error) < 8


def test_geopackages_are_of_a_version_that_older_gdal_knows(cli, build):
    atlas = build()
    atlas.publish(return_period=2, isopleths="gpkg")
    for name in ("atlas.gpkg", "exports/1d_2yr_isopleths.gpkg"):
        with closing(sqlite3.connect(atlas.path / name)) as package:
            assert package.execute("PRAGMA user_version").fetchone() == (10200,)
