"""The calculation sheet, read as a checking engineer would read it."""

import html
import math
import re
import shlex

import pytest

from tests.networks import AWKWARD_NAMES, boxes

POINT = {"lat": 20.1, "lon": 78.2}
BASIN = {"area": boxes(["basin"], (77.9, 19.9, 78.3, 20.2))}


def rows_of(page, name):
    table = re.search(rf'<table class="{name}">(.*?)</table>', page, re.S)[1]
    rows = (re.findall(r"<td[^>]*>(.*?)</td>", row) for row in table.split("<tr"))
    return [[html.unescape(cell) for cell in row] for row in rows if row]


def by_calculator(page, period_number):
    """The depth and its limits, from nothing but the printed inputs and formulas."""
    known = {"exp": math.exp}
    for letter, words, formula, *values in rows_of(page, "arithmetic"):
        printed = float(values[period_number])
        typed = formula.replace("−", "-").replace("×", "*").replace("^", "**").replace("′", "_")
        known[letter.replace("′", "_")] = result = eval(typed, {}, known) if formula else printed
        assert result == pytest.approx(printed, rel=5e-4, abs=0.011), (letter, formula)
        if words.startswith("Design depth"):
            depth = result
    return depth, *list(known.values())[-2:]


@pytest.mark.parametrize(
    "name, asked",
    [
        ("demo", {"lat": 29.7, "lon": 79.3, "duration": "24h", "ratio": "district"}),
        ("rich_atlas", POINT | {"duration": "1d"}),
        ("rich_atlas", POINT | {"duration": "3h", "series": "partial", "warming": 2, "units": "in"}),
        ("rich_atlas", POINT | {"duration": "15min", "ratio": "regional"}),
        ("rich_atlas", BASIN | {"duration": "2d", "day_factor": 1.2}),
    ],
)
def test_the_arithmetic_gives_the_querys_depth(request, tmp_path, name, asked):
    atlas = request.getfixturevalue(name)
    periods = [2, 7, 100, 500]
    atlas.explain(**asked, return_period=periods, sheet=tmp_path / "sheet.html")
    page = (tmp_path / "sheet.html").read_text("utf-8")
    table = (atlas.catchment if "area" in asked else atlas.query)(**asked, return_period=periods)
    expected = table.filter(regex="^(depth|lower|upper)_").to_numpy()
    ((_, *shown),) = rows_of(page, "depths")
    for number, row in enumerate(expected):
        assert by_calculator(page, number) == pytest.approx(row, rel=5e-4, abs=0.01)
        assert float(shown[number].split()[0]) == pytest.approx(row[0], abs=0.051)


def test_a_pdf_has_two_or_three_pages(rich_atlas, tmp_path):
    rich_atlas.explain(**POINT, sheet=tmp_path / "sheet.pdf")
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "sheet.pdf").read_bytes())) in (2, 3)


def test_names_stay_text_and_the_page_prints_on_three(visit, rich_atlas, tmp_path):
    gauge = rich_atlas.stations.query("name == @AWKWARD_NAMES[0]").iloc[0]
    rich_atlas.explain(lat=gauge["lat"], lon=gauge["lon"], sheet=tmp_path / "sheet.html")
    page = visit(tmp_path / "sheet.html")
    assert AWKWARD_NAMES[0] in page.inner_text("table.gauges")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) <= 3


def test_decisions_at_the_site_are_listed_and_the_command_repeats_it(
    cli, build, network, tmp_path, monkeypatch
):
    station, lat, lon = network.stations[["station", "lat", "lon"]].iloc[0]
    maxima = network.maxima.copy()
    wild, dropped, trusted = maxima.index[maxima["station"] == station][:3]
    maxima.loc[wild, "depth_mm"] = 1234
    names = {row: f"{station}:{maxima['year'][row]}" for row in (dropped, trusted)}
    atlas = build(maxima=maxima, drop=names[dropped], trust=names[trusted])
    monkeypatch.chdir(tmp_path)
    cli.ok(
        "explain", atlas.path, "--lat", lat, "--lon", lon, "-T", "10,100", "--warming", 1, "--sheet", "s.html"
    )
    page = (tmp_path / "s.html").read_text("utf-8")
    decisions = page.partition("5. What was measured")[2].partition("6. Record")[0]
    assert re.search(rf"Capped, [^;]*{maxima['year'][wild]} \(1d 1234 mm\)", decisions)
    assert f"dropped by name: {maxima['year'][dropped]}" in decisions
    assert f"vouched for by name: {maxima['year'][trusted]}" in decisions
    assert "without the cap" in page and str(tmp_path) not in page
    (tmp_path / "s.html").unlink()
    cli.ok(*shlex.split(html.unescape(re.search(r">geoidf (explain .*?)<", page)[1])))
    assert (tmp_path / "s.html").read_text("utf-8") == page
