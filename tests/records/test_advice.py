"""Offices' and publishers' files, all synthetic, and the advice that geoidf gives when it cannot read one."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = pd.concat(
    pd.read_csv(CASES / kind / "expected.csv", dtype=str, keep_default_na=False).assign(kind=kind)
    for kind in ("offices", "publishers")
)
ASKED = {  # these leave something open; every other is read unaided
    "accumulated_code.csv",
    "blank_means_dry.csv",
    "district_as_station.csv",
    "era5_daily_mean.nc",
    "era5_every_third_hour.csv",
    "sheet_a_month_two_row_header.xlsx",
    "wet_days_with_a_few_zeros.csv",
    "zero_first_row_metres.xlsx",
}


def tries_in(message):
    """The flags of each Try line, and what it says that they give."""
    return [(shlex.split(flags), said) for flags, said in re.findall(r"(?m)^Try: (.*?)  # (.*)$", message)]


def has_a_gauge_with(table, rows):
    def agrees(gauge):
        found = gauge.set_index("year")["depth_mm"]
        return all(
            found.get(int(year)) == (pytest.approx(float(depth), abs=0.011) if depth else None)
            for year, depth in zip(rows["year"], rows["depth_mm"], strict=True)
        )

    return any(agrees(gauge) for _, gauge in table.groupby("station"))


@pytest.mark.parametrize(
    "rows",
    [
        pytest.param(rows, id=f"{name}-{duration}")
        for (name, duration), rows in EXPECTED.groupby(["file", "duration"])
        if not name.startswith("monthly_totals")
    ],
)
def test_each_case_is_read_or_every_try_line_does_what_it_says(cli, rows):
    case = rows.iloc[0]
    command = ["maxima", CASES / case["kind"] / case["file"], "--duration", case["duration"]]
    command += shlex.split(case["flags"])
    if case["file"] not in ASKED:
        assert has_a_gauge_with(cli.table(*command), rows)
        return
    message = cli.error(*command)
    assert len(message.splitlines()) <= 8 and not re.search("--min-complete|--missing[ =]0", message)
    tables = []
    for flags, said in tries_in(message):
        tables.append(table := cli.table(*command, *flags))
        greatest = float(re.search(r"has ([\d,.]+) mm$", said)[1].replace(",", ""))
        assert table["depth_mm"].max() == pytest.approx(greatest, abs=0.06)
        assert table["station"].nunique() == int((re.match(r"(\d+) gauges", said) or [0, 1])[1])
    assert any(has_a_gauge_with(table, rows) for table in tables), message


@pytest.mark.parametrize("flags", [[], ["--layout", "stations"], ["--min-complete", 0]])
def test_monthly_totals_are_never_maxima(cli, flags):
    message = cli.error("maxima", CASES / "offices" / "monthly_totals_long_headers.xlsx", *flags)
    assert "each month" in message and "Try:" not in message


def test_a_try_line_gives_the_annual_total_that_the_file_has(cli):
    path = CASES / "offices" / "zero_first_row_metres.xlsx"
    from python_calamine import CalamineWorkbook

    metres = [row[1] for row in CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()[1:]]
    ((_, said),) = [found for found in tries_in(cli.error("maxima", path)) if "m" in found[0]]
    assert float(said.split()[0].replace(",", "")) == pytest.approx(1000 * sum(metres) / 2, rel=0.01)


def daily(header="date,rain_mm", scale=1.0, years=2):
    days = pd.date_range("2001-01-01", f"{2000 + years}-12-31")
    rain = [(number * 7 % 23) ** 2 / 9 * (number % 4 == 0) * scale for number in range(len(days))]
    return f"{header}\n" + "".join(f"{day:%Y-%m-%d},{mm:.3f}\n" for day, mm in zip(days, rain, strict=True))


def test_all_problems_come_at_once_by_cause_and_one_line_cures_them(cli, write, tmp_path):
    write("rain/good.csv", daily())
    for name in "abcdefg":
        write(f"rain/{name}.csv", daily().replace("2001-03-04,0.000", f"2001-03-04,spilt{name}"))
    write("rain/empty.csv", "date,rain_mm\n")
    message = cli.error("maxima", tmp_path / "rain")
    assert "The same goes for b.csv, c.csv, d.csv, e.csv and 2 more" in message and "empty" not in message
    (cure, _), (skipping, _) = tries_in(message)
    assert cli.table("maxima", tmp_path / "rain", *cure)["station"].nunique() == 8
    quality = tmp_path / "quality.csv"
    assert set(cli.table("maxima", tmp_path / "rain", *skipping, "--quality", quality)["station"]) == {"good"}
    reasons = pd.read_csv(quality)["reason"].value_counts()
    assert (reasons["unreadable"], reasons["file with no rows"]) == (7, 1)


def test_a_flag_that_would_change_the_sound_files_is_not_offered(cli, write, tmp_path):
    write("rain/a.csv", daily())
    write("rain/b.csv", daily("date,rain", 1 / 25.4))
    write("rain/c.csv", "Just,words\nand,more\n")
    message = cli.error("maxima", tmp_path / "rain")
    assert message.startswith("Error: The rain data have 2 problems")
    assert 'In a [[source]] of their own: input_units = "in"' in message
    assert [flags for flags, _ in tries_in(message)] == [["--skip-unreadable"]]


def test_a_record_that_is_too_short_gets_no_flag(cli, write):
    message = cli.error("maxima", write("short.csv", "\n".join(daily().splitlines()[:70])))
    assert "complete enough" in message and "Try:" not in message


def test_two_year_columns_that_differ_are_asked_about(cli, write):
    rows = [line.replace("-", ",") for line in daily().splitlines()[1:]]
    text = "yr,year,month,day,rain_mm\n" + "".join(f"{int(row[:4]) + 4},{row}\n" for row in rows)
    assert "several columns that could be the year" in cli.error("maxima", write("two.csv", text))


def test_water_years_alone_are_turned_into_dates(cli, write):
    table = pd.read_csv(CASES / "offices" / "water_year_beside_year.csv").drop(columns="year")
    found = cli.table("maxima", write("water.csv", table.to_csv(index=False)))
    assert found.set_index("year")["depth_mm"][2002] == 26.7 and "water years" in cli.last.err


@pytest.mark.parametrize("where", ["header", "row"])
def test_a_quoted_line_break_does_not_move_the_header(cli, write, where):
    plain = cli.table("maxima", write("a/rain.csv", daily()))
    header, *rows = (f"{line}," for line in daily().splitlines())
    header += '"observer\'s\nremarks"' if where == "header" else "remarks"
    rows[1] += '"moved; see\nstation, date, rain and year, month, day"'
    assert cli.table("maxima", write("b/rain.csv", "\n".join([header, *rows]))).equals(plain)


def test_a_year_of_blank_rows_is_reported(cli, write, tmp_path):
    text = re.sub(r"(?m)^(2003-.*,).*$", r"\1", daily(years=3))
    cli.ok("maxima", write("rain.csv", text), "--quality", tmp_path / "quality.csv")
    assert pd.read_csv(tmp_path / "quality.csv")[["year", "reason"]].values.tolist() == [
        [2003, "years with no readings"]
    ]


def test_a_file_a_month_is_one_gauge_named_for_its_folder(cli, write, tmp_path):
    header, *rows = daily(years=1).splitlines()
    for month in {row[:7] for row in rows}:
        write(f"Exe/{month}.csv", "\n".join([header, *(row for row in rows if row.startswith(month))]))
    assert cli.table("maxima", tmp_path / "Exe")[["station", "depth_mm"]].values.tolist() == [["Exe", 53.78]]


def test_a_column_of_short_names_is_not_offered_as_rain(cli, write):
    rows = [f"1,Ooty,{line.replace('-', ',')}" for line in daily().splitlines()[1:]]
    assert cli.table("maxima", write("1.csv", "\n".join(rows)))["depth_mm"].tolist() == [53.78, 53.78]
