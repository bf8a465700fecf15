"""Catchments, storms and warming on the web map, against the commands."""

import re
import shutil
from itertools import product

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import geoidf
from geoidf.design import areal
from tests.networks import AWKWARD_NAMES, OWN_FACTORS, OWN_PATTERNS, boxes, with_durations
from tests.publish.test_pages import depths, screen_point
from tests.released.pin import PINNED

RING = shapely.Point(78, 20).buffer(0.15) - shapely.Point(78.03, 20).buffer(0.04)
SHAPES = [RING | shapely.box(78.3, 20.2, 78.35, 20.3), shapely.box(77.5, 19.5, 77.502, 19.502)]


def saved(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label, exact=True).click()
    return download.value.path()


def test_a_drawn_catchment_and_its_link(rich_atlas, visit):
    page = visit(rich_atlas.path / "index.html")
    assert not page.is_visible("#draw")
    page.click("#more summary")
    page.click("#draw")
    for lat, lon in ((19.8, 77.8), (19.9, 78.3), (20.3, 78.1)):
        page.mouse.click(*screen_point(page, lat, lon))
    page.click("#draw")
    page.fill("#warming", "2")
    page.press("#warming", "Enter")
    page.select_option("#arf", "arr:tasmania")
    corners = page.evaluate("new URLSearchParams(location.hash.slice(1)).get('area').split('_').map(Number)")
    drawn = boxes(["a"], (0, 0, 1, 1)).set_geometry(
        [shapely.Polygon(zip(corners[::2], corners[1::2], strict=True))], crs=4326
    )
    table = rich_atlas.catchment(drawn, duration="1d", warming=2, arf="arr:tasmania")
    assert list(depths(page).values()) == pytest.approx(table["depth_mm"].tolist(), abs=0.06)
    assert depths(visit(rich_atlas.path / "index.html", page.evaluate("location.hash"))) == depths(page)
    page.get_by_role("button", name="Design storm").click()
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 2


@pytest.mark.parametrize("kind, ratio, arf", [("geojson", "kriged", "feh"), ("kml", "district", "tp29")])
def test_opened_catchments(rich_atlas, visit, tmp_path, kind, ratio, arf):
    layer = (
        boxes(AWKWARD_NAMES[:2], *[(0, 0, 1, 1)] * 2)
        .set_geometry(SHAPES, crs=4326)
        .rename(columns={"district": "name"})
    )
    layer.to_file(path := tmp_path / f"basins.{kind}", driver={"kml": "KML"}.get(kind))
    page = visit(rich_atlas.path / "index.html", f"#ratio={ratio}&arf={arf}")
    page.set_input_files("#catchment-file", path)
    page.wait_for_selector("#which")
    assert page.inner_text("#answer h2").endswith(AWKWARD_NAMES[0])
    found = pd.read_csv(saved(page, "Save as CSV"))
    table = rich_atlas.catchment(path, duration=found["duration"].unique(), ratio=ratio, arf=arf)
    assert found["catchment"].unique().tolist() == [AWKWARD_NAMES[0], "'=1+1"]
    for column in ("area_km2", "point_mm", "arf", "depth_mm", "lower_mm", "upper_mm"):
        assert found[column].tolist() == pytest.approx(
            table[column].tolist(), rel=0.002, abs=0.006, nan_ok=True
        )


@pytest.fixture(scope="module")
def old_atlas(tmp_path_factory):
    atlas = geoidf.Atlas.open(shutil.copytree(PINNED / "synthetic-gev", tmp_path_factory.mktemp("old") / "a"))
    (atlas.path / "index.html").write_text(atlas.explore().html, "utf-8")
    return atlas


@pytest.mark.parametrize("name", ["rich_atlas", "old_atlas"])
def test_storms(request, visit, name):
    atlas = request.getfixturevalue(name)
    centre = atlas.boundary.geometry[0].centroid
    lat, lon = round(centre.y, 2), round(centre.x, 2)
    square = shapely.box(lon, lat, lon + 0.1, lat + 0.1)
    outline = "_".join(f"{value:.2f}" for value in shapely.get_coordinates(square).ravel())
    page = visit(atlas.path / "index.html")
    for pattern, minutes in (("alternating", 15), ("chicago", 60), ("euler2", 120), ("nrcs-iii", 30)):
        for link, place in (
            (f"lat={lat}&lon={lon}", {"lat": lat, "lon": lon}),
            (f"area={outline}", {"area": boxes(["a"], square.bounds)}),
        ):
            asked = (
                f"#{link}&duration=24h&storm=1&derive=1&pattern={pattern}&step={minutes}"
                "&warming=1.5&uplift=arr"
            )
            page.evaluate("link => { location.hash = link; dispatchEvent(new Event('hashchange')) }", asked)
            table = atlas.storm(
                **place,
                return_period=100,
                duration="24h",
                step=f"{minutes}min",
                pattern=pattern,
                derive=True,
                warming=1.5,
                uplift="arr",
            )
            found = pd.read_csv(saved(page, "Save storm as CSV"))
            assert list(found) == list(table) and "1.5 °C" in found["note"][0]
            assert found["cumulative_mm"].tolist() == pytest.approx(table["cumulative_mm"].tolist(), abs=0.05)
    lines = [
        text.splitlines()[:51]
        for text in (saved(page, "Save for SWMM").read_text("utf-8"), table.attrs["swmm"])
    ]
    assert [line.rsplit(" ", 1)[0] for line in lines[0]] == [line.rsplit(" ", 1)[0] for line in lines[1]]


