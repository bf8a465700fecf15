"""The web map and the report in real headless Chromium, with the network off."""

import re
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geoidf
from geoidf.publish.web import page as web_page
from tests.networks import AWKWARD_NAMES


def depths(page):
    cells = page.eval_on_selector_all(
        "td[data-return-period]", "cells => cells.map(c => [c.dataset.returnPeriod, c.textContent])"
    )
    return {float(period): float(text) for period, text in cells}


def expected(atlas, **asked):
    table = atlas.query(**asked)
    return pytest.approx(
        dict(zip(table["return_period_yr"], table.iloc[:, 6], strict=True)),
        abs=0.1 if "units" not in asked else 0.006,
    )


def screen_point(page, lat, lon):
    script = (
        "([lat, lon]) => { const p = geoidf.map.latLngToContainerPoint([lat, lon]), r = "
        "map_map.getBoundingClientRect(); return [p.x + r.x, p.y + r.y] }"
    )
    return page.evaluate(script, [lat, lon])


def seeded_points(atlas):
    """Thirty inside, ten on the area's edge and ten on district borders."""
    area, districts = (
        gpd.read_file(atlas.path / "atlas.gpkg", layer=name).geometry for name in ("boundary", "districts")
    )
    random = np.random.default_rng(0)
    edge = shapely.line_interpolate_point(area.boundary[0], random.random(10), normalized=True)
    corners = random.choice(shapely.get_coordinates(districts.to_numpy()), 10)
    return np.vstack([shapely.get_coordinates([area.sample_points(30, rng=0)[0], *edge]), corners]).round(7)


_READ_EACH = """points => points.map(([lon, lat]) => {
    place.value = `${lat}, ${lon}`;
    document.querySelector("#find").requestSubmit();
    const cells = [...document.querySelectorAll("td[data-return-period]")];
    return cells.map(cell => cell.textContent + " – " + cell.nextSibling.textContent);
})"""


@pytest.mark.parametrize("ratio", ["kriged", "district", "regional"])
@pytest.mark.parametrize("series", ["annual", "partial"])
@pytest.mark.parametrize("name", ["demo", "rich_atlas"])
def test_the_page_equals_the_query_at_50_points(request, cli, write, visit, name, series, ratio):
    atlas = request.getfixturevalue(name)
    points = seeded_points(atlas)
    sites = write("sites.csv", pd.DataFrame(points, columns=["lon", "lat"]).to_csv(index=False))
    page = visit(atlas.path / "index.html")
    page.click("#more summary")
    page.select_option("#series", series)
    page.select_option("#ratio", ratio)
    for duration, other in zip(
        ["1d", "24h"] if name == "demo" else ["15min", "6h", "72h"], (1.3, 1000, 7), strict=False
    ):
        page.select_option("#duration", duration)
        page.fill("#other-period", str(other))
        page.press("#other-period", "Enter")
        shown = np.array(
            [[cell.split(" – ") for cell in row] for row in page.evaluate(_READ_EACH, points.tolist())], float
        )
        periods = ",".join(map(str, sorted([2, 5, 10, 25, 50, 100, other])))
        table = cli.table(
            "query",
            atlas.path,
            "--sites",
            sites,
            "-T",
            periods,
            "--duration",
            duration,
            "--series",
            series,
            "--ratio",
            ratio,
        )
        assert shown.shape == (50, 7, 3)
        assert (
            np.abs(shown.reshape(-1, 3) - table[["depth_mm", "lower_mm", "upper_mm"]].to_numpy()).max() <= 0.1
        )


def test_link_click_units_and_outside(visit, demo):
    page = visit(demo.path / "index.html", "#lat=29.7&lon=79.3")
    assert depths(page) == expected(demo, lat=29.7, lon=79.3)
    assert all(words in page.inner_text("#answer") for words in ("Almora", "Ranikhet, 14.2 km", "90% limits"))
    page.mouse.click(*screen_point(page, 30.4, 79.4))
    lat, lon = map(float, re.search(r"#lat=([\d.]+)&lon=([\d.]+)$", page.evaluate("location.href")).groups())
    assert (lat, lon) == pytest.approx((30.4, 79.4), abs=0.01)
    page.select_option("#units", "in")
    assert depths(page) == expected(demo, lat=lat, lon=lon, units="in")
    assert "(in)" in page.inner_text("#legend")
    page.evaluate("location.hash = '#lat=79.3&lon=29.7'")
    page.wait_for_selector("#answer :text('outside the mapped area')")
    assert "swapped" in page.inner_text("#answer") and not depths(page)


