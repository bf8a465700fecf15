"""An atlas's own areal factors, patterns and ratios; storms of a given total; and sets of storms."""

import re

import numpy as np
import pandas as pd
import pytest

import geoidf
from tests.design.test_catchments_and_storms import _MODEL
from tests.networks import OWN_FACTORS, OWN_PATTERNS, boxes
from tests.publish.test_sheet import by_calculator

POINT = {"lat": 20.1, "lon": 78.2}
BASIN = boxes(["basin"], (77.9, 19.9, 78.1, 20.1))
CETESB = "duration,ratio\n5min,0.120\n30min,0.354\n1h,0.479\n6h,0.821\n12h,0.969\n24h,1.14\n"


@pytest.fixture
def own(build, network, write):
    write("factors.csv", OWN_FACTORS)
    write("patterns.csv", OWN_PATTERNS)
    workflow = write("study.toml", 'arf = "factors.csv"\npattern = "patterns.csv"\nderive = true')
    atlas = build(workflow=workflow)
    for name in ("factors.csv", "patterns.csv"):
        workflow.with_name(name).unlink()
    return geoidf.Atlas.open(atlas.path)


def test_the_kept_factor_is_the_default_and_its_error_is_in_the_limits(own):
    row = own.catchment(BASIN, duration="1d", return_period=25).iloc[0]
    area = row["area_km2"]
    assert row["arf"] == pytest.approx(np.interp(area, [100, 1000], [0.9, 0.7]))
    plain = own.catchment(BASIN, duration="1d", return_period=25, arf=row["arf"]).iloc[0]
    of_factor = np.interp(area, [100, 1000], [np.log(0.9 / 0.85), np.log(0.7 / 0.6)])
    expected = np.hypot(np.log(plain["upper_mm"] / plain["depth_mm"]), of_factor)
    assert np.log(row["upper_mm"] / row["depth_mm"]) == pytest.approx(expected)
    assert "factors.csv, whose error is in the limits" in row["note"]
    borrowed = own.catchment(BASIN, duration="1d", arf="feh")["note"][0]
    assert re.search(r"\d+% too high.*geoidf areal-factors", borrowed)


def test_beyond_the_kept_table(own):
    table = own.catchment(BASIN, duration="1h,6h,12h", return_period=25)
    assert table["arf"][0] == table["arf"][1] < table["arf"][2]
    assert table["note"].str.contains("of a longer one is used").tolist() == [True, False, False]
    with pytest.raises(geoidf.InputError, match="reaches 1,000 km²"):
        own.catchment(boxes(["wide"], (77.8, 19.8, 78.4, 20.4)))


def test_the_sheet_works_through_the_kept_factor(own, tmp_path):
    own.explain(area=BASIN, return_period=25, sheet=tmp_path / "sheet.html")
    page = (tmp_path / "sheet.html").read_text("utf-8")
    row = own.catchment(BASIN, duration="1d", return_period=25).iloc[0]
    assert by_calculator(page, 0) == pytest.approx(
        row[["depth_mm", "lower_mm", "upper_mm"]].tolist(), rel=5e-4
    )
    assert "of the areal factor" in page and "factors.csv" in page


@pytest.mark.parametrize(
    "asked, shares",
    [
        ({"duration": "4h", "step": "1h"}, [0.1, 0.6, 0.2, 0.1]),
        ({"duration": "4h", "step": "1h", "pattern": "q1"}, [0.5, 0.3, 0.1, 0.1]),
        ({"duration": "12h", "step": "3h"}, [0.1, 0.2, 0.4, 0.3]),
    ],
)
def test_the_kept_pattern_of_the_nearest_length_is_the_default(own, asked, shares):
    storm = own.storm(area=BASIN, return_period=25, **asked)
    design = own.catchment(BASIN, duration=asked["duration"], return_period=25).iloc[0]
    assert storm["depth_mm"].tolist() == pytest.approx(design["depth_mm"] * np.array(shares), abs=0.011)
    assert storm.attrs["upper_mm"] == pytest.approx(design["upper_mm"])


def test_a_build_keeps_a_name_too_and_refuses_a_wrong_one_at_once(build):
    atlas = build(arf="tp29", pattern="nrcs-ii")
    note = atlas.storm(area=BASIN, return_period=10, duration="24h", step="1h")["note"][0]
    assert "tp29" in note and "NRCS type II" in note
    with pytest.raises(geoidf.InputError, match="neither a formula nor a file"):
        build(arf="fe", maxima="absent.csv")


def test_a_storm_of_a_given_total(cli, rich_atlas):
    asked = {"duration": "6h", "step": "1h"}
    design = rich_atlas.storm(**POINT, **asked, return_period=25)
    scaled = rich_atlas.storm(**POINT, **asked, depth_mm=1.02 * design.attrs["depth_mm"])
    assert scaled["depth_mm"].tolist() == pytest.approx(1.02 * design["depth_mm"].to_numpy(), abs=0.021)
    over = rich_atlas.storm(area=BASIN, **asked, depth_mm="4in")
    assert over["cumulative_mm"].iloc[-1] == 101.6 and "not reduced for area" in over["note"][0]
    storm = ("storm", rich_atlas.path, "--duration", "24h", "--step", "12h", "--depth", 200)
    assert cli.table(*storm, "--pattern", "nrcs-ii")["depth_mm"][0] == pytest.approx(0.663 * 200, abs=0.1)
    assert "Give --lat" in cli.error(*storm)
    assert "either a return period" in cli.error(*storm, "-T", 10)
    assert "Leave out --warming" in cli.error(*storm, "--warming", 2)


