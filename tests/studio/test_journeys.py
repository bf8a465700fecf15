"""From an empty studio to a calculation sheet, in a browser. All the rain is synthetic."""

import io
import shutil
import tomllib
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.studio.synthetic import PLACES, rain_of, write_clean

CASES = Path(__file__).parents[1] / "cases"
LONG = 120_000
UNLABELLED = """
[...document.querySelectorAll("input:not([type=hidden]), select, textarea, iframe, progress, img")]
    .filter((one) => !one.labels?.length && !one.ariaLabel && !one.title && !one.alt)
    .map((one) => one.outerHTML)"""


def arrive(page, heading):
    """Every page that a journey passes fits the smallest window, and has a label on every control."""
    page.get_by_role("heading", level=1, name=heading).wait_for()
    page.wait_for_load_state()
    assert page.evaluate(UNLABELLED) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280


def press(page, name, role="button"):
    control = page.get_by_role(role, name=name).first
    # Just after a scroll, Chromium may still send the pointer to the map's frame, which has its own process.
    for _ in range(100):
        control.hover()
        if control.evaluate("(one) => one.matches(':hover')"):
            break
    control.click()


def choose(page, button, paths):
    with page.expect_file_chooser() as chooser:
        press(page, button)
    chooser.value.set_files(paths)


def download(page, name, role="button"):
    with page.expect_download() as started:
        press(page, name, role)
    return Path(started.value.path()).read_bytes()


def build(page):
    page.get_by_role("navigation", name="Steps").get_by_role("link", name="Build").click()
    arrive(page, "Build the atlas")
    press(page, "Build the atlas")
    page.get_by_role("progressbar").wait_for()
    arrive(page, "How far to trust it")


def take_a_sheet(page, cli, folder, place=None):
    """The commands must repeat, from the saved workflow, the depth that the page shows. Returns that."""
    web_map = page.frame_locator("#web-map")
    web_map.get_by_text("Tap or click the map").wait_for()
    if place:
        web_map.get_by_role("searchbox").fill(place)
        press(web_map, "Find")
    else:
        web_map.get_by_role("application").click()
    assert download(page, "Download the calculation sheet").startswith(b"%PDF")
    lat, lon = page.locator("#chosen").inner_text().rpartition(" at ")[2].split(", ")
    shown = float(web_map.locator("#headline strong").inner_text().split()[0])
    duration = web_map.get_by_label("Duration").first.input_value()
    cli.ok("build", folder / "study.toml", "--out", folder.parent / "again", "--no-publish")
    where = "--lat", lat, "--lon", lon, "-T", 100, "--duration", duration
    again, own = (cli.table("query", atlas, *where) for atlas in (folder.parent / "again", folder / "atlas"))
    assert again["depth_mm"].item() == own["depth_mm"].item() == pytest.approx(shown, abs=0.6)
    return shown


def test_a_clean_folder(start, open_in_browser, cli, tmp_path):
    own = write_clean(tmp_path / "My rain")
    before = {path: path.read_bytes() for path in own.rglob("*.csv")}
    page = open_in_browser(studio := start())
    arrive(page, "How much rain")
    choose(page, "Choose a folder", own)
    arrive(page, "Your files")
    expect(page.get_by_role("main")).to_contain_text("and 5 more like it")
    expect(page.get_by_role("application")).to_be_visible()
    press(page, "rain/G0.csv", "link")
    arrive(page, "rain/G0.csv")
    expect(page.get_by_label("Column 2 holds")).to_have_value("depth")
    expect(page.get_by_role("main")).to_contain_text(
        f"{rain_of(0).max():g} mm on {rain_of(0).idxmax():%Y-%m-%d}"
    )
    build(page)
    take_a_sheet(page, cli, folder := studio.home / "My rain")

    web_map = page.frame_locator("#web-map")
    web_map.get_by_text("More: catchments").click()
    press(web_map, "Draw a catchment")
    for x, y in ((380, 300), (460, 300), (420, 380)):
        web_map.get_by_role("application").click(position={"x": x, "y": y})
    press(web_map, "Finish")
    expect(page.locator("#chosen")).to_contain_text("The catchment")
    assert download(page, "Download the calculation sheet").startswith(b"%PDF")

    (sites := tmp_path / "culverts.csv").write_text("site,lat,lon\n=C1,20.1,78.05\n")
    page.get_by_label("Table of sites").set_input_files(sites)
    book = pd.read_excel(io.BytesIO(download(page, "Download the workbook")), engine="calamine")
    expected = cli.table("query", folder / "atlas", "--sites", sites)["depth_mm"]
    assert (
        set(book.iloc[:, 0]) == {"=C1"}
        and book.filter(regex="(?i)^depth").iloc[:, 0].tolist() == expected.tolist()
    )
    assert "atlas.gpkg" in zipfile.ZipFile(io.BytesIO(download(page, "The GIS files", "link"))).namelist()
    assert download(page, "The web map", "link") == (folder / "atlas" / "index.html").read_bytes()

    assert {path: path.read_bytes() for path in own.rglob("*") if path.is_file()} == before
    press(page, "geoidf studio", "link")
    press(page, "My rain", "link")
    arrive(page, "Your files")


