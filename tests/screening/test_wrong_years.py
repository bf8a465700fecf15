"""The years in which a gauge went wrong. All the networks are synthetic, except those marked as reference."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoidf
from geoidf.screening.years.breaks import most_unlike_stretch

CASES = Path(__file__).parents[1] / "cases" / "screening"
YEARS = np.arange(1981, 2021)
CODES = ["years-too-low", "years-too-high", "years-in-another-unit", "gap-in-a-storm"]


def case(name):
    return {"records": CASES / name / "rain.csv.gz", "stations": CASES / name / "stations.csv"}


def quality(atlas):
    table = pd.read_csv(atlas.path / "tables" / "quality.csv", dtype={"station": str})
    return table[table["code"].isin(CODES)]


def left_out(atlas):
    rows = quality(atlas).query("action == 'left out'")
    return {station: sorted(years) for station, years in rows.groupby("station")["year"]}


@pytest.fixture
def built(tmp_path):
    return lambda **given: geoidf.build(
        **{"out": tmp_path / "atlas", "publish": False, "resolution": 2} | given
    )


def plain(levels=(80,) * 12, seed=0):
    """Maxima on a grid of gauges 20 km apart, which share half of their storms."""
    random = np.random.default_rng(seed)
    scores = (random.normal(size=len(YEARS)) + random.normal(size=(len(levels), len(YEARS)))) / 2**0.5
    depths = np.array(levels)[:, None] * stats.gumbel_r.ppf(stats.norm.cdf(scores), 0.9, 0.27)
    gauge, year = np.indices(depths.shape).reshape(2, -1)
    places = {
        "station": [f"G{n}" for n in gauge],
        "lat": 10 + gauge // 4 * 0.18,
        "lon": 20 + gauge % 4 * 0.18,
    }
    return pd.DataFrame(places | {"year": YEARS[year], "depth_mm": depths.ravel().round(1)})


def times(maxima, factor, stations, first, last):
    is_spoilt = maxima["station"].isin(stations) & maxima["year"].between(first, last)
    return maxima.assign(depth_mm=maxima["depth_mm"] * np.where(is_spoilt, factor, 1))


def readings(wetness=None, gauges=8, seed=0):
    """Twenty years of days. `wetness` has some years' factors on the chance of rain, at every gauge."""
    random = np.random.default_rng(seed)
    days = pd.date_range("2001-01-01", "2020-12-31", name="date")
    chance = 0.3 * pd.Series(wetness or {}, dtype=float).reindex(days.year).fillna(1).to_numpy()
    rain = (random.random((gauges, len(days))) < chance) * random.gamma(0.8, 14, (gauges, len(days)))
    names = [f"G{number}" for number in range(gauges)]
    stations = pd.DataFrame({"station": names, "lat": 10 + np.arange(gauges) // 4 * 0.2})
    stations["lon"] = 20 + np.arange(gauges) % 4 * 0.2
    return pd.DataFrame(rain.T.round(1), days, names), stations


def test_a_gauge_that_fails_low_loses_its_low_years_though_they_are_most(built):
    atlas = built(maxima=CASES / "gauge-fails-low" / "maxima.csv")
    assert atlas.query(lat=10.24, lon=20.634, return_period=100)["depth_mm"][0] == pytest.approx(
        171, rel=0.12
    )
    assert left_out(atlas) == {"G05": list(range(2001, 2021))}
    row = quality(atlas).iloc[0]
    assert (row["side"], row["value_mm"]) == ("too low", 20.2)
    assert "19 mm, against 93 mm" in row["detail"] and "--trust G05:2001-2020" in row["detail"]


def test_the_effect_is_that_on_scipys_line_through_the_ranked_maxima(built):
    maxima = pd.read_csv(CASES / "gauge-fails-low" / "maxima.csv").query("station == 'G05'")

    def depths(values):
        variates = stats.gumbel_r.ppf(np.arange(1, len(values) + 1) / (len(values) + 1))
        line = stats.linregress(variates, np.sort(values))
        return line.intercept + line.slope * stats.gumbel_r.ppf([0.5, 0.99])

    expected = 100 * (depths(maxima["depth_mm"]) / depths(maxima.query("year < 2001")["depth_mm"]) - 1)
    row = quality(built(maxima=CASES / "gauge-fails-low" / "maxima.csv")).iloc[0]
    assert [row["effect_2yr_pct"], row["effect_100yr_pct"]] == pytest.approx(expected, abs=0.5)


def test_an_agencys_years_in_inches_are_left_out_and_the_offered_factor_cures_them(built, caplog):
    def depths(atlas):
        return atlas.query(lat=10.4, lon=20.4, return_period=[2, 100])["depth_mm"].tolist()

    atlas = built(**case("two-years-in-inches"))
    assert depths(atlas) == pytest.approx([73, 141], rel=0.08)
    assert left_out(atlas) == {f"G0{number}": [2004, 2005] for number in range(1, 9)}
    assert "look like inches" in caplog.text
    cure = caplog.text.split("give --scale ")[1].split()[0].rstrip(".")
    cured = built(**case("two-years-in-inches"), scale=cure)
    assert depths(cured) == pytest.approx([73, 141], rel=0.03)
    assert quality(cured).empty


def test_fit_leaves_out_another_unit_and_maxima_only_lists_it(tmp_path):
    given = case("two-years-in-inches")
    fitted = geoidf.fit(records=given["records"], station="G01", return_period=2)
    assert fitted["years"].tolist() == [10]
    listed = geoidf.maxima(given["records"], quality=tmp_path / "quality.csv")
    assert len(listed) == 120
    assert set(pd.read_csv(tmp_path / "quality.csv").query("code in @CODES")["action"]) == {"suspect"}


def test_a_gap_on_the_day_of_a_regional_storm_costs_its_year(built):
    atlas = built(**case("gap-on-the-storm-day"), min_years=5)
    assert left_out(atlas) == {"G0": [2002]}
    assert "2002-08-10" in quality(atlas)["detail"].iloc[0]


def test_a_gap_on_a_day_when_one_neighbour_had_a_cloudburst_costs_nothing(built):
    rain, stations = readings()
    rain.loc["2010-07-01", ["G0", "G1"]] = np.nan, 200
    assert quality(built(records=rain, stations=stations)).empty


@pytest.mark.parametrize(
    ("factor", "first", "last", "code"),
    [
        (0.4, 1991, 1998, "years-too-low"),
        (0.5, 1981, 2008, "years-too-low"),
        (2.5, 2009, 2020, "years-too-high"),
        (3, 1995, 2020, "years-too-high"),
        (1 / 25.4, 1990, 1990, "years-in-another-unit"),
        (1 / 25.4, 1981, 2012, "years-in-another-unit"),
        (10, 2001, 2004, "years-in-another-unit"),
    ],
)
def test_the_neighbours_tell_which_stretch_is_wrong(built, factor, first, last, code):
    atlas = built(maxima=times(plain(), factor, ["G5"], first, last))
    (found,) = left_out(atlas).values()
    assert len(set(found) ^ set(range(first, last + 1))) <= 1
    own = quality(atlas).query("station == 'G5'")
    assert set(own["code"]) == {code}
    assert set(own["side"]) == {"too low" if factor < 1 else "too high"}


@pytest.mark.parametrize(("factor", "last"), [(1 / 25.4, 2006), (10, 1985), (10, 2006)])
def test_a_unit_that_changes_at_every_gauge_is_told_by_the_size_of_real_rain(built, factor, last):
    maxima = plain()
    atlas = built(maxima=times(maxima, factor, maxima["station"], 1981, last))
    used = pd.read_csv(atlas.path / "tables" / "maxima.csv.gz")
    assert (used["year"].min(), len(used)) == (last + 1, 12 * (2020 - last))


def test_two_wrong_stretches_of_one_gauge_are_both_found(built):
    maxima = times(times(plain(), 0.3, ["G5"], 1981, 1987), 0.4, ["G5"], 2003, 2010)
    assert left_out(built(maxima=maxima)) == {"G5": [*range(1981, 1988), *range(2003, 2011)]}


def test_a_wrong_year_goes_at_every_duration(built):
    daily = times(plain(), 0.3, ["G5"], 2001, 2020)
    both = pd.concat(
        [daily.assign(duration="1d"), daily.assign(duration="3d", depth_mm=daily["depth_mm"] * 1.5)]
    )
    assert built(maxima=both).stations.query("station == 'G5'")["years"].tolist() == [20, 20]


def test_if_the_neighbours_cannot_tell_the_wetter_years_stay_and_the_study_asks(tmp_path):
    rugged = (50, 130, 60, 150, 120, 125, 45, 140, 55, 135, 50, 65)
    times(plain(rugged), 0.5, ["G5"], 2001, 2020).to_csv(tmp_path / "maxima.csv", index=False)
    study = geoidf.Study.open(tmp_path)
    (question,) = study.questions
    assert question.id == "which-years:G5"
    assert [choice.settings for choice in question.choices] == [
        {"drop": ("G5:2001-2020",)},
        {"drop": ("G5:1981-2000",)},
        {"trust": ("G5:1981-2020",)},
    ]
    atlas = study.build(publish=False, resolution=2)
    assert left_out(atlas) == {"G5": list(range(2001, 2021))}
    assert "the wetter are kept" in atlas.query(lat=10.18, lon=20.18, return_period=2)["note"][0]

    study.answer(question, 1, reason="It stood under a gutter until 2000.")
    assert study.questions == []
    assert 'years = [1981, 2000]\naction = "drop"\nreason = "It stood under' in study.save().read_text()


def test_trust_and_keep_suspect_keep_the_years(built):
    maxima = times(plain(), 0.3, ["G5"], 2001, 2020)
    assert "G5" not in set(quality(built(maxima=maxima, trust="G5:2001-2020"))["station"])
    kept = built(maxima=maxima, keep_suspect=True)
    assert set(quality(kept)["action"]) == {"suspect"}
    assert set(kept.stations["years"]) == {40}


def test_a_record_fall_in_a_failing_stretch_stays(built):
    maxima = times(plain(), 0.3, ["G5"], 2001, 2020)
    maxima.loc[(maxima["station"] == "G5") & (maxima["year"] == 2010), "depth_mm"] = 240
    assert left_out(built(maxima=maxima)) == {"G5": [year for year in range(2001, 2021) if year != 2010]}


def test_a_rain_shadow_a_shared_dry_decade_and_a_lone_storm_stay(built):
    maxima = plain((80,) * 5 + (30,) + (80,) * 6)
    maxima = times(times(maxima, 0.5, maxima["station"], 1991, 2000), 6, ["G2"], 2010, 2010)
    assert left_out(built(maxima=maxima)) == {}


def test_a_deserts_dry_years_are_no_other_unit(built):
    maxima = plain()
    random = np.random.default_rng(1)
    shared = np.tile(random.normal(0, 1, len(YEARS)), 12)
    desert = maxima.assign(depth_mm=(12 * np.exp(shared + random.normal(0, 0.5, len(maxima)))).round(1) + 0.1)
    assert left_out(built(maxima=desert)) == {}


def test_a_drought_stays_and_a_gauge_that_missed_its_days_does_not(built):
    rain, stations = readings({2005: 0.08, 2006: 0.3})
    rain.loc["2012-01-01":"2012-11-30", "G3"] = 0
    atlas = built(records=rain, stations=stations)
    assert left_out(atlas) == {"G3": [2012]}
    assert "wet days against" in quality(atlas)["detail"].iloc[0]


def test_totals_show_a_fault_too_small_for_the_maxima(built):
    rain, stations = readings()
    rain.loc["2014":, "G3"] *= 0.62
    assert left_out(built(records=rain, stations=stations)) == {"G3": list(range(2014, 2021))}


def test_months_that_were_not_read_are_no_low_total(built):
    rain, stations = readings()
    rain.loc[(rain.index.year > 2010) & (rain.index.month > 6), "G3"] = np.nan
    assert (
        quality(built(records=rain, stations=stations, min_complete=0.3))
        .query("code == 'years-too-low'")
        .empty
    )


def test_the_stretch_is_that_of_the_greatest_two_sample_z():
    series = np.random.default_rng(3).normal(size=30) - 2 * np.isin(np.arange(30), range(8, 15))
    scores = {
        (start, length): abs(
            series[start : start + length].mean() - np.delete(series, range(start, start + length)).mean()
        )
        / np.sqrt(1 / length + 1 / (30 - length))
        for length in range(3, 28)
        for start in range(1, 30 - length)
    }
    (start,), (length,), (strength,) = most_unlike_stretch(series[None], np.ones(1))
    assert (start, length) == max(scores, key=scores.get)
    assert strength == pytest.approx(max(scores.values()) / 4.3)


def test_sound_records_seldom_have_a_break():
    series = np.random.default_rng(0).normal(size=(20_000, 40))
    assert 0.001 < (most_unlike_stretch(series, np.ones(len(series)))[2] > 1).mean() < 0.008


@pytest.mark.parametrize(("name", "resolution"), [("swiss", 5), ("canada", 200)])
def test_sound_networks_lose_under_half_a_percent(built, reference, name, resolution):
    given = {"maxima": reference / name / "maxima.csv*", "stations": reference / name / "stations.csv"}
    atlas = built(**given, resolution=resolution)
    used = pd.read_csv(atlas.path / "tables" / "maxima.csv.gz", usecols=["station", "year"]).drop_duplicates()
    assert sum(map(len, left_out(atlas).values())) < 0.005 * len(used)


def test_ceara_keeps_its_droughts(built, reference):
    atlas = built(records=reference / "ceara" / "postos.zip", resolution=20)
    used = pd.read_csv(atlas.path / "tables" / "maxima.csv.gz")["year"].value_counts()
    gone = quality(atlas).query("action == 'left out'")["year"].value_counts()
    for year in (1983, 1993, 1998, 2012):  # FUNCEME's driest
        assert gone.get(year, 0) < 0.04 * used[year]
