"""Annual maxima, as offices lay them out."""

import numpy as np
import pandas as pd
import pytest

import geoidf

YEARS = pd.Index(range(1991, 2003), name="year")
HOUR = pd.DataFrame(np.random.default_rng(0).gumbel(30, 6, (12, 3)).round(1), YEARS, ["Pune", "Wai", "Bhor"])
BY_DURATION = {"1h": HOUR, "24h": (HOUR * 2.5).round(1)}


def assert_tidy(found, expected=BY_DURATION):
    assert len(found) == sum(table.size for table in expected.values())
    for row in found.itertuples():
        assert row.depth_mm == pytest.approx(expected[row.duration].at[row.year, row.station])


def test_a_column_a_station(cli, write):
    assert_tidy(cli.table("maxima", write("m.csv", HOUR.to_csv())), {"1d": HOUR})


def test_a_sheet_a_duration(tmp_path):
    with pd.ExcelWriter(tmp_path / "m.xlsx") as book:
        for name, table in BY_DURATION.items():
            table.to_excel(book, sheet_name=name)
    assert_tidy(geoidf.maxima(tmp_path / "m.xlsx"))


def test_a_file_a_duration_and_repeated_flags(cli, write):
    paths = [write(f"max_{name}.csv", table.to_csv()) for name, table in BY_DURATION.items()]
    found = cli.table("fit", "--maxima", paths[0], "--maxima", paths[1], "-T", "2", "-T", "100")
    assert set(found["duration"]) == {"1h", "24h"}
    assert len(found) == 3 * 2 * 2


def test_a_second_file_for_a_flag_that_takes_one_is_refused(cli, write):
    first, second = (write(name, HOUR.to_csv()) for name in ("a.csv", "b.csv"))
    assert "--stations" in cli.error("build", "--maxima", first, "--stations", first, "--stations", second)


def test_durations_as_bare_numbers(cli, write):
    table = pd.DataFrame({60: HOUR["Wai"], 300: HOUR["Wai"] + 20, 1440: HOUR["Wai"] + 50})
    assert set(cli.table("maxima", write("m.csv", table.to_csv()))["duration"]) == {"1h", "5h", "24h"}
    path = write("m.csv", table.set_axis([1, 2, 5], axis=1).to_csv())
    assert "--columns duration=d" in cli.error("maxima", path)
    assert set(cli.table("maxima", path, "--columns", "duration=d")["duration"]) == {"1d", "2d", "5d"}


def test_smethports_storm_is_possible(cli, write):
    """724 mm in three hours, on 18 July 1942."""
    text = "station,year,duration,depth_mm\nS,1941,3h,50\nS,1942,3h,724\nS,1943,3h,2000\n"
    assert cli.table("maxima", write("m.csv", text))["depth_mm"].tolist() == [50, 724]
