"""Nothing is guessed in silence: a file is read rightly, or is asked about. All of these are synthetic."""

import gzip
import shlex

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import geoidf
from tests.networks import daily_record, maxima_by_pandas
from tests.records.test_advice import CASES, has_a_gauge_with, tries_in

READINGS = CASES / "readings"
EXPECTED = pd.read_csv(READINGS / "expected.csv", dtype=str, keep_default_na=False)
ASKED = {"year_sheets_one_misspelt.xlsx", "gauges_named_above_header.csv", "summer_only.csv"}
TOTALS = {"annual_totals_dry_place.csv": "years' totals", "ten_day_totals.csv.gz": "10 days apart"}
GAUGES = {  # where there are several, or could be taken for several
    "sheet_a_gauge_same_header.xlsx": 2,
    "key_value_preamble": 2,
    "gauges_named_above_header.csv": 3,
    "band_a_day_2002.tif": 9,
    "monsoon_cell.nc": 9,
}
RAIN = daily_record(2001, 2004)
UNEVEN = 1 + np.arange(10) * 3 % 10 / 10


def by_year(table):
    return table.set_index("year")["depth_mm"].round(2).to_dict()


def statement_in(message):
    return shlex.split(message.splitlines()[-1].removeprefix("Or state it in full: ").partition("  # ")[0])


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
    return path


def rows_of(rain, header):
    return [["date", header], *zip(rain.index.strftime("%Y-%m-%d"), rain, strict=True)]


@pytest.mark.parametrize("name", sorted(set(EXPECTED["file"]) - set(TOTALS)))
def test_a_case_is_read_rightly_unaided_or_by_its_first_choice(cli, name):
    rows = EXPECTED[EXPECTED["file"] == name]
    command = [
        "maxima",
        READINGS / name,
        "--duration",
        rows["duration"].iloc[0],
        *shlex.split(rows["flags"].iloc[0]),
    ]
    if name in ASKED:
        command += tries_in(cli.error(*command))[0][0]
    table = cli.table(*command)
    assert has_a_gauge_with(table, rows)
    assert table["station"].nunique() == GAUGES.get(name, 1)


@pytest.mark.parametrize("name", TOTALS)
def test_totals_are_neither_read_nor_offered_as_maxima(cli, name):
    message = cli.error("maxima", READINGS / name)
    assert TOTALS[name] in message and not tries_in(message)


def test_an_elements_code_is_not_a_gauges_name():
    assert set(geoidf.maxima(READINGS / "id_beside_element_code.csv")["station"]) == {"XQ0007"}


def test_noaas_flag_q_marks_an_error_from_1996(write):
    text = gzip.decompress((READINGS / "hpd_flag_Q.csv.gz").read_bytes()).decode()
    later = geoidf.maxima(write("hpd.csv", text.replace(",198", ",200")), duration="1h")
    assert by_year(later)[2005] < 20


def test_a_refusal_ends_with_a_statement_that_works_once_it_is_filled_in(cli, write):
    table = pd.DataFrame(
        {"q": RAIN.index.strftime("%d.%m.%Y"), "r": RAIN / 25.4, "s": RAIN[::-1].to_numpy() / 25.4}
    )
    path = write("rain.csv", "A title\n" + table.assign(t=np.arange(len(RAIN)) % 7 - 3.5).to_csv(index=False))
    stated = statement_in(cli.error("maxima", path))
    assert stated[2:4] == ["--header-row", "2"] and stated[-2:] == ["--date-format", "dd.mm.yyyy"]
    filled = [
        word.replace("LAYOUT", "readings").replace("HEADER", "r").replace("UNIT", "in") for word in stated
    ]
    assert by_year(cli.table("maxima", path, *filled)) == pytest.approx(maxima_by_pandas(RAIN).to_dict())