def write_odd_files(folder):
    """No header, a second column of numbers, dates as bare digits, and tenths of a millimetre."""
    folder.mkdir()
    for number, station in enumerate(list(PLACES)[:3]):
        rows = [f"7;{day:%d%m%Y};{20 + day.day % 9};{round(10 * mm)}" for day, mm in rain_of(number).items()]
        (folder / f"{station}.txt").write_text("\n".join(rows))
    return sorted(folder.iterdir())


def test_odd_files_that_must_be_described(start, open_in_browser, cli, tmp_path):
    page = open_in_browser(start(folder := tmp_path / "study"))
    choose(page, "Choose files or a zip", write_odd_files(tmp_path / "odd"))
    arrive(page, "Your files")
    press(page, "G0.txt", "link")
    arrive(page, "G0.txt")
    expect(page.get_by_role("alert")).to_be_visible()
    page.get_by_label("No header").check()
    page.get_by_label("Each row is").select_option("readings")
    page.get_by_label("Unit", exact=True).select_option(label="Tenths of a millimetre")
    page.get_by_label("Dates look like").select_option(label="31121999")
    for column, role in enumerate(("Not used", "Date", "Not used", "Rain"), 1):
        page.get_by_label(f"Column {column} holds").select_option(label=role)
    press(page, "Try it")
    expect(page.get_by_role("main")).to_contain_text(f"Greatest falls: {rain_of(0).max():g} mm", timeout=LONG)
    assert "ddmmyyyy" not in str(tomllib.loads((folder / "study.toml").read_text()))
    press(page, "Save for all 3 like files")

    arrive(page, "Your files")
    press(page, "Give positions", "link")
    arrive(page, "Where are the gauges?")
    page.get_by_label("G0").fill("20°00'N 78°00'E")
    page.get_by_label("Or paste").fill("Gauge\tLong\tLat\ng1\t78\t20,1\nG2\t78\t20,2")
    press(page, "Save positions")
    arrive(page, "Your files")
    build(page)
    take_a_sheet(page, cli, folder)
    assert tomllib.loads((folder / "study.toml").read_text())["positions"]["G1"] == {"lat": 20.1, "lon": 78}
    maxima = pd.read_csv(folder / "atlas" / "tables" / "maxima.csv.gz").query(
        "duration == '1d' and station == 'G2'"
    )
    assert maxima["depth_mm"].max() == rain_of(2).max()


def test_a_failing_gauge(start, open_in_browser, cli, tmp_path):
    zipped = shutil.make_archive(tmp_path / "district", "zip", CASES / "screening", "gauge-fails-low")
    page = open_in_browser(studio := start())
    choose(page, "Choose files or a zip", zipped)
    press(page, "Next: check the gauges", "link")
    arrive(page, "Check the gauges")
    first = page.get_by_role("article").first
    expect(first.get_by_role("heading")).to_have_text("G05, 2001 to 2020: too low")
    expect(first.get_by_role("img").first).to_be_visible()
    first.get_by_label("Keep").check()
    first.get_by_label("Reason").fill("By mistake.")
    press(first, "Save decision")
    press(page, "Undo G05, 2001 to 2020")
    page.get_by_text("is undone").wait_for()

    press(page, "More evidence on G05", "link")
    arrive(page, "G05")
    expect(page.get_by_role("img", name="The double-mass curve")).to_be_visible()
    page.get_by_label("Leave out").focus()  # and on by keyboard
    for key in ("Space", "Tab", "Tab", "Tab"):
        page.keyboard.press(key)
    page.keyboard.type("The funnel <b>leaked</b>.\n")
    page.get_by_role("cell", name="The funnel <b>leaked</b>.").wait_for()
    build(page)
    folder = studio.home / "district"
    assert take_a_sheet(page, cli, folder, "10.24, 20.634") == pytest.approx(171, rel=0.1)  # the case's truth
    decision = {
        "station": "G05",
        "years": [2001, 2020],
        "action": "drop",
        "reason": "The funnel <b>leaked</b>.",
    }
    assert tomllib.loads((folder / "study.toml").read_text())["decision"] == [decision]

    with (folder / "study.toml").open("a") as workflow:
        workflow.write('\n[[decision]]\nstation = "G01"\naction = "drop"\n')
    page.reload()
    page.get_by_text("This atlas is older than the study").wait_for()


