"""Dropping, trusting and scaling, with reasons. All the networks are synthetic."""

import html

import numpy as np
import pandas as pd
import pytest

import geoidf
from tests.screening.test_wrong_years import plain, readings, times

REASON = "The funnel leaked; see <b>the inspection</b> of 2021."


@pytest.fixture
def built(tmp_path):
    def built(text="", **given):
        (tmp_path / "study.toml").write_text(text)
        usual = {"out": tmp_path / "atlas", "publish": False, "resolution": 1}
        return geoidf.build(tmp_path / "study.toml", **usual | given)

    return built


def decision(action, years="", more=""):
    return f'[[decision]]\nstation = "G5"\naction = "{action}"\n{years and f"years = {years}"}\n{more}\n'


def table(atlas, name):
    return pd.read_csv(atlas.path / "tables" / name, dtype={"station": str})


def test_scaled_maxima_give_the_clean_atlas_and_keep_what_was_measured(built):
    clean = built(maxima=plain()).stations
    text = decision("scale", "[2001, 2005]", 'factor = 25.4\nreason = "The register was in inches."')
    atlas = built(text, maxima=times(plain(), 1 / 25.4, ["G5"], 2001, 2005))
    assert atlas.stations["mapped_100yr_mm"].tolist() == pytest.approx(clean["mapped_100yr_mm"].tolist())
    rows = table(atlas, "quality.csv").query("action == 'scaled'")
    assert rows["year"].tolist() == list(range(2001, 2006))
    assert set(rows["detail"]) == {"× 25.4: The register was in inches."}
    changed = table(atlas, "maxima.csv.gz").dropna(subset="measured_mm")
    assert (changed["depth_mm"] / changed["measured_mm"]).tolist() == pytest.approx([25.4] * 5, rel=1e-3)


def test_readings_are_scaled_before_they_are_refused_as_impossible_and_the_cache_follows(tmp_path):
    rain, _ = readings()
    clean = geoidf.maxima(rain)
    rain.loc["2004":"2005", "G5"] *= 100
    rain.to_csv(path := tmp_path / "rain.csv")
    for factor in (0.02, 0.01):
        found = geoidf.maxima(path, scale={"G5:2004-2005": factor})
    assert found["depth_mm"].tolist() == pytest.approx(clean["depth_mm"].tolist())


def test_a_whole_gauge_of_estimates_can_be_scaled(built):
    estimates = plain().drop_duplicates("station")[["station", "lat", "lon"]]
    estimates = estimates.assign(x2_mm=80.0 + np.arange(12), x100_mm=200.0)
    estimates.loc[estimates["station"] == "G5", ["x2_mm", "x100_mm"]] = 8.5, 20
    gauges = built(decision("scale", more="factor = 10"), estimates=estimates).stations.set_index("station")
    assert gauges.loc["G5", ["depth_2yr_mm", "depth_100yr_mm"]].tolist() == pytest.approx([85, 200])


@pytest.mark.parametrize(
    ("text", "given", "words"),
    [
        (decision("scale"), {}, "needs a factor"),
        (decision("drop", more="factor = 2"), {}, "goes only with"),
        (decision("scale", more="factor = 0"), {}, "factor = 0"),
        ("", {"scale": "G5=ten"}, "a factor above zero"),
        ("", {"scale": "G55=10"}, "no such station"),
        ("", {"scale": "G5=10,G5:2001=10"}, "scaled twice"),
    ],
)
def test_a_scale_that_cannot_be_meant_is_refused(built, text, given, words):
    with pytest.raises(geoidf.InputError, match=words):
        built(text, maxima=plain(), **given)


def test_a_study_keeps_a_scale_and_can_change_its_mind(tmp_path):
    times(plain(), 0.1, ["G5"], 2001, 2005).to_csv(tmp_path / "maxima.csv", index=False)
    study = geoidf.Study.open(tmp_path)
    (question,) = study.questions
    study.answer(question, 0)
    assert "factor = 10" in study.save().read_text() and study.questions == []
    study.decide("G5", "drop", years=(2001, 2005))
    assert "factor" not in study.save().read_text()


def test_the_reason_is_in_the_quality_table_the_report_and_the_sheet(built, tmp_path):
    atlas = built(decision("drop", "[2001, 2005]", f'reason = "{REASON}"'), maxima=plain(), publish=True)
    assert set(table(atlas, "quality.csv").query("code == 'dropped'")["detail"]) == {REASON}
    atlas.explain(lat=10.18, lon=20.18, sheet=tmp_path / "sheet.html")
    for page in (atlas.path / "report.html", tmp_path / "sheet.html"):
        text = page.read_text("utf-8")
        assert html.escape(REASON) in text and "2001–2005" in text


@pytest.mark.parametrize("distribution", ["gumbel", "gev"])
@pytest.mark.parametrize("duration", ["1d", "3d"])
def test_the_map_meets_a_trusted_gauge_at_2_and_at_100_years(built, distribution, duration):
    daily = plain()
    stormy = daily[daily["station"] == "G5"].nlargest(4, "depth_mm").index
    longer = daily.assign(duration="3d", depth_mm=daily["depth_mm"] * (1.2 if duration == "3d" else 1.8))
    longer.loc[stormy, "depth_mm"] *= 1.8
    daily.loc[stormy, "depth_mm"] *= 1.8 if duration == "1d" else 1
    given = {"maxima": pd.concat([daily.assign(duration="1d"), longer]), "distribution": distribution}

    def shares(atlas):
        own = atlas.stations.query("station == 'G5' and duration == @duration")
        mapped = atlas.query(lat=10.18, lon=20.18, duration=duration, return_period=[2, 100])["depth_mm"]
        return mapped.to_numpy() / own[["depth_2yr_mm", "depth_100yr_mm"]].to_numpy()[0]

    assert shares(built(**given))[1] < 0.93
    at_2, at_100 = shares(built(**given, trust="G5"))
    assert 0.98 < at_2 < 1.12 and at_100 == pytest.approx(1, abs=0.02)


@pytest.fixture
def two_sources(tmp_path):
    maxima = plain()
    maxima.query("year <= 2000").to_csv(tmp_path / "old.csv", index=False)
    maxima.query("year > 2000 and station != 'G7'").to_csv(tmp_path / "new.csv", index=False)
    return '[[source]]\nmaxima = "old.csv"\n[[source]]\nmaxima = "new.csv"\n'


@pytest.mark.parametrize("action", ["drop", "trust"])
def test_a_sources_name_that_it_does_not_hold_is_reported(built, two_sources, caplog, action):
    built(two_sources + f'{action} = ["G7"]')
    assert f"has G7 in its {action}, but holds no such gauge" in caplog.text


def test_a_gauge_that_another_source_keeps_is_not_called_left_out(built, two_sources, caplog):
    atlas = built(two_sources + 'drop = ["G5", "G6:2010"]')
    rows = table(atlas, "quality.csv").dropna(subset="station").set_index("station")
    assert rows.loc["G5", "code"] == "kept-by-another-source" and rows.loc["G6", "code"] == "dropped"
    assert "Left out, dropped by name (1 case): G6 2010" in caplog.text
    assert "used from another (1 case): G5" in caplog.text


def test_a_flag_that_a_source_overrules_is_reported(built, two_sources, caplog):
    built(two_sources + 'input_units = "mm"\nyears = "2001-2020"', input_units="mm", years="1981-2015")
    assert "--years does not hold for [[source]] 2, which has years = [2001, 2020]" in caplog.text
    assert "--input-units does not" not in caplog.text
