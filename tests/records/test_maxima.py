import numpy as np
import pandas as pd
import pytest

from tests.networks import daily_record, dly_text, maxima_by_pandas


@pytest.fixture
def maxima(cli, write, tmp_path):
    """Runs `geoidf maxima` on a series or a text; `.quality` is then its quality table."""

    def maxima(rain, *flags):
        path = write("gauge.csv", rain if isinstance(rain, str) else rain.to_csv())
        table = cli.table("maxima", path, "--quality", tmp_path / "quality.csv", *flags)
        maxima.quality = pd.read_csv(tmp_path / "quality.csv")
        return table.set_index(["duration", "year"])["depth_mm"].sort_index()

    return maxima


def planted(falls, first=2001, last=2003):
    rain = daily_record(first, last)
    for date, depth in falls.items():
        rain[date] = depth
    return rain


@pytest.mark.parametrize("gap", [np.nan, -999])
def test_a_gap_is_never_a_dry_day(maxima, gap):
    found = maxima(
        planted({"2002-07-10": 400, "2002-07-11": gap, "2002-07-12": 380, "2002-07-09": gap}),
        "--duration",
        "1d,3d",
    )
    assert found["1d", 2002] == 400
    assert 400 <= found["3d", 2002] < 600


def test_a_year_counts_by_the_months_of_its_maxima(maxima):
    rain = daily_record(1981, 2010)
    rain[~rain.index.month.isin([6, 7, 8, 9])] *= 0.2
    rain["1990-01-01":"1990-04-30"] = rain["1995-07-01":"1995-08-05"] = np.nan
    assert set(range(1981, 2011)) - set(maxima(rain)["1d"].index) == {1995}
    assert maxima.quality.query("reason == 'incomplete year'")["year"].tolist() == [1995]
    assert 1995 in maxima(rain, "--min-complete", 0.5)["1d"].index


def test_a_real_extreme_is_suspect_but_survives_even_in_a_patchy_year(maxima):
    rain = planted({"2005-07-27": 944}, 1981, 2010)
    rain["2005-08-01":"2005-09-05"] = np.nan
    assert maxima(rain)["1d", 2005] == 944
    assert maxima.quality.query("action == 'suspect'")["value_mm"].tolist() == [944]
    assert 2005 not in maxima(rain, "--drop-suspect")["1d"].index
    assert 2005 not in maxima(rain, "--drop", "gauge:2005")["1d"].index


def test_water_years_and_seasons(maxima):
    rain = planted({"2002-02-01": 500})
    assert maxima(rain, "--year-start", 6, "--min-complete", 1)["1d"].to_dict() == {
        2001: 500,
        2002: rain["2002-06":"2003-05"].max(),
    }
    summer = rain[rain.index.month.isin([6, 7, 8, 9])]
    assert (
        maxima(rain, "--months", "6-9")["1d"].tolist()
        == maxima(summer, "--months", "6-9")["1d"].tolist()
        == maxima_by_pandas(summer).tolist()
    )


def test_sliding_windows_and_days_from_hourly_readings(maxima, cli, write):
    hours = pd.date_range("2001-01-01", "2002-12-31 23:00", freq="h", name="time")
    random = np.random.default_rng(0)
    rain = pd.Series(
        (random.gamma(0.6, 6, len(hours)) * (random.random(len(hours)) < 0.1)).round(1), hours, name="rain_mm"
    )
    apart = pd.DataFrame(
        {"date": hours.strftime("%d/%m/%Y"), "hour": hours.hour + 1, "rain_mm": rain.to_numpy()}
    )
    for written in (rain, apart.to_csv(index=False)):
        found = maxima(written, "--duration", "1h,6h,24h,1d")
        for steps in (1, 6, 24):
            assert found[f"{steps}h"].tolist() == maxima_by_pandas(rain, steps).tolist()
        assert found["1d"].tolist() == maxima_by_pandas(rain.resample("D").sum()).tolist()
    assert "every 1h" in cli.error("maxima", write("h.csv", rain.to_csv()), "--duration", "30min")


def test_a_duration_finer_than_the_data_is_refused(cli, write):
    for duration in ("6h", "24h"):
        assert "daily" in cli.error("maxima", write("d.csv", daily_record().to_csv()), "--duration", duration)
    assert "days apart" in cli.error("maxima", write("m.csv", daily_record().resample("MS").sum().to_csv()))