def test_layers_switch_and_a_gauge_shows_its_own_fit(visit, demo):
    page = visit(demo.path / "index.html")
    for layer, legend in (("width", "Width"), ("ratio", "District ratio"), ("depth", "100-year depth")):
        page.check(f"[data-layer={layer}]")
        assert legend in page.inner_text("#legend")
    page.mouse.click(*screen_point(page, 30.56, 79.56))
    popup = page.inner_text(".leaflet-popup-content")
    assert all(
        words in popup
        for words in ("Joshimath", "60 years", f"{2.59 * 25.4:.1f}", f"{6.6 * 25.4:.1f}", "Mapped")
    )
    page.uncheck("[data-layer=depth]")
    page.uncheck("[data-layer=names]")
    assert page.locator("canvas.leaflet-tile, .place").count() == 0


def test_by_keyboard_on_a_phone(visit, demo):
    page = visit(demo.path / "index.html", width=360, height=740)
    page.keyboard.press("Tab")
    page.keyboard.type("29°42'N 79°18'E\n")
    assert depths(page) == expected(demo, lat=29.7, lon=79.3)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.fill("#place", "")
    page.keyboard.type("joshi\n")
    assert page.evaluate("location.href").endswith("#lat=30.5554&lon=79.5644")  # the town, and not its gauge
    page.focus("#map_map")
    page.keyboard.press("Enter")
    assert f"lat={page.evaluate('+geoidf.map.getCenter().lat.toFixed(5)')}&" in page.evaluate("location.href")


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_names_appear_as_typed_and_stay_text_in_csv(visit, rich_atlas, name):
    page = visit(rich_atlas.path / "index.html")
    assert page.title() == page.inner_text("h1") == "Synthetic $1 and $2 {{7*7}} </title>"
    page.fill("#place", name)
    assert page.inner_text("#matches li >> nth=0") == f"{name}, district"
    page.click("#matches button >> nth=0")
    assert f"across {name} (district)" in page.inner_text("#answer")
    lat, lon, _ = page.evaluate("geoidf.atlas.districts.point[geoidf.view.district]")
    page.fill("#place", f"{lat}, {lon}")
    page.press("#place", "Enter")
    assert f"District: {name}." in page.inner_text("#answer")
    with page.expect_download() as download:
        page.click("text=Save as CSV")
    saved = pd.read_csv(download.value.path()).query("duration == '30min'")
    assert set(saved["district"]) == {"'=1+1" if name == "=1+1" else name}
    table = rich_atlas.query(lat=saved["lat"].iloc[0], lon=saved["lon"].iloc[0], duration="30min")
    assert saved["depth_mm"].tolist() == pytest.approx(table["depth_mm"].tolist(), abs=0.02)
    assert saved["note"].tolist() == table["note"].tolist()


def test_an_answer_prints_on_one_page(visit, rich_atlas):
    page = visit(rich_atlas.path / "index.html", "#lat=20&lon=78.2")
    assert page.locator("svg.plot").count() == 2
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="Letter"))) == 1


def test_the_report_is_whole_offline(visit, rich_atlas):
    page = visit(rich_atlas.path / "report.html")
    text = page.inner_text("body")
    assert all(
        words in text for words in (*AWKWARD_NAMES, "highest fall", "Covariance", "SHA-256", "nearest gauge")
    )
    assert (
        page.eval_on_selector_all("img", "all => all.filter(image => image.naturalWidth > 500).length") == 6
    )