@pytest.mark.parametrize(
    ("rule", "name"),
    [
        ("file", "rg_Pune_2001-04"),
        ("folder", "west"),
        ("column", "A"),
        ("rg_{station}_*", "Pune"),
        (r"_(P\w)", "Pu"),
    ],
)
def test_a_gauges_name_is_taken_from_where_the_user_says(write, rule, name):
    path = write("west/rg_Pune_2001-04.csv", RAIN.to_frame().assign(station="A").to_csv())
    assert set(geoidf.maxima(path, station_from=rule)["station"]) == {name}


@pytest.mark.parametrize(
    ("flag", "value", "cause"),
    [
        ("--station-from", "name", "a pattern such as"),
        ("--station-from", "x_{station}", "does not fit"),
        ("--date-format", "day first", "write it like"),
        ("--date-format", "dd/mm/yyyy hh:mm:mm", "write it like"),
        ("--timezone", "Europe/Londn", "Europe/London"),
        ("--only-rows", "kind=rain", "no column 'kind'"),
        ("--columns", "start=2001-02-30", "is not a time"),
    ],
)
def test_a_statement_that_cannot_be_used_says_why(cli, write, flag, value, cause):
    assert cause in cli.error("maxima", write("rain.csv", RAIN.to_csv()), flag, value)


def test_dates_that_do_not_fit_their_format_are_refused(cli, write):
    path = write("rain.csv", RAIN.to_csv(date_format="%d%m%Y"))
    assert "is not a date like yyyy/mm/dd" in cli.error("maxima", path, "--date-format", "yyyy/mm/dd")
    assert ["--date-format", "ddmmyyyy"] in [flags for flags, _ in tries_in(cli.last.err)]


def test_a_table_without_dates_or_years_is_read_from_what_is_stated(write):
    expected = pytest.approx(maxima_by_pandas(RAIN).to_dict())
    bare = write("bare.txt", "\n".join(map(str, RAIN)))
    assert by_year(geoidf.maxima(bare, header_row=0, columns="depth=#1,start=2001-01-01")) == expected
    across = write("across.csv", pd.DataFrame([RAIN.to_numpy()], ["A"]).add_prefix("F").to_csv())
    stated = {
        "layout": "dates",
        "header_row": 1,
        "columns": f"station=#1,depth=#2-#{len(RAIN) + 1},start=2001-01-01",
    }
    assert by_year(geoidf.maxima(across, **stated)) == expected
    of_a_year = write("days.csv", RAIN["2003"].to_csv(date_format="%d %b"))
    found = geoidf.maxima(of_a_year, columns="date=#1,year=2003", date_format="dd mmm")
    assert by_year(found) == pytest.approx({2003: RAIN["2003"].max()})


def test_rows_of_rain_among_other_elements_are_offered(cli, write):
    warm = pd.Series(20 + np.sin(np.arange(len(RAIN))), RAIN.index)
    table = (
        pd.concat({"Rain": RAIN, "Temp": warm}, names=["what"])
        .rename("value")
        .reset_index()
        .sort_values("date")
    )
    path = write("long.csv", table.to_csv(index=False))
    ((flags, _), *_) = tries_in(cli.error("maxima", path))
    assert flags == ["--only-rows", "what=Rain"]
    assert by_year(cli.table("maxima", path, *flags)) == pytest.approx(maxima_by_pandas(RAIN).to_dict())


@pytest.mark.parametrize(
    ("written", "stated"), [("%Y-%m-%d %H:%M", {"timezone": "America/Havana"}), ("%Y-%m-%d %H:%M%z", {})]
)
def test_both_passes_of_the_hour_in_which_a_clock_goes_back_are_counted(write, written, stated):
    times = pd.date_range("2015-01-01", "2016-01-01", freq="30min", tz="UTC")
    rain = pd.Series(
        np.random.default_rng(0).gamma(0.5, 1, len(times)).round(1) * (np.arange(len(times)) % 97 < 6), times
    )
    rain["2015-11-01 04:00":"2015-11-01 05:30"] = [10, 20, 15, 5]
    local = rain.tz_convert("America/Havana").rename("rain_mm").rename_axis("time")
    found = geoidf.maxima(write("rain.csv", local.to_csv(date_format=written)), duration="2h", **stated)
    assert by_year(found) == {2015: 50}


