"""On the web map, the answer is for the place that was meant."""

import re

import pandas as pd
import pytest

import geoidf
from geoidf.bundled import bundled
from geoidf.gis.places import find_place
from tests.publish.test_page_designs import saved
from tests.publish.test_pages import depths, expected, screen_point


@pytest.fixture(scope="module")
def tamil_nadu(tmp_path_factory):
    out = tmp_path_factory.mktemp("tamil") / "atlas"
    atlas = geoidf.build(bundled("workflows/tamil-nadu.toml"), out=out, duration="1h", publish=False)
    (out / "index.html").write_text(atlas.explore().html, "utf-8")
    return atlas


def search(page, text):
    page.fill("#place", text)
    page.press("#place", "Enter")


def linked_point(page):
    return tuple(map(float, re.search(r"lat=([\d.]+)&lon=([\d.]+)", page.url).groups()))


def test_a_town_beats_its_district_and_is_named_wherever_its_depth_goes(visit, demo):
    page = visit(demo.path / "index.html")
    search(page, "Nainital")
    lat, lon = linked_point(page)
    assert (lat, lon) == pytest.approx((29.39, 79.45), abs=0.02)
    assert depths(page) == expected(demo, lat=lat, lon=lon)
    page.reload()
    page.wait_for_function("window.geoidf")
    assert pd.read_csv(saved(page, "Save as CSV"))["site"][0] == "Naini Tāl (town)"
    page.emulate_media(media="print")
    assert "Naini Tāl (town)" in page.inner_text("#answer h2") and "Naini Tāl" in page.inner_text("#headline")


def test_a_district_gets_its_range(visit, demo):
    page = visit(demo.path / "index.html")
    page.fill("#place", "Nainital")
    page.click("#matches button:has-text('district')")
    row = demo.districts.query("name == 'Nainital'").iloc[0]
    shown = [float(number) for number in re.findall(r"[\d.]+", page.inner_text("#headline strong"))]
    assert shown == pytest.approx([row["min_100yr_mm"], row["max_100yr_mm"]], rel=0.003)
    assert not depths(page) and "district=Nainital" in page.url
    assert pd.read_csv(saved(page, "Save as CSV"))["mean_mm"][5] == pytest.approx(
        row["mean_100yr_mm"], rel=0.003
    )


def test_places_on_the_map_come_first_and_namesakes_are_told_apart(visit, tamil_nadu):
    page = visit(tamil_nadu.path / "index.html")
    search(page, "Madurai, Tamil Nadu")
    assert linked_point(page) == pytest.approx((9.92, 78.12), abs=0.02)
    page.fill("#place", "Gudalur")
    listed = [text for text in page.locator("#matches li").all_inner_texts() if re.match("G.dal.r,", text)]
    assert len(set(listed)) == len(listed) > 1 and "outside" not in listed[0]
    page.press("#place", "Enter")
    assert depths(page) or "Choose one" in page.inner_text("#problem")
    assert "outside" not in page.inner_text("#headline")


def test_of_two_namesakes_inside_neither_is_taken_unasked(visit, build, network):
    atlas = build(stations=network.stations.assign(name=["Twin", "Twin", *[""] * 38]), publish=True)
    page = visit(atlas.path / "index.html", "#lat=20&lon=78")
    search(page, "twin")
    assert "Choose one" in page.inner_text("#problem") and not depths(page)
    for key in ("ArrowDown", "ArrowDown", "ArrowDown", "ArrowUp", "Enter"):
        page.keyboard.press(key)
    assert linked_point(page) == pytest.approx(network.stations.loc[1, ["lat", "lon"]].tolist(), abs=1e-5)


def test_it_takes_the_coordinates_that_the_commands_take_and_clears_what_is_stale(visit, tamil_nadu):
    page = visit(tamil_nadu.path / "index.html")
    for text in (
        "11 15 N 78 30 E",
        "lat 11.25, lon 78.5",
        "lon=78.5 lat=11.25",
        "N11.25 E78.5",
        "11,25 78,5",
        "11:15:00, 78:30:00",
        "(11.25,78.5)",
        "78°30'E 11°15'N",
    ):
        search(page, "no such place")
        assert not depths(page) and "mm" not in page.inner_text("#headline")
        search(page, text)
        assert linked_point(page) == (11.25, 78.5) == (find_place(text).lat, find_place(text).lon), text
    search(page, "Madurai")
    page.mouse.click(*screen_point(page, 11, 78))
    assert page.input_value("#place") == "" and "Madurai" not in page.inner_text("#answer h2")


@pytest.mark.parametrize(
    "asked", ["duration=6h", "units=ft", "period=0.5", "period=often", "pattern=huff", "warming=40"]
)
def test_a_link_to_what_the_page_lacks_says_so(visit, demo, asked):
    page = visit(demo.path / "index.html", f"#lat=29.7&lon=79.3&{asked}")
    assert f"“{asked.split('=')[1]}”, which this map lacks" in page.inner_text("#problem")
    assert depths(page) == expected(demo, lat=29.7, lon=79.3)


