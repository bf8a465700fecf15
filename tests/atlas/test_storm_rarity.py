"""`event`. The storms are synthetic."""

import numpy as np
import pandas as pd
import pytest

import geoidf
from geoidf import InputError
from tests.studio.synthetic import PLACES, rain_of, write_clean

COLUMNS = [
    "station",
    "name",
    "lat",
    "lon",
    "duration",
    "depth_mm",
    "start",
    "end",
    "return_period_yr",
    "lower_yr",
    "upper_yr",
    "note",
]
DAYS = "--from", "2021-10-17", "--to", "2021-10-20"
STORM = """station,lat,lon,date,rain_mm
A,29.7,79.3,2021-10-16,300
A,29.7,79.3,2021-10-17,20
A,29.7,79.3,2021-10-18,210
A,29.7,79.3,2021-10-19,95
A,29.7,79.3,2021-10-20,0
Gap,29.9,79.5,2021-10-17,120
Gap,29.9,79.5,2021-10-19,30
Gap,29.9,79.5,2021-10-20,4
Abroad,12,79.5,2021-10-17,80
Abroad,12,79.5,2021-10-18,8
"""


def test_a_few_days_at_new_gauges_agree_with_a_query_of_that_depth(cli, demo, write):
    table = cli.table("event", demo.path, "--records", write("storm.csv", STORM), *DAYS).set_index(
        "station", drop=False
    )
    assert list(table) == COLUMNS
    assert table.loc["A", "duration":"end"].tolist() == ["1d", 210, "2021-10-18", "2021-10-18"]
    asked = cli.table("query", demo.path, "--lat", 29.7, "--lon", 79.3, "--depth", 210)
    period, lower, upper = table.loc["A", "return_period_yr":"upper_yr"]
    assert period == asked["return_period_yr"].item() and lower < period < upper
    at_limits = demo.query(lat=29.7, lon=79.3, return_period=[lower, upper])
    assert np.allclose([at_limits["upper_mm"][0], at_limits["lower_mm"][1]], 210, atol=0.1)
    assert "lower bound" in table["note"]["Gap"] and "lower bound" not in table["note"]["A"]
    assert "outside the mapped area" in table["note"]["Abroad"] and table["depth_mm"]["Abroad"] == 80


def test_a_recorder_gives_sliding_falls_and_a_daily_gauge_days(rich_atlas):
    gauges = rich_atlas.stations.drop_duplicates("station")
    inside = rich_atlas.query(lat=gauges["lat"], lon=gauges["lon"], return_period=2, duration="1d").dropna(
        subset="depth_mm"
    )
    times = pd.date_range("2030-07-01", periods=4 * 96, freq="15min")
    rain = pd.Series(np.random.default_rng(1).gamma(0.15, 3, len(times)).round(1), times)
    place = {"lat": inside["lat"].iloc[0], "lon": inside["lon"].iloc[0]}
    recorder = pd.DataFrame({"station": "R", "time": times, "rain_mm": rain.to_numpy(), **place})
    days = rain.resample("D").sum()
    daily = pd.DataFrame({"station": "D", "date": days.index, "rain_mm": days.to_numpy(), **place})
    table = rich_atlas.event(
        records=[recorder, daily], start="2030-07-01", end="2030-07-04", duration="1h,6h,24h,72h"
    )
    falls = table.set_index(["station", "duration"])["depth_mm"]
    assert list(falls["D"].index) == ["1d", "3d"]
    assert np.allclose(falls["R"], [rain.rolling(4 * hours).sum().max() for hours in (1, 6, 24, 72)])
    assert np.allclose(falls["D"], [days.max(), days.rolling(3).sum().max()])
    assert "does not hold this storm" in table.attrs["about"]["In the atlas"]


def test_a_total_of_several_days_counts_only_in_a_window_that_holds_them(rich_atlas):
    gauge = rich_atlas.stations.query("in_region").iloc[0]
    readings = pd.DataFrame(
        {
            "station": gauge["station"],
            "date": pd.date_range("2030-07-01", periods=5),
            "rain_mm": [40, 0, -4, 150, 10],
        }
    )
    table = rich_atlas.event(
        records=readings, accumulated="-4", start="2030-07-01", end="2030-07-05", duration="1d-3d"
    )
    assert table["depth_mm"].tolist() == [40, 150, 160] and table["note"].str.contains("lower bound").all()
    assert table["lat"][0] == gauge["lat"]  # by its id


def test_the_report_says_that_the_atlas_holds_the_storm(cli, tmp_path):
    geoidf.init(folder := write_clean(tmp_path / "study"))
    atlas = geoidf.build(folder / "study.toml", duration="1d-3d", resolution=5, publish=False)
    day = rain_of(0).idxmax()
    asked = (
        "event",
        atlas.path,
        "--study",
        folder / "study.toml",
        "--from",
        f"{day - pd.Timedelta(days=2):%F}",
        "--to",
        f"{day + pd.Timedelta(days=2):%F}",
    )
    cli.ok(*asked, "--report", report := tmp_path / "storm.html", "--to", saved := tmp_path / "storm.csv")
    table = pd.read_csv(saved)
    assert len(table) == 3 * len(PLACES) and table["depth_mm"][0] == rain_of(0).max()
    text = report.read_text("utf-8")
    for words in (
        "already holds this storm",
        "100-year fall in most years",
        "was rarest at a duration",
        "over the design curves",
    ):
        assert words in text
    assert text.count("data:image/png") == 3


def test_bad_dates_positions_and_units_are_refused_with_a_cure(cli, demo, write):
    storm = "event", demo.path, "--records", write("storm.csv", STORM)
    assert "like 2004-01-24" in cli.error(*storm, "--from", "17/10/2021", "--to", "2021-10-20")
    assert "run from 2021-10-16 to 2021-10-20" in cli.error(
        *storm, "--from", "2020-10-17", "--to", "2020-10-20"
    )
    assert "last day" in cli.error(*storm, "--from", "2021-10-17", "--to", "out.csv")
    assert "whole number of readings" in cli.error(*storm, *DAYS, "--duration", "1h")
    inches = write("Farm.csv", "date,rain\n2021-10-17,1.2\n2021-10-18,9.5\n2021-10-19,0.4\n")
    assert "Try: --input-units in" in cli.error("event", demo.path, "--records", inches, *DAYS)
    with pytest.raises(InputError, match="no position for Farm"):
        demo.event(records=inches, input_units="in", start="2021-10-17", end="2021-10-19")
