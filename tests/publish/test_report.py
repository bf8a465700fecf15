"""The report and the sheet, as a client reads and prints them."""

import hashlib
import itertools
import re

import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import geoidf
from geoidf.atlas.stored import StoredAtlas
from geoidf.publish import report
from geoidf.publish.charts import checks
from tests.networks import OWN_FACTORS, boxes, with_durations


def texts_drawn(figure, monkeypatch):
    """Each with its box. A figure also holds labels that it never draws."""
    drawn, draw = [], Text.draw

    def noting(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn.append(
                (text.get_text(), text.get_window_extent(renderer).padded(-1.5), text.get_rotation() % 90)
            )
        draw(text, renderer)

    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # lays it out
    figure.set_layout_engine("none")
    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", noting)
        canvas.draw()
    return drawn


def every_chart(atlas, maxima):
    stored, site = StoredAtlas.open(atlas.path), {"lat": 20, "lon": 78.2}
    gauges = stored.rows_of("stations", stored.principal)
    yield "validation", checks.validation_figure(gauges)
    yield "variogram", checks.variogram_figure(stored.manifest.durations["1d"].surfaces.kriged)
    yield "years", checks.years_figure(stored.maxima, gauges.set_index("station", drop=False)["station"])
    for kind in ("depth", "ratio", "nomogram"):
        yield kind, atlas.plot(kind)
    yield "curves", atlas.plot(**site)
    calls = {
        "storm": lambda into: atlas.storm(**site, return_period=25, duration="6h", step="1h", chart=into),
        "fit": lambda into: geoidf.fit(maxima=maxima, station=maxima["station"][0], derive=True, plot=into),
        "nomograph": lambda into: geoidf.equation("Vellore", nomograph=into),
    }
    for name, call in calls.items():
        call(figure := Figure())
        yield name, figure


def test_every_charts_text_lies_inside_it_and_clear_of_other_text(rich_atlas, network, monkeypatch):
    for name, figure in every_chart(rich_atlas, network.maxima):
        texts = texts_drawn(figure, monkeypatch)
        assert texts, name
        for words, box, _ in texts:
            assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), (name, words)
        upright = [(words, box) for words, box, slant in texts if not slant]
        for (first, one), (second, other) in itertools.combinations(upright, 2):
            assert not one.overlaps(other), (name, first, second)


@pytest.fixture
def flawed(build, network):
    """S00003 has a great fall that is doubted and then dropped, and S00005 lacks three years."""
    maxima = network.maxima.copy()
    great = maxima.index[maxima["station"] == "S00003"][2]
    maxima.loc[great, "depth_mm"] *= 5
    years = maxima.query("station == 'S00005'")["year"].iloc[3:6].tolist()
    names = ["Açúcar", *[""] * 39]
    drop = [f"S00005:{years[0]}-{years[-1]}", "S00009"]
    return build(maxima=maxima, stations=network.stations.assign(name=names), drop=drop, publish=True), years


def test_the_account_is_with_the_data_and_sentences_say_one_day(visit, flawed):
    page = visit(flawed[0].path / "report.html")
    assert "40 gauges: 39 used, 1 left out" in page.inner_text("#data + p")
    assert not re.search(r"\b1d\b", page.inner_text("#trust + p") + page.inner_text(".verdict"))


def test_the_verdict_counts_only_the_suspects_that_are_in_use(build):
    from geoidf.publish.verdict import verdict

    stored = StoredAtlas.open(build(drop="S00009").path)
    station, year = stored.maxima.iloc[0][["station", "year"]]
    findings = pd.DataFrame(
        {"station": [station, station, "S00009"], "year": pd.array([year, 1800, None], "Int64")}
    )
    assert (
        "(1 in the quality table)" in verdict(stored, findings.assign(action="suspect", code="outlier"))[-1]
    )


def test_a_gauge_has_its_own_cases_and_maxima_however_long_the_whole_list(
    visit, flawed, network, monkeypatch
):
    atlas, years = flawed
    monkeypatch.setattr(report, "_MOST_FINDINGS", 0)
    (atlas.path / "report.html").write_text(report.report_page(StoredAtlas.open(atlas.path), None), "utf-8")
    page = visit(atlas.path / "report.html")
    page.get_by_role("button", name="S00005").click()
    assert f"Left out, dropped by name: {years[0]}–{years[-1]}" in page.inner_text(".record .cases")
    own = network.maxima.query("station == 'S00005' and year not in @years")
    shown = [text.split() for text in page.locator(".record .maxima li").all_inner_texts()]
    assert shown == [[str(row.year), f"{row.depth_mm:.1f}"] for row in own.itertuples()]


def test_a_long_table_keeps_its_header_and_its_filter_ignores_accents(visit, flawed):
    page = visit(flawed[0].path / "report.html", height=500)
    page.locator("#gauges tr").last.scroll_into_view_if_needed()
    header, frame = (
        page.locator(selector).first.bounding_box() for selector in ("#gauges th", ".long:has(#gauges)")
    )
    assert header["y"] == pytest.approx(frame["y"], abs=2)
    page.fill("#find-gauge", "acucar")
    assert page.locator("#gauges tbody tr:visible").count() == 1


def test_in_print_each_gauges_plots_carry_its_name_and_cannot_be_parted_from_it(visit, flawed):
    page = visit(flawed[0].path / "report.html")
    page.click("#draw-all")
    page.emulate_media(media="print")
    found = page.eval_on_selector_all(
        ".record",
        """rows => rows.map(row => [
            row.querySelector("strong").innerText.trim() === row.previousElementSibling.cells[0].innerText,
            getComputedStyle(row).breakInside, getComputedStyle(row.previousElementSibling).breakAfter])""",
    )
    assert found == [[True, "avoid", "avoid"]] * 39


def test_the_sheet_has_the_description_all_the_gauges_and_every_checksum(build, network, write, tmp_path):
    maxima = with_durations(network.maxima, ["6h", "1d"])
    maxima = maxima[(maxima["duration"] == "1d") | maxima["station"].isin(network.stations["station"][:3])]
    atlas = build(maxima=maxima, description="Do not design with it.")
    boxes(["basin"], (77.9, 19.9, 78.1, 20.1)).to_file(basin := tmp_path / "basin.geojson")
    factors = write("factors.csv", OWN_FACTORS)
    atlas.explain(area=basin, arf=factors, duration="6h", sheet=tmp_path / "sheet.html")
    text = (tmp_path / "sheet.html").read_text("utf-8")
    assert "Do not design with it." in text
    assert re.search(r"3 gauges with records of 6 hours, \d+ to \d+, and 40 with records of one day", text)
    assert all(hashlib.sha256(path.read_bytes()).hexdigest() in text for path in (basin, factors))