def test_a_point_at_sea_says_so(visit, tamil_nadu):
    assert "at sea" in visit(tamil_nadu.path / "index.html", "#lat=9.8&lon=79.3").inner_text("#answer")
    assert "at sea" not in visit(tamil_nadu.path / "index.html", "#lat=13.08&lon=80.28").inner_text("#answer")


@pytest.mark.parametrize("depth", [20, 180, 420, 5000])
def test_how_rare_a_fall_was_is_as_the_command_says(visit, demo, depth):
    page = visit(demo.path / "index.html", "#lat=29.7&lon=79.3")
    page.fill("#fall", str(depth))
    row = demo.query(lat=29.7, lon=79.3, depth_mm=depth).iloc[0]
    said = page.inner_text("#rarity")
    if pd.isna(row["return_period_yr"]):
        assert ("every year" if depth == 20 else "once in over 10,000 years") in said
    else:
        assert row["note"].split("; ")[0] in said
        assert float(re.search(r"once in ([\d.,]+)", said)[1].replace(",", "")) == pytest.approx(
            row["return_period_yr"], rel=0.02
        )
    page.select_option("#units", "in")
    assert float(page.input_value("#fall")) == pytest.approx(depth / 25.4, rel=1e-4)


def test_a_period_of_ones_own_reaches_every_duration_and_cautions_follow_the_units(visit, build, network):
    hill, maxima = network.stations.iloc[4], network.maxima.copy()
    maxima.loc[maxima["station"] == hill["station"], "depth_mm"] *= 2.5
    atlas = build(maxima=maxima, publish=True)
    lat, lon = round(hill["lat"], 4), round(hill["lon"], 4)
    page = visit(atlas.path / "index.html", f"#lat={lat}&lon={lon}&period=30&units=in")
    assert "30 yr" in page.locator("table.compact thead").first.inner_text()
    own = atlas.stations.set_index("station")["depth_100yr_mm"][hill["station"]]
    caution = page.locator("#answer .caution").first.inner_text()
    assert " mm" not in caution
    assert float(re.search(r"([\d.]+) in at 100", caution)[1]) == pytest.approx(own / 25.4, abs=0.03)
    assert caution[1:-1] in atlas.query(lat=lat, lon=lon, units="in")["note"][0]


def test_the_scripts_leave_no_names_of_their_own_in_the_page(visit, demo):
    for name in ("index.html", "report.html"):
        assert (
            visit(demo.path / name).evaluate("[typeof element, typeof clip, typeof Z_90]")
            == ["undefined"] * 3
        )


def test_sideways_on_a_phone_the_answer_has_the_whole_height(visit, demo):
    page = visit(demo.path / "index.html", "#lat=29.7&lon=79.3", width=844, height=340)
    figure = page.locator("#headline strong").bounding_box()
    assert figure["y"] + figure["height"] <= 340
    page.locator("#answer table").first.evaluate("table => table.scrollIntoView({ block: 'end' })")
    for selector in ("#answer table", "#map_map", "#headline"):
        box = page.locator(selector).first.bounding_box()
        assert box["y"] >= -1 and box["y"] + box["height"] <= 341, selector
    assert page.evaluate("document.documentElement.scrollWidth") <= 844


def test_the_keyboards_cross_does_not_show_after_a_tap(visit, demo):
    def has_cross():
        return page.evaluate("getComputedStyle(map_map, '::after').content") == '"+"'

    page = visit(demo.path / "index.html", width=390, height=844)
    page.focus("#map_map")
    page.keyboard.press("ArrowUp")
    assert has_cross()
    page.mouse.click(*screen_point(page, 30, 79.2))
    assert not has_cross()


def test_on_a_phone_many_gauges_leave_the_colours_to_be_seen(visit, build):
    from benchmarks.synthetic import SyntheticNetwork

    many = SyntheticNetwork(gauges=530, years=12)
    atlas = build(stations=many.stations, maxima=many.maxima, dem="none")
    (atlas.path / "index.html").write_text(atlas.explore().html, "utf-8")
    page = visit(atlas.path / "index.html", width=390, height=844)
    covered = page.evaluate(
        """() => Object.values(geoidf.map._layers).filter(layer => "disagrees" in layer.options)
            .reduce((sum, { options: dot }) => sum + Math.PI * (dot.radius + dot.stroke / 2) ** 2, 0)"""
    )
    assert 0 < covered < 0.03 * 390**2


def test_on_a_wide_window_the_sea_fills_the_view(visit, tamil_nadu):
    page = visit(tamil_nadu.path / "index.html", width=2560, height=900)
    page.wait_for_timeout(200)
    west = page.evaluate("geoidf.map.getBounds().getWest()")
    x, y = screen_point(page, 11, west + 0.5)  # in the Arabian Sea, far beyond the detailed coast
    opacity = page.evaluate(
        """([x, y]) => {
            const canvas = document.querySelector(".leaflet-overlay-pane canvas");
            const r = canvas.getBoundingClientRect();
            return canvas.getContext("2d").getImageData(x - r.left, y - r.top, 1, 1).data[3];
        }""",
        [x, y],
    )
    assert west < 70 and opacity > 150