def test_a_broken_or_huge_file_gets_a_clear_message(rich_atlas, visit, write):
    page = visit(rich_atlas.path / "index.html")
    for content, said in (
        ('{"type": "Polygon", "coordinates": [[[78, 20], [78.1', "not whole GeoJSON or KML"),
        ("<kml><Placemark>", "not whole GeoJSON or KML"),
        ('{"type": "Point", "coordinates": [78, 20]}', "no polygons"),
        ('{"type": "Polygon", "coordinates": [[[5e5, 2e6], [6e5, 2e6], [6e5, 3e6]]]}', "not degrees"),
        (" " * 21_000_000, "over 20 MB"),
    ):
        page.set_input_files("#catchment-file", write("basin.geojson", content))
        page.wait_for_function("said => problem.textContent.includes(said)", arg=said, timeout=5000)
        assert page.inner_text("#problem").startswith("basin.geojson cannot be used")


def test_a_deserts_page_equals_its_query(build, visit):
    from benchmarks.mixed import CASES

    atlas = build(stations=CASES / "desert_stations.csv", maxima=CASES / "desert_maxima.csv")
    (atlas.path / "index.html").write_text(atlas.explore().html, "utf-8")
    found = pd.read_csv(
        saved(visit(atlas.path / "index.html", "#lat=20.5&lon=76.5&period=1.3"), "Save as CSV")
    )
    table = atlas.query(
        lat=20.5, lon=76.5, return_period=found["return_period_yr"].unique(), duration="1d,24h"
    )
    assert found.iloc[:, 6:9].to_numpy() == pytest.approx(table.iloc[:, 6:9].to_numpy(), abs=0.02)
    assert "zero depth" in found["note"][0]


def test_the_page_names_gauges_and_carries_ratios_as_the_commands_do(build, network, visit, tmp_path):
    maxima = with_durations(network.maxima, ["1h", "1d"])
    hill, slipped = (network.stations.iloc[number] for number in (4, 9))
    maxima.loc[maxima["station"] == hill["station"], "depth_mm"] *= 2.5
    maxima.loc[maxima.query("station == @slipped.station and duration == '1d'").index[3], "depth_mm"] = 1100
    districts = boxes(["West", "East"], (76.4, 18.5, 78, 21.5), (78, 18.5, 79.6, 21.5))
    atlas = build(
        stations=network.stations.assign(name=AWKWARD_NAMES[0]),
        maxima=maxima,
        boundary=districts,
        districts=districts,
        district_ratios=pd.DataFrame({"district": ["West"], "duration": "1h", "ratio": [2.9]}),
        derive=True,
        publish=True,
    )
    for gauge, words in ((hill, "has its own"), (slipped, "has a capped fall")):
        lat, lon = round(gauge["lat"] + 0.01, 4), round(gauge["lon"], 4)
        page = visit(atlas.path / "index.html", f"#lat={lat}&lon={lon}")
        assert f"{gauge['station']} ({AWKWARD_NAMES[0]}) {words}" in page.inner_text("#answer")
        found = pd.read_csv(saved(page, "Save as CSV")).fillna("")
        table = atlas.query(lat=lat, lon=lon, duration=found["duration"].unique())
        assert found["note"].tolist() == table["note"].tolist()
        assert found["upper_mm"].tolist() == pytest.approx(table["upper_mm"].tolist(), abs=0.06)
        boxes(["B"], (lon - 0.1, lat - 0.1, lon + 0.1, lat + 0.1)).to_file(path := tmp_path / "b.geojson")
        page.set_input_files("#catchment-file", path)
        page.wait_for_selector("#arf")
        found = pd.read_csv(saved(page, "Save as CSV"))
        assert (
            found["note"].tolist()
            == atlas.catchment(path, duration=found["duration"].unique())["note"].tolist()
        )
        assert gauge["station"] in found["note"].iloc[-1]


