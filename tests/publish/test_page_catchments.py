"""Keeping, editing and measuring a catchment on the web map, and clicks that must not be lost."""

import json

import pandas as pd
import pytest

from tests.publish.test_page_designs import saved
from tests.publish.test_pages import depths, screen_point

SQUARE = "#area=77.9_19.9_78.2_19.9_78.2_20.2_77.9_20.2"
HOURLY = "time_min,cumulative_fraction\n0,0\n60,0.1\n120,0.25\n180,0.7\n240,0.85\n300,0.95\n360,1\n"


def corners(page):
    numbers = page.evaluate("new URLSearchParams(location.hash.slice(1)).get('area').split('_').map(Number)")
    return list(zip(numbers[::2], numbers[1::2], strict=True))[:-1]


def test_an_outline_stays_until_it_is_removed(visit, rich_atlas):
    page = visit(rich_atlas.path / "index.html", SQUARE)
    areal = depths(page)
    assert "Averaged over" in page.inner_text("#headline")
    page.mouse.dblclick(*screen_point(page, 20, 78))
    assert depths(page) == areal
    page.wait_for_timeout(600)
    page.mouse.click(*screen_point(page, 20.02, 78.02))
    assert (
        "At this point" in page.inner_text("#headline") and depths(page) != areal and len(corners(page)) == 4
    )
    page.click("#back-to-catchment")
    assert depths(page) == areal
    page.click("#remove")
    assert "area=" not in page.url and not depths(page)
    page.click("#undo")
    assert depths(page) == areal


def test_corners_are_moved_and_undone(visit, rich_atlas):
    page = visit(rich_atlas.path / "index.html")
    page.click("#more summary")
    page.click("#draw")
    for lat, lon in ((19.8, 77.8), (19.9, 78.3), (20.5, 78.6)):
        page.mouse.click(*screen_point(page, lat, lon))
    page.click("#undo")
    page.mouse.click(*screen_point(page, 20.3, 78.1))
    page.click("#draw")
    drawn = corners(page)
    assert drawn[2] == pytest.approx((78.1, 20.3), abs=0.01) and len(drawn) == 3
    page.mouse.move(*screen_point(page, 20.3, 78.1))
    page.mouse.down()
    page.mouse.move(*screen_point(page, 20.4, 77.9), steps=4)
    page.mouse.up()
    assert corners(page)[2] == pytest.approx((77.9, 20.4), abs=0.01) and "Averaged" in page.inner_text(
        "#headline"
    )
    page.keyboard.press("Control+z")
    assert corners(page) == drawn


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


@pytest.mark.parametrize(
    "parts",
    [
        [
            [
                [
                    [77.7, 19.8],
                    [78, 19.8],
                    [78, 20.17],
                    [78.08, 20.17],
                    [78.08, 20.1],
                    [77.7, 20.1],
                    [77.7, 19.8],
                ]
            ]
        ],
        [[[[77.8, 19.8], [78.1, 20.1], [78.1, 19.8], [77.8, 20.1], [77.8, 19.8]]]],
        [[box(77.8, 19.8, 78, 20)], [box(77.9, 19.9, 78.1, 20.1)]],
        [[box(77.8, 19.8, 78.1, 20.1), box(77.9, 19.9, 78, 20)], [box(77.95, 19.95, 78.2, 20.05)]],
    ],
)
def test_an_outline_that_crosses_or_overlaps_itself_has_the_commands_area(visit, rich_atlas, write, parts):
    path = write("basin.geojson", json.dumps({"type": "MultiPolygon", "coordinates": parts}))
    page = visit(rich_atlas.path / "index.html")
    zoom = page.evaluate("geoidf.map.getZoom()")
    page.set_input_files("#catchment-file", path)
    page.wait_for_selector("#arf")
    assert page.evaluate("geoidf.map.getZoom()") > zoom + 1
    found = pd.read_csv(saved(page, "Save as CSV")).query("duration == '1d'")
    table = rich_atlas.catchment(path, duration="1d")
    for column in ("area_km2", "depth_mm"):
        assert found[column].tolist() == pytest.approx(table[column].tolist(), rel=0.001)


def test_the_first_click_after_typing_counts_and_a_refused_warming_goes(visit, rich_atlas):
    page = visit(rich_atlas.path / "index.html", "#lat=20&lon=78.2&series=annual")
    page.click("#warming")
    page.keyboard.type("2")
    assert "2 °C" in pd.read_csv(saved(page, "Save as CSV"))["note"][0]
    page.fill("#warming", "1")
    page.get_by_role("button", name="Design storm").click()
    page.click("#peak")
    page.keyboard.type("0.25")
    assert "peak at 0.25" in pd.read_csv(saved(page, "Save storm as CSV"))["note"][0]
    page.fill("#warming", "40")
    page.press("#warming", "Enter")
    assert page.input_value("#warming") == "" and "None is applied" in page.inner_text("#problem")
    assert "warming" not in page.inner_text("#headline")


def test_a_storm_opens_at_its_patterns_step_and_a_finer_one_is_warned_of(visit, build, write, cli):
    atlas = build(pattern=write("hourly.csv", HOURLY), derive=True, publish=True)
    page = visit(atlas.path / "index.html", "#lat=20&lon=78.2&duration=6h&storm=1")
    assert page.input_value("#step") == "60" and "too low" not in page.inner_text("#storm")
    page.select_option("#step", "15")
    asked = ["storm", atlas.path, "--lat", 20, "--lon", 78.2, "-T", 100, "--duration", "6h", "--step"]
    (note,) = (part for part in cli.table(*asked, "15min")["note"][0].split("; ") if "too low" in part)
    assert "within 60 minutes" in note and note in page.inner_text("#storm") and "too low" in cli.last.err
    assert "too low" not in cli.table(*asked, "1h")["note"][0]
