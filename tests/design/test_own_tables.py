"""A user's small tables are read rightly, or asked about, and are checked for sense. All are synthetic."""

import geopandas as gpd
import pytest
import shapely

from geoidf.bundled import bundled
from tests.records.test_advice import CASES, tries_in

TABLES = CASES / "side-tables"
BASIN = shapely.box(79.2, 29.6, 79.4, 29.8)
STORM = ["--depth", 100, "--duration", "4h", "--step", "1h"]


def factor(demo, table):
    return demo.catchment(gpd.GeoDataFrame(geometry=[BASIN], crs=4326), arf=table, return_period=100)[
        "arf"
    ].item()


@pytest.mark.parametrize(
    ("header", "km2"),
    [("Area (sq mi)", 2.59), ("area_acres", 0.004047), ("Area [m²]", 1e-6), ("area_ha", 0.01)],
)
def test_areas_are_converted(demo, write, header, km2):
    def table(name, head, per_unit):
        return write(name, f"{head},duration,arf\n{20 / per_unit},1d,0.98\n{2000 / per_unit},1d,0.7\n")

    assert factor(demo, table("a.csv", header, km2)) == pytest.approx(
        factor(demo, table("b.csv", "area_km2", 1)), 1e-3
    )


def test_the_case_in_square_miles(demo):
    assert 0.87 < factor(demo, TABLES / "factors_square_miles.csv") < 0.9  # 166 square miles


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ((TABLES / "factors_as_reductions.csv").read_text(), "rise with the area"),
        ("area (bigha),duration,arf\n10,1d,0.9\n", "is unknown"),
        ("area,duration,arf_2yr,arf_100yr\n1000,1d,0.9,0.8\n", r"Try: .*a.csv:arf_100yr.*0.80 at 1,000 km²"),
    ],
)
def test_factors_that_make_no_sense_or_leave_doubt_are_refused(demo, write, table, cause):
    with pytest.raises(ValueError, match=cause):
        factor(demo, write("a.csv", table))


@pytest.mark.parametrize(
    "table",
    [
        (TABLES / "pattern_by_the_clock.csv").read_text(),
        "hour,cumulative\n9,10\n10,70\n11,90\n12,100\n",
        "hour,rain\n1,10\n2,60\n3,20\n4,10\n",
        "minute,increment\n0,1\n60,6\n120,2\n180,1\n",
    ],
)
def test_a_pattern_by_the_clock_or_in_blocks(cli, demo, write, table):
    found = cli.table("storm", demo.path, *STORM, "--pattern", write("p.csv", table))
    assert found["depth_mm"].tolist() == [10, 60, 20, 10]


def test_blocks_that_only_rise_are_asked_about(cli, demo):
    storm = ["storm", demo.path, *STORM]
    tries = tries_in(cli.error(*storm, "--pattern", TABLES / "pattern_rising_blocks.csv"))
    first_hours = [cli.table(*storm, *flags)["depth_mm"][0] for flags, _ in tries]
    assert first_hours == pytest.approx([5, 100 * 5 / 60], abs=0.01)


def test_one_of_two_columns_of_ratios_is_asked_for(cli, tmp_path):
    build = ["build", bundled("workflows/kumaon-garhwal.toml"), "--out", tmp_path / "a", "--no-publish"]
    _, (flags, _) = tries_in(cli.error(*build, "--derive-ratios", TABLES / "two_ratio_columns.csv"))
    cli.ok(*build, *flags)
    hour, day = cli.table(
        "query", tmp_path / "a", "--lat", 29.7, "--lon", 79.3, "-T", 100, "--duration", "1h,24h"
    )["depth_mm"]
    assert hour / day == pytest.approx(0.4, abs=0.001)


def test_one_of_two_columns_of_district_ratios_is_asked_for(cli, write, tmp_path):
    ratios = write("r.csv", "district,ratio,ratio_revised\nAlmora,2.1,2.4\n")
    build = ["build", bundled("workflows/kumaon-garhwal.toml"), "--out", tmp_path / "a", "--no-publish"]
    assert "several columns of ratios" in cli.error(*build, "--district-ratios", ratios)


def test_catchments_of_one_name_are_told_apart(demo):
    basins = gpd.GeoDataFrame(
        {"name": ["A", "B", "A"]}, geometry=[BASIN, BASIN, BASIN.buffer(-0.05)], crs=4326
    )
    table = demo.catchment(basins, return_period=100).set_index("catchment")
    assert table.index.tolist() == ["A (1)", "B", "A (3)"]
    storm = demo.storm(
        area=basins, catchment="A (3)", return_period=100, duration="24h", step="1h", pattern="nrcs-ii"
    )
    assert "A (3)" in storm.attrs["title"]