def test_a_stated_zone_gives_the_day_to_times_in_utc(write):
    times = pd.date_range("2015-01-01", "2016-01-01", freq="h", name="time")
    rain = pd.Series(
        np.random.default_rng(0).gamma(0.5, 1, len(times)).round(1) * (np.arange(len(times)) % 97 < 6), times
    )
    rain["2015-06-01 23:00":"2015-06-02 00:00"] = 60
    path = write("rain.csv", rain.rename("rain_mm").to_csv(date_format="%Y-%m-%dT%H:%MZ"))
    assert by_year(geoidf.maxima(path, duration="1d"))[2015] < 70
    assert by_year(geoidf.maxima(path, duration="1d", timezone="Asia/Tokyo"))[2015] >= 120


def test_whether_sheets_under_one_header_are_one_gauge_is_asked(tmp_path):
    path = workbook(
        tmp_path / "book.xlsx",
        North=rows_of(RAIN[:"2002"], "Lectura"),
        South=rows_of(RAIN["2003":], "Lectura"),
    )
    with pytest.raises(geoidf.InputError) as refusal:
        geoidf.maxima(path)
    (question,) = refusal.value.questions
    names = [set(geoidf.maxima(path, **choice.settings)["station"]) for choice in question.choices]
    assert (question.code, names) == ("one-gauge-or-several", [{"North", "South"}, {"Lectura"}])


def test_files_for_each_year_are_one_gauge_unasked(write):
    for year in range(2001, 2005):
        write(f"rain/Pune_{year}.csv", RAIN[str(year)].to_csv())
        path = write(f"named/{year}.csv", RAIN[str(year)].rename("Pune").to_csv())
    for folder in ("rain", "named"):
        found = geoidf.maxima(path.parents[1] / folder)
        assert set(found["station"]) == {"Pune"} and len(found) == 4


def test_a_gauge_called_total_is_no_footer():
    table = pd.concat({"A": RAIN, "Total Creek": RAIN}, names=["station"]).reset_index()
    assert geoidf.maxima(table).groupby("station").size().tolist() == [4, 4]


def test_a_wet_place_in_centimetres_is_asked_about(cli, write):
    path = write("rain.csv", (daily_record(2001, 2010).clip(0, 60) * 0.22).rename("rain").to_csv())
    assert [flags[1] for flags, _ in tries_in(cli.error("maxima", path))][:2] == ["mm", "cm"]


def test_recorders_maxima_with_no_unit_are_asked_about_if_they_are_slight(cli, write):
    maxima = pd.DataFrame({"year": range(2001, 2011), "1h": 1.5 * UNEVEN, "6h": 3 * UNEVEN})
    assert {"in", "cm"} <= {
        flags[1] for flags, _ in tries_in(cli.error("maxima", write("m.csv", maxima.to_csv(index=False))))
    }


@pytest.mark.parametrize(
    ("headers", "chosen"), [(["10mts", "1h", "24h"], "10min"), (["1h (mm)", "24h (mm)", "24 hr (mm)"], "24h")]
)
def test_a_column_of_maxima_in_doubt_is_asked_about(cli, write, headers, chosen):
    maxima = pd.DataFrame(np.outer(UNEVEN, [15, 40, 80]), pd.RangeIndex(2001, 2011, name="year"), headers)
    path = write("m.csv", maxima.to_csv())
    tables = [cli.table("maxima", path, *flags) for flags, _ in tries_in(cli.error("maxima", path))]
    assert chosen in set(tables[0]["duration"])


