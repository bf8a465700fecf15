"""The sheet tells what was measured, and then what was done to it. The network is synthetic."""

import html
import re

import pandas as pd
import pytest

import geoidf
from tests.screening.test_wrong_years import plain, times


@pytest.fixture(scope="module")
def atlas(tmp_path_factory):
    """G5 has a short record beside long ones, with 88.0 mm as its greatest hour and 127.0 mm dropped."""
    daily = times(plain((50, 70, 95, 130) * 3), 0.18, ["G5"], 2011, 2020).query(
        "station != 'G5' or year > 1990"
    )
    hourly = daily.assign(duration="1h", step="15min", depth_mm=(daily["depth_mm"] * 0.35).round(1))
    hourly = hourly.sample(frac=1, random_state=0).assign(
        depth_mm=lambda rows: rows["depth_mm"].clip(upper=60)
    )
    hourly.loc[(hourly["station"] == "G5") & (hourly["year"] == 1995), "depth_mm"] = 88.0
    daily.loc[(daily["station"] == "G5") & (daily["year"] == 1995), "depth_mm"] = 150.0
    daily.loc[(daily["station"] == "G5") & (daily["year"] == 1999), "depth_mm"] = 327.0
    return geoidf.build(
        maxima=pd.concat([daily.assign(duration="1d", step=""), hourly.query("station != 'G11'")]),
        drop="G5:1999",
        trust="G5:1995",
        out=tmp_path_factory.mktemp("sheet") / "atlas",
        resolution=2,
        publish=False,
    )


def sheet(atlas, tmp_path, duration):
    gauges = atlas.explain(lat=10.18, lon=20.18, duration=duration, sheet=tmp_path / "sheet.html")
    text = html.unescape(re.sub("<[^>]+>", " ", (tmp_path / "sheet.html").read_text("utf-8")))
    return gauges.set_index("station").loc["G5"], " ".join(text.split())


def test_the_years_are_those_used_and_the_greatest_fall_is_the_greatest_measured(atlas, tmp_path):
    gauge, text = sheet(atlas, tmp_path, "1d")
    assert gauge[["years", "first_year", "last_year", "years_measured"]].tolist() == [19, 1991, 2010, 30]
    assert gauge[["highest_mm", "highest_year"]].tolist() == [327, 1999]
    assert "19 (1991–2010) of 30" in text
    account = text[text.index("Measured: 30 years; the greatest 1d fall is 327.0 mm, in 1999.") :]
    assert "years too low: 2011–2020. Too low:" in account
    assert "Used: 19 years. The greatest fall is not among them." in account


def test_a_fall_is_given_as_the_register_has_it_and_then_as_it_counts(atlas, tmp_path):
    gauge, text = sheet(atlas, tmp_path, "1h")
    assert gauge["highest_mm"] == 88 and gauge["highest_used_mm"] == pytest.approx(90.9, abs=0.1)
    assert "88.0 (1995)" in text and "counts as 90.9 mm: × 1.03" in text and "from 15min readings" in text


def test_the_error_quoted_is_that_of_the_sheets_duration(atlas, tmp_path):
    assert "a gauge's own one-hour fit is missed" in sheet(atlas, tmp_path, "1h")[1]


def test_the_gauge_plotted_is_that_of_most_weight(build, tmp_path, monkeypatch):
    from geoidf.publish.sheet import content

    plotted = []
    monkeypatch.setattr(
        content, "record_against_map", lambda _, __, gauge, *___: plotted.append(gauge["station"])
    )
    maxima = plain((40, 60, 90, 130) * 3).query("station != 'G5' or year > 2005")
    atlas = build(stations=None, maxima=maxima, trust="G5", resolution=2)
    gauges = atlas.explain(lat=10.18, lon=20.18, sheet=tmp_path / "sheet.html")
    assert plotted == ["G5"] == gauges["station"][:1].tolist()