def test_swmm_tells_the_storms_of_a_set_apart(cli, rich_atlas, tmp_path, monkeypatch):
    from swmm.toolkit import solver

    asked = (
        "storm",
        rich_atlas.path,
        "--lat",
        20.1,
        "--lon",
        78.2,
        "-T",
        "2.5,100",
        "--duration",
        "90min,6h",
    )
    assert "--out FOLDER" in cli.error(*asked, "--step", "15min")
    listed = cli.table(*asked, "--step", "15min", "--out", folder := tmp_path / "storms")
    depths = rich_atlas.query(**POINT, return_period=[2.5, 100], duration="90min,6h")["depth_mm"]
    assert listed["depth_mm"].tolist() == pytest.approx(depths.tolist(), abs=0.006)
    monkeypatch.chdir(folder)
    block = (folder / "raingages.inp").read_text().removeprefix("[RAINGAGES]\n")
    for name, depth in zip(listed["storm"], depths, strict=True):
        assert pd.read_csv(f"{name}.csv")["depth_mm"].sum() == pytest.approx(depth, abs=0.006)
        (folder / "m.inp").write_text(_MODEL.replace("G1", name).format(flow="CMS", gauge=block))
        solver.swmm_run("m.inp", "m.rpt", "m.out")
        total = re.search(r"Total Precipitation \.+ +\S+ +(\S+)", (folder / "m.rpt").read_text())[1]
        assert float(total) == pytest.approx(depth, abs=0.01)


def test_a_set_replaces_only_its_own_files_and_a_bad_one_writes_nothing(rich_atlas, tmp_path):
    asked = POINT | {"return_period": [10, 25], "step": "1h", "out": tmp_path / "storms"}
    with pytest.raises(geoidf.InputError, match="no whole number of steps"):
        rich_atlas.storm(**asked, duration="3h,90min")
    assert not asked["out"].exists()
    for _ in range(2):
        rich_atlas.storm(**asked, duration="3h")
    (edited := asked["out"] / "3h_10yr.dat").write_text("mine")
    with pytest.raises(geoidf.InputError, match="3h_10yr.dat, which geoidf did not write"):
        rich_atlas.storm(**asked, duration="3h")
    assert edited.read_text() == "mine"


@pytest.mark.parametrize(
    "table, whole, ratios",
    [
        (CETESB, "1d", [0.354, 0.479, 0.821]),
        ("Duration (min);ratio_24h\n30;0,31\n60;0,42\n360;0,72\n", "24h", [0.31, 0.42, 0.72]),
        ("duration,percent\n30min,35\n1h,48\n6h,82\n1d,100\n", "1d", [0.35, 0.48, 0.82]),
        ("30min,1h,6h,24h\n0.31,0.42,0.72,1\n", "24h", [0.31, 0.42, 0.72]),
        ("Duration,30 min,1 h,6 h,24 h\nRatio,0.31,0.42,0.72,1\n", "24h", [0.31, 0.42, 0.72]),
        ("duration,ratio\n30min,0.31\n1h,0.42\n6h,0.72\n", "24h", [0.31, 0.42, 0.72]),
    ],
)
def test_an_agencys_ratios_replace_the_one_third_rule(build, write, table, whole, ratios):
    atlas = geoidf.Atlas.open(build(derive_ratios=write("agency.csv", table)).path)
    found = atlas.query(**POINT, return_period=25, duration=f"30min,1h,6h,{whole}")
    assert (found["depth_mm"][:3] / found["depth_mm"][3]).tolist() == pytest.approx(ratios)
    assert "by the ratios in agency.csv" in found["note"][0]
    is_in_doubt = table.startswith("duration,ratio\n30min")
    assert any("does not say which daily depth" in text for text in atlas.warnings) == is_in_doubt


def test_ratios_that_do_not_rise_are_refused(build, write):
    with pytest.raises(geoidf.InputError, match="multiply them out"):
        build(derive_ratios=write("chained.csv", "duration,ratio\n30min,0.74\n1h,0.42\n24h,1.14\n"))


@pytest.mark.parametrize(
    "setting, table, words",
    [
        ("derive_ratios", "duration,ratio\n30min,\n1h,0.42\n", "no ratio for 30min"),
        ("derive_ratios", "duration,ratio\n30min,about 0.3\n1h,0.42\n", "columns duration and ratio"),
        ("derive_ratios", "duration,ratio\nhalf,0.3\n1h,0.42\n", "columns duration and ratio"),
        ("arf", "area_km2,duration,share\n100,1d,0.9\n", "columns area_km2, duration and arf"),
    ],
)
def test_a_builds_design_tables_get_no_advice_meant_for_its_rain_data(build, write, setting, table, words):
    with pytest.raises(geoidf.InputError, match=words) as refusal:
        build(**{setting: write("table.csv", table)})
    assert "--" not in str(refusal.value)


def test_only_a_blank_factor_that_its_note_does_not_explain_is_reported(rich_atlas, write):
    table = "area_km2,duration,arf,note\n10,1d,,no figure: too sparse\n100,1d,,\n1000,1d,0.8,\n"
    found = rich_atlas.catchment(BASIN, duration="1d", arf=write("f.csv", table))
    assert found.attrs["warnings"] == ["f.csv: left out 1 factor for a missing number."]
