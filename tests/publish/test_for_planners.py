"""What a reader who knows no hydrology needs of the page, the report and the charts."""

import re
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib import font_manager
from matplotlib.text import Text

import geoidf
from geoidf.atlas.stored import StoredAtlas
from geoidf.bundled import bundled
from geoidf.publish.charts import figures
from geoidf.publish.surroundings import surroundings_of
from geoidf.publish.verdict import verdict
from geoidf.spatial.isopleths import band_edges
from tests.publish.test_pages import screen_point

PHONE = {"width": 390, "height": 664}  # what Safari leaves of an iPhone's screen


def verdict_of(atlas):
    stored = StoredAtlas.open(atlas.path)
    return " ".join(verdict(stored, stored.quality()))


@pytest.mark.parametrize("name, lat, lon", [("demo", 30.2, 79.2), ("rich_atlas", 20.1, 78.2)])
def test_on_a_phone_a_tap_shows_the_depth_with_no_scrolling(request, visit, name, lat, lon):
    atlas = request.getfixturevalue(name)
    page = visit(atlas.path / "index.html", **PHONE)
    assert not page.is_visible("#series") and page.input_value("#duration") in ("24h", "1d")
    page.mouse.click(*screen_point(page, lat, lon))
    lat, lon = map(float, re.search(r"#lat=([\d.]+)&lon=([\d.]+)", page.url).groups())
    depth = atlas.query(lat=lat, lon=lon, return_period=100, duration=page.input_value("#duration"))
    box = page.locator("#headline strong").bounding_box()
    assert box["y"] + box["height"] <= PHONE["height"] and page.evaluate("scrollY") == 0
    assert float(page.inner_text("#headline strong").split()[0]) == pytest.approx(
        depth["depth_mm"][0], abs=0.51
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


@pytest.mark.parametrize("screen", [PHONE, {"width": 1280, "height": 720}])
def test_nothing_covers_the_area_at_the_opening_view(visit, demo, screen):
    page = visit(demo.path / "index.html", **screen)
    west, south, east, north = demo.boundary.total_bounds
    top, bottom = (screen_point(page, lat, (west + east) / 2)[1] for lat in (north, south))
    assert page.locator("#map_map").bounding_box()["y"] <= top
    assert bottom <= page.locator("#legend").bounding_box()["y"]


def test_search_finds_a_town_and_the_answer_has_the_gauges_and_the_whole_table(visit, demo, rich_atlas):
    page = visit(demo.path / "index.html")
    page.fill("#place", "bageshwar")
    page.click("#matches button:has-text('town')")
    lat, lon = map(float, re.search(r"#lat=([\d.]+)&lon=([\d.]+)", page.url).groups())
    assert (lat, lon) == pytest.approx((29.84, 79.77), abs=0.02)
    nearest = demo.explain(lat=lat, lon=lon).sort_values("distance_km").iloc[0]
    row = page.locator("#near-gauges tbody tr").first.inner_text().split("\t")
    assert nearest["station"] in row[0]
    assert float(row[3]) == pytest.approx(nearest["depth_100yr_mm"], abs=0.1)
    page = visit(rich_atlas.path / "index.html", "#lat=20.1&lon=78.2")
    text = page.inner_text("#answer")
    table = rich_atlas.query(lat=20.1, lon=78.2, return_period=[2, 50], duration="15min,1h,3d")
    shown = np.array(re.findall(r"\d+\.?\d*", text), float)
    assert all(np.abs(shown - depth).min() <= 0.051 for depth in table["depth_mm"])


def test_a_gauge_that_disagrees_is_marked_and_an_overlay_is_drawn(visit, build, network):
    odd = network.stations.iloc[5]
    maxima = network.maxima.copy()
    maxima.loc[maxima["station"] == odd["station"], "depth_mm"] *= 0.6
    river = gpd.GeoDataFrame(
        {"name": ["<b>Wardha"]}, geometry=[shapely.LineString([(77, 19), (79, 21)])], crs=4326
    )
    atlas = build(maxima=maxima, overlay=river, publish=True)
    page = visit(atlas.path / "index.html", f"#lat={odd['lat']}&lon={odd['lon']}")
    assert odd["station"] in page.inner_text("#near-gauges tr.disagrees") and page.is_visible("#disagreeing")
    assert page.evaluate("geoidf.atlas.around.overlay[0][0]") == "<b>Wardha"
    assert "<b>Wardha" in [text.get_text() for text in atlas.plot().findobj(Text)]


def test_failing_tiles_are_told_and_openstreetmap_is_warned_of(cli, browser, demo, tmp_path):
    shutil.copytree(demo.path, tmp_path / "atlas")
    assert "opened from disk" in cli.ok("publish", tmp_path / "atlas", "--tiles", "OpenStreetMap.Mapnik").err
    page = browser.new_page()
    page.route("https://**/*", lambda route: route.abort())
    page.goto((demo.path / "index.html").as_uri())
    page.wait_for_function("window.geoidf")
    page.check("[data-layer=background]")
    page.wait_for_selector("#tile-problem:has-text('could not be loaded')")
    assert page.locator(".leaflet-control-attribution a[href*='opentopomap.org']").count()
    page.close()


def test_the_coast_lies_between_a_port_and_the_sea(build, network):
    moved = network.stations.assign(lat=network.stations["lat"] - 7, lon=network.stations["lon"] + 2)
    around = surroundings_of(StoredAtlas.open(build(stations=moved).path))
    assert shapely.contains_xy(around.sea, [80.2, 80.4], [13.05, 13.05]).tolist() == [False, True]
    assert "Chennai" in set(around.towns["name"][:3])


def test_the_report_is_in_a_clients_order_and_plots_any_gauge(visit, rich_atlas):
    page = visit(rich_atlas.path / "report.html")
    headings = " | ".join(page.locator("h2").all_inner_texts()).lower()
    assert re.search("trust.*maps.*district.*data.*decisions.*validation.*appendix", headings), headings
    page.locator("#gauges button").last.click()
    assert page.locator(".record svg.plot").count() == 2


def test_the_verdict_praises_neither_a_low_map_nor_a_stray_gauge(build, network):
    atlas = build()
    assert re.search("ungauged places (fairly )?well.*within chance", verdict_of(atlas))
    manifest = atlas.path / "atlas.json"
    manifest.write_text(re.sub(r'"exceeded_pct": [\d.]+', '"exceeded_pct": 8.0', manifest.read_text()))
    assert re.search("only roughly.*8.0% of years.*too low", verdict_of(atlas))
    stations = network.stations.copy()
    stations.loc[0, "lon"] += 12
    wide = gpd.GeoDataFrame(geometry=[shapely.box(76, 18, 92, 22)], crs=4326)
    said = verdict_of(
        build(stations=stations, boundary=wide, resolution=20, out=atlas.path.with_name("stray"))
    )
    assert "only roughly" in said and f"{stations['station'][0]} stands far" in said


def test_a_flat_field_has_no_sliver_of_a_band():
    widths = np.diff(band_edges(np.linspace(239, 255, 500), 0.25))
    assert widths.min() > 3


def test_fonts_installed_after_matplotlibs_cache_serve_mixed_scripts(monkeypatch):
    if not any("Tamil" in path for path in font_manager.findSystemFonts()):
        pytest.skip("no font has Tamil letters")
    stale = [font for font in font_manager.fontManager.ttflist if "DejaVu" in font.name]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", stale)
    figures._regular_fonts.cache_clear()
    figures._fonts_with.cache_clear()
    name = "Almora अल्मोड़ा சென்னை"
    fonts = [font_manager.get_font(font_manager.findfont(family)) for family in figures.font_for(name)]
    assert all(any(ord(letter) in font.get_charmap() for font in fonts) for letter in name)


def test_terminal_tables_fit_and_say_each_note_once(cli, rich_atlas, write):
    sites = write("sites.csv", pd.DataFrame({"lat": [20, 20.2], "lon": 78.2}).to_csv(index=False))
    for arguments in (("query", "--sites", sites), ("explain", "--lat", 20, "--lon", 78.2)):
        asked = (arguments[0], rich_atlas.path, *arguments[1:], "--duration", "15min,1d", "--warming", 2)
        shown = cli.ok(*asked).out
        assert max(map(len, shown.splitlines())) <= 100
        assert " ".join(shown.split()).count("2 °C of warming") == 1
    table = cli.table("query", rich_atlas.path, "--sites", sites, "--warming", 2)
    assert table["note"].str.contains("2 °C of warming").all()


def test_a_towns_mark_does_not_hide_its_gauge(visit, tmp_path):
    atlas = geoidf.build(bundled("workflows/tamil-nadu.toml"), out=tmp_path / "atlas", duration="1h")
    page = visit(atlas.path / "index.html")
    page.wait_for_selector(".town:text-is('Bengaluru')")  # in view once the opening zoom has ended
    at_gauges = page.locator(".town.at-a-gauge").all_inner_texts()
    assert "Coimbatore" in at_gauges and "Bengaluru" not in at_gauges