def test_a_single_gauge_in_an_unknown_unit(start, open_in_browser, cli, tmp_path):
    (rain_of(0) / 25.4).round(3).rename("rain").to_csv(file := tmp_path / "Hill farm.csv")
    page = open_in_browser(studio := start())
    choose(page, "Choose files or a zip", file)
    press(page, "Look, and answer", "link")
    arrive(page, "Which is right?")
    inches = page.locator("form").filter(has=page.get_by_role("heading", name="Unit: Inches"))
    expect(inches.get_by_role("img")).to_have_count(2)
    press(inches, "This is right")
    press(page, "Give positions", "link")
    arrive(page, "Where are the gauges?")
    page.get_by_role("application").click()
    expect(page.get_by_label("Hill farm")).not_to_have_value("")
    press(page, "Save positions")
    arrive(page, "Your files")
    build(page)
    expect(page.get_by_role("main")).to_contain_text("validated")
    own = cli.table("fit", "--records", file, "--input-units", "in", "-T", 100, "--duration", "1d")
    assert take_a_sheet(page, cli, studio.home / "Hill farm") == pytest.approx(
        own["depth_mm"].item(), rel=0.15
    )


def test_the_example_and_the_regions_own_rules(start, open_in_browser):
    page = open_in_browser(studio := start())
    press(page, "Try the example")
    arrive(page, "Your files")
    page.goto(page.url + "gauge?id=SYN07&first=2003")
    expect(page.get_by_role("row", name="SYN07").first).to_contain_text("719.0", timeout=LONG)
    press(page, "Results", "link")
    press(page, "Work out the storm patterns")
    page.get_by_role("img", name="The region's storm patterns").wait_for()
    press(page, "Use these storm patterns")
    page.get_by_role("button", name="Cancel").click()
    page.get_by_text("Cancelled.").wait_for()
    folder = studio.home / "Synthetic example"
    assert tomllib.loads((folder / "study.toml").read_text())["pattern"] == "regional/storm-patterns.csv"
    assert [path.name for path in folder.iterdir() if "atlas" in path.name] == ["atlas"]


def test_what_clients_order(start, open_in_browser, cli, tmp_path):
    cli.ok("init", folder := write_clean(tmp_path / "study"))
    page = open_in_browser(start(folder))
    arrive(page, "Your files")
    build(page)

    (schedule := tmp_path / "culverts.csv").write_text(
        "Culvert,lat,lon,Duration,T,Area (km2)\nC1,20.1,78.05,1d,25,30\n"
    )
    page.get_by_label("Table of sites").set_input_files(schedule)
    page.get_by_label("The workbook has").select_option("as-listed")
    book = pd.read_excel(io.BytesIO(download(page, "Download the workbook")), None, engine="calamine")
    listed = cli.table("query", folder / "atlas", "--sites", schedule, "--as-listed")
    assert (
        list(book) == ["Results", "About"]
        and book["Results"]["Depth (mm)"].item() == listed["depth_mm"].item()
    )

    day = f"{rain_of(0).idxmax():%Y-%m-%d}"
    page.get_by_label("First day").fill(day)
    page.get_by_label("Last day").fill(day)
    assert download(page, "Download the storm's report").startswith(b"%PDF")

    page.frame_locator("#web-map").get_by_role("application").click()
    assert (
        "first check"
        in pd.read_excel(io.BytesIO(download(page, "Download the probable maximum")), engine="calamine")[
            "Note"
        ][0]
    )
    assert download(page, "The chart of the whole area").startswith(b"%PDF")

    press(page, "Keep a copy")
    page.get_by_text("A copy is kept").wait_for()
    with (folder / "study.toml").open("a") as workflow:
        workflow.write('\n[[decision]]\nstation = "G1"\naction = "scale"\nfactor = 1.1\n')
    page.reload()
    arrive(page, "How far to trust it")
    build(page)
    expect(page.get_by_role("main")).to_contain_text("depths moved by a median of +")
    compared = pd.read_excel(io.BytesIO(download(page, "As a workbook")), engine="calamine")
    assert compared["Change (%)"].between(0, 10).mean() > 0.9 and compared["Change (%)"].max() > 1
    (official := tmp_path / "official.csv").write_text("lat,lon,duration,100yr_mm\n20.1,78.05,1d,200\n")
    page.get_by_label("Or this file of depths").set_input_files(official)
    assert download(page, "Download the comparison").startswith(b"%PDF")