def test_grid_cells_are_not_reduced_for_area_twice(visit, tmp_path):
    axes = {
        "time": pd.date_range("2001", "2012-12-31"),
        "lat": 20 + 0.25 * np.arange(4),
        "lon": 78 + 0.25 * np.arange(4),
    }
    random = np.random.default_rng(0)
    rain = random.gamma(0.7, 18, (4383, 4, 4)) * (random.random((4383, 1, 1)) < 0.25)
    xr.DataArray(rain, axes, name="rain", attrs={"units": "mm"}).to_netcdf(tmp_path / "g.nc", engine="scipy")
    atlas = geoidf.build(records=tmp_path / "g.nc", out=tmp_path / "atlas", resolution=5)
    basins = boxes(["Small", "Large"], (78.3, 20.3, 78.4, 20.4), (78.1, 20.1, 78.6, 20.6))
    table = atlas.catchment(basins, return_period=10)
    # The Flood Estimation Handbook's 24-hour factors for the large one's 2,890 km² and a cell's 724 km².
    assert table["arf"].tolist() == pytest.approx([1, 0.866 / 0.902], abs=0.002)
    assert "only beyond the 724 km² of a grid cell" in table["note"][0]
    assert atlas.catchment(basins, return_period=10, arf=0.9)["arf"].tolist() == [0.9, 0.9]
    basins.to_file(path := tmp_path / "basins.geojson")
    page = visit(atlas.path / "index.html")
    page.set_input_files("#catchment-file", path)
    page.wait_for_selector("#which")
    found = pd.read_csv(saved(page, "Save as CSV")).query("duration == '1d' and return_period_yr == 10")
    assert found["arf"].tolist() == pytest.approx(table["arf"].tolist(), abs=0.001)


@pytest.mark.parametrize("arf", ["factors.csv", 0.85])
def test_the_page_uses_the_atlass_own_tables_as_the_commands_do(build, write, visit, tmp_path, arf):
    ratios = write("ratios.csv", "duration,ratio\n30min,0.35\n1h,0.48\n6h,0.82\n24h,1.14\n")
    arf = write(arf, OWN_FACTORS) if isinstance(arf, str) else arf
    atlas = build(arf=arf, pattern=write("patterns.csv", OWN_PATTERNS), derive_ratios=ratios, publish=True)
    boxes(["basin"], (77.9, 19.9, 78.1, 20.1)).to_file(basin := tmp_path / "basin.geojson")
    page = visit(atlas.path / "index.html", "#storm=1&period=25&step=30")
    page.set_input_files("#catchment-file", basin)
    page.wait_for_selector("#storm")
    found = pd.read_csv(saved(page, "Save as CSV"))
    table = atlas.catchment(basin, duration=found["duration"].unique())
    for column in ("arf", "depth_mm", "lower_mm", "upper_mm"):
        assert found[column].tolist() == pytest.approx(table[column].tolist(), rel=0.002, abs=0.006)
    assert [set(note.split("; ")) for note in found["note"]] == [
        set(note.split("; ")) for note in table["note"]
    ]
    for duration, on_the_page, pattern in (
        ("3h", "own", None),
        ("24h", "own", None),
        ("6h", "own:q1", "q1"),
        ("12h", "chicago", "chicago"),
    ):
        page.select_option("#duration", duration)
        page.select_option("#pattern", on_the_page)
        storm = atlas.storm(area=basin, return_period=25, duration=duration, step="30min", pattern=pattern)
        shown = pd.read_csv(saved(page, "Save storm as CSV"))
        assert shown["depth_mm"].tolist() == pytest.approx(storm["depth_mm"].tolist(), abs=0.03)
        assert shown["note"][0].split("; ")[:2] == storm["note"][0].split("; ")[:2]
        upper = re.search(r"limits of [\d.]+ to ([\d.]+\d)", page.inner_text("#storm"))[1]
        assert float(upper) == pytest.approx(storm.attrs["upper_mm"], abs=0.15)


def test_the_pages_areal_formulas_are_pythons_in_every_band(rich_atlas, visit):
    page = visit(rich_atlas.path / "index.html")
    for km2, hours in product([0.5, 3, 15, 25, 90, 450, 800, 5000], [1, 3, 18, 48]):
        script = """async ([a, h, region]) => {
            const { fehFactor, tp29Factor, arrFactor } = await import("design.js");
            return [fehFactor(a, h), tp29Factor(a, h), arrFactor(region, a, h, 0.002)];
        }"""
        found = page.evaluate(script, [km2, hours, areal.ARR_REGIONS["east-coast-north"]])
        names = "feh", "tp29", "arr:east-coast-north"
        expected = [areal.named(name).factor(np.array([km2]), hours, 0.002)[0] for name in names]
        assert found == pytest.approx(expected, nan_ok=True), (km2, hours)