def test_every_sheet_column_and_row_is_accounted_for(tmp_path):
    other = RAIN[::-1].to_numpy()
    rows = [
        [day, mm, 20 + number % 9 / 3, more]
        for number, (day, mm, more) in enumerate(
            zip(RAIN.index.strftime("%Y-%m-%d"), RAIN, other, strict=True)
        )
    ]
    rows[5][1] = None
    rows[7][0] = "lost"
    path = workbook(
        tmp_path / "book.xlsx",
        daily=[["Made up"], ["date", "rain (mm)", "temp", "backup"], *rows, ["Total", RAIN.sum()]],
        scraps=[[number, number * 1.5] for number in range(30)],
    )
    table = geoidf.inspect(path)
    assert {(one["part"], one["name"], one["code"]) for one in table.attrs["left_aside"]} == {
        ("sheet", "scraps", "no-table"),
        ("column", "temp", "other-weather"),
        ("column", "backup", "could-be-rain"),
        ("rows", "1-2", "heading"),
        ("rows", "8", "no-value"),
        ("rows", "10", "no-date"),
        ("rows", str(len(rows) + 3), "notes"),
    }
    assert "column backup: it could be rain" in table["left_aside"][0]
    warnings = " ".join(geoidf.maxima(path).attrs["warnings"])
    assert "'backup'" in warnings and "'scraps'" in warnings and "temp" not in warnings


def test_inspect_gives_a_statement_that_reads_the_same(cli):
    for name in ("turkish_headers.csv", "year_month_in_one_cell.csv", "depths_beside_intensities.xlsx"):
        stated = shlex.split(geoidf.inspect(READINGS / name)["statement"][0].replace("FORMAT", "yyyy-mm"))
        unaided, told = (cli.table("maxima", READINGS / name, *flags) for flags in ([], stated))
        assert told["depth_mm"].tolist() == unaided["depth_mm"].tolist()


def test_a_local_fault_costs_only_its_own_years(cli):
    assert cli.table("maxima", READINGS / "zero_row_beside_reading.csv")["year"].tolist() == list(
        range(1999, 2005)
    )
    assert "year that cannot be read (2 cases)" in cli.last.err


def test_a_storm_that_geoidf_wrote_for_swmm_is_read_back(cli, demo, tmp_path):
    storm = ["storm", demo.path, "--depth", 100, "--duration", "24h", "--step", "1h", "--pattern", "nrcs-ii"]
    cli.ok(*storm, "--units", "in", "--to", tmp_path / "s.dat")
    found = geoidf.inspect(tmp_path / "s.dat").iloc[0]
    assert (found["format"], found["units"]) == ("SWMM", "in")
    assert found["greatest_mm"] == pytest.approx(cli.table(*storm)["depth_mm"].max(), abs=0.3)


def test_isd_as_csv_takes_the_period_that_is_whole(write):
    groups = [f'"24,{round(10 * mm):04d},9,1"' for mm in RAIN]
    lines = [
        f'"03772099999","{day:%Y-%m-%d}T06:00:00","51.5","-0.5","FM-12",{group},"06,0010,9,1"'
        for day, group in zip(RAIN.index, groups, strict=True)
    ]
    path = write(
        "isd.csv", "\n".join(['"STATION","DATE","LATITUDE","LONGITUDE","REPORT_TYPE","AA1","AA2"', *lines])
    )
    assert by_year(geoidf.maxima(path, duration="1d")) == pytest.approx(
        maxima_by_pandas(RAIN).to_dict(), abs=0.06
    )


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (gzip.compress(b"RDX3\nX\n" + bytes(400), mtime=0), "write.csv()"),
        (b"\1\0\0\0\7\0\0\0" * 90, "not a table"),
    ],
)
def test_a_file_that_is_no_text_is_not_blamed_on_its_encoding(cli, write, start, cause):
    message = cli.error("maxima", write("rain.rda", start))
    assert cause in message and "encoding" not in message


def test_a_raster_given_as_a_table_is_called_a_raster(cli, demo):
    raster = demo.path / "rasters" / "1d_2yr.tif"
    assert "is a raster" in cli.error("maxima", raster) and "is a raster" in cli.error(
        "fit", "--maxima", raster
    )