def test_background_tiles_load_only_when_asked(cli, browser, demo, tmp_path):
    shutil.copytree(demo.path, tmp_path / "atlas")
    url = "http://127.0.0.1:9/{z}/{x}/{y}.png"
    assert "--tiles-attribution" in cli.error("publish", tmp_path / "atlas", "--tiles", url)
    cli.ok("publish", tmp_path / "atlas", "--tiles", url, "--tiles-attribution", "<i>Us</i>")
    page, asked = browser.new_page(), []
    picture = demo.path / "charts" / "nomogram.png"
    page.route("http://127.0.0.1:9/**", lambda route: (asked.append(route), route.fulfill(path=picture)))
    page.goto((tmp_path / "atlas" / "index.html").as_uri())
    page.wait_for_function("window.geoidf")
    assert not asked
    page.check("[data-layer=background]")
    page.wait_for_selector("img.leaflet-tile-loaded")
    assert "<i>Us</i>" in page.inner_text(".leaflet-control-attribution")
    page.close()


def test_a_large_atlas_is_coarsened_and_says_so(cli, visit, demo, tmp_path, monkeypatch):
    assert "is coarsened" not in (demo.path / "index.html").read_text("utf-8")
    shutil.copytree(demo.path, tmp_path / "atlas")
    monkeypatch.setattr(web_page, "MOST_PAGE_BYTES", 0)
    monkeypatch.setattr(web_page, "_LEAST_GRID_BYTES", 40_000)
    cli.ok("publish", tmp_path / "atlas")
    page = visit(tmp_path / "atlas" / "index.html")
    assert "coarsened from 1 km" in page.inner_text("#about")
    points = seeded_points(demo)
    shown = [float(row[-1].split()[0]) for row in page.evaluate(_READ_EACH, points.tolist())]
    assert shown == pytest.approx(
        demo.query(lat=points[:, 1], lon=points[:, 0], return_period=100)["depth_mm"].tolist(), rel=0.03
    )


_BAND_UNDER = """([x, y]) => {
    const tile = [...document.querySelectorAll("canvas.leaflet-tile")].find(canvas => {
        const r = canvas.getBoundingClientRect();
        return x >= r.left && x < r.right && y >= r.top && y < r.bottom;
    });
    const r = tile.getBoundingClientRect(), scale = tile.width / r.width;
    const [column, row] = [(x - r.left) * scale, (y - r.top) * scale];
    const [red, green, blue] = tile.getContext("2d").getImageData(column, row, 1, 1).data;
    const swatches = [...document.querySelectorAll("#legend i")];
    const swatch = swatches.find(i => i.style.background === `rgb(${red}, ${green}, ${blue})`);
    return swatch ? swatch.nextSibling.textContent : null;
}"""


def test_markers_and_bands_line_up_across_india(visit, reference, tmp_path):
    india = reference / "india"
    atlas = geoidf.build(stations=india / "stations.csv", maxima=india / "maxima.csv", out=tmp_path / "atlas")
    page, matched = visit(atlas.path / "index.html", height=1400), 0
    gauges = pd.read_csv(india / "stations.csv")
    for gauge in atlas.query(lat=gauges["lat"], lon=gauges["lon"], return_period=100).itertuples():
        if band := page.evaluate(
            _BAND_UNDER, screen_point(page, gauge.lat, gauge.lon)
        ):  # none on an isopleth itself
            edges = (
                [0] * band.startswith("under") + [float(n) for n in re.findall(r"[\d.]+", band)] + [np.inf]
            )
            assert edges[0] * 0.98 <= gauge.depth_mm <= edges[1] * 1.02
            matched += 1
    assert matched > 300


def test_the_map_works_inside_a_notebook(visit, write, demo):
    page = visit(write("notebook.html", "<meta charset=utf-8>" + demo.explore()._repr_html_()))
    frame = page.frames[1]
    frame.wait_for_function("window.geoidf")
    frame.fill("#place", "29.7, 79.3")
    frame.press("#place", "Enter")
    assert depths(frame) == expected(demo, lat=29.7, lon=79.3)
    low, high = demo.query(lat=29.7, lon=79.3, return_period=[2, 100])["depth_mm"]
    assert f"ratio is {high / low:.2f}, as mapped" in frame.inner_text("#answer")


def test_the_page_draws_the_isopleths_of_the_atlas(visit, demo):
    page = visit(demo.path / "index.html")
    shown = page.eval_on_selector_all(
        "#legend li", "all => all.map(item => +item.dataset.from).filter(Boolean)"
    )
    lines = gpd.read_file(demo.path / "atlas.gpkg", layer="isopleths").query("return_period_yr == 100")
    assert sorted(shown) == lines["depth_mm"].tolist()