def test_files_of_wet_days_only(maxima, cli, write):
    rain = daily_record(2001, 2010)
    wet = rain[(rain > 0) & ((rain.index.year != 2004) | (rain.index < "2004-02-15"))]
    assert maxima(wet, "--duration", "3d")["3d"].to_dict() == maxima_by_pandas(rain, 3).drop(2004).to_dict()
    assert "--absent-days" in cli.last.err
    assert "complete enough" in cli.error("maxima", write("w.csv", wet.to_csv()), "--absent-days", "missing")


def test_duplicate_dates(maxima):
    rain = planted({"2002-07-10": 300})
    assert maxima(pd.concat([rain, rain["2002"]]))["1d", 2002] == 300
    assert maxima.quality["action"].tolist() == ["repaired"]
    disputed = pd.concat(
        [rain, pd.Series([30.0], [pd.Timestamp("2002-07-10")], name=rain.name).rename_axis("date")]
    )
    assert maxima(disputed)["1d", 2002] == 300
    assert maxima.quality[["date", "reason"]].values.tolist() == [["2002-07-10", "duplicate dates differ"]]
    assert maxima(disputed, "--drop-suspect")["1d", 2002] < 300


def test_quality_flags(maxima):
    text = dly_text(
        "IN000000001",
        planted({"2001-07-10": 500, "2002-07-10": 548.1}),
        {"2001-07-10": " XI", "2002-07-10": " OI"},
    )
    assert (maxima(text)["1d"] > 400).tolist() == [False, True, False]
    assert maxima.quality["action"].tolist() == ["left out", "suspect"]
    assert maxima(text, "--keep-flagged")["1d", 2001] == 500
    table = (
        planted({"2001-07-10": 500}).to_frame().assign(flag=lambda t: np.where(t["rain_mm"] == 500, "Z9", ""))
    )
    assert maxima(table.to_csv())["1d", 2001] == 500
    assert maxima(table.to_csv(), "--bad-flags", "z9")["1d", 2001] < 500


@pytest.mark.parametrize("form", ["dly", "flag"])
def test_a_multi_day_total_counts_only_in_windows_that_hold_it(maxima, form):
    rain = planted({"2002-07-10": np.nan, "2002-07-11": np.nan, "2002-07-12": np.nan})
    usual, end = rain["2002"].max(), [pd.Timestamp("2002-07-12")]
    text = dly_text("IN000000001", rain) + "".join(
        dly_text("IN000000001", pd.Series([v], end), element=e) for e, v in (("MDPR", 600), ("DAPR", 0.3))
    )
    if form == "flag":
        rain[end] = 600
        text = rain.to_frame().assign(flag=np.where(rain == 600, "A", "")).to_csv()
    found = maxima(text, "--duration", "1d-3d")
    assert (found["1d", 2002], found["2d", 2002] < 600, found["3d", 2002]) == (usual, True, 600)


def test_independent_peaks(cli, write):
    rain = planted({"2001-07-10": 500, "2001-07-11": 450, "2001-07-13": 400, "2003-08-01": 300})
    peaks = cli.table("maxima", write("g.csv", rain.to_csv()), "--series", "partial")
    assert dict(zip(peaks["date"], peaks["depth_mm"], strict=True)) == {
        "2001-07-10": 500,
        "2001-07-13": 400,
        "2003-08-01": 300,
    }


@pytest.mark.parametrize(("factor", "unit"), [(10, "0.1mm"), (1 / 25.4, "in")])
def test_assumed_units_are_printed_and_must_be_plausible(cli, write, factor, unit):
    said = cli.ok("maxima", write("g.csv", daily_record().rename("rain").to_csv())).err
    assert "taken to be in millimetres" in said and "implausible" not in said
    path = write("g.csv", (daily_record().rename("rain") * factor).round(2).to_csv())
    assert f"Try: --input-units {unit} " in cli.error("maxima", path)
    assert cli.table("maxima", path, "--input-units", unit)["depth_mm"].tolist() == pytest.approx(
        maxima_by_pandas(daily_record()).tolist(), abs=0.13
    )
    assert "annual totals implausible" in cli.ok("maxima", path, "--input-units", "mm").err


def test_a_trend_is_reported(maxima):
    rain = daily_record(1951, 2000)
    maxima(rain * np.linspace(0.5, 2, len(rain)))
    assert "trend" in set(maxima.quality["reason"])
