"""Whatever its headers, a rectangular table of rain is read as the user states it. All are synthetic."""

import csv
import string
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import geoidf

MM_PER = {"mm": 1, "cm": 10, "in": 25.4, "0.1mm": 0.1, "0.01in": 0.254}
# As geoidf takes each, and as Python writes it.
DAYS = {
    "dd/mm/yyyy": "%d/%m/%Y",
    "mm-dd-yy": "%m-%d-%y",
    "yyyy.dd.mm": "%Y.%d.%m",
    "ddmmyyyy": "%d%m%Y",
    "yyddd": "%y%j",
    "%d %b %Y": "%d %b %Y",
    "mmmm d, yyyy": "%B %d, %Y",
    "%Y_%j": "%Y_%j",
}
TIMES = {
    "dd/mm/yyyy hh:mm": "%d/%m/%Y %H:%M",
    "%y%m%d%H": "%y%m%d%H",
    "hh:mm AM/PM mm/dd/yyyy": "%I:%M %p %m/%d/%Y",
}
MONTHS = {"yyyy-mm": "%Y-%m", "mmyyyy": "%m%Y", "%b %y": "%b %y"}
YEARS = (2003, 2004)


@dataclass
class Written:
    """A table as columns, each with its role; and what must be stated beside its layout and columns."""

    columns: list[tuple[str, list]]
    statement: dict = field(default_factory=dict)
    headers: list[str] | None = None  # of the columns of rain, where they must mean something


def rain_of(rng, gauges, steps_a_day):
    """In hundredths of the file's unit or whole ones, so that it is written exactly."""
    times = pd.date_range(f"{YEARS[0]}", f"{YEARS[-1] + 1}", freq=f"{24 // steps_a_day}h", inclusive="left")
    depths = rng.gamma(0.7, 14 / steps_a_day**0.5, (len(times), gauges)) * (
        rng.random((len(times), gauges)) < 0.3 / steps_a_day**0.5
    )
    return pd.DataFrame(
        depths, times, [f"{rng.choice(['K', 'Site ', '7', 'Total '])}{number}" for number in range(gauges)]
    )


def when(rng, times, formats):
    """As one column with a format, or as several."""
    if rng.random() < 0.65:
        stated = str(rng.choice(list(formats)))
        return [("date", times.strftime(formats[stated]).tolist())], {"date_format": stated}
    parts = {"year": times.year, "month": times.month, "day": times.day}
    if formats is MONTHS:
        del parts["day"]
    elif rng.random() < 0.3:
        parts = {"year": times.year, "day_of_year": times.dayofyear}
    if formats is TIMES:
        parts["hour"] = times.hour
    return [(role, values.tolist()) for role, values in parts.items()], {}


def stacked(rain, table_of):
    """Each gauge's rows, under a column of their names."""
    tables = [table_of(rain[name]) for name in rain]
    names = [name for name, table in zip(rain, tables, strict=True) for _ in range(len(table))]
    return pd.concat(tables), [("station", names)] * (len(tables) > 1)


def depths(table):
    return [("depth", table[column].tolist()) for column in table]


def as_readings(rng, rain):
    table, station = stacked(rain, lambda gauge: gauge.to_frame("rain"))
    times, stated = when(rng, table.index, TIMES if rain.index.hour.any() else DAYS)
    return Written([*station, *times, *depths(table)], stated)


def as_stations(rng, rain):
    times, stated = when(rng, rain.index, TIMES if rain.index.hour.any() else DAYS)
    return Written([*times, *depths(rain)], stated)


def spread(gauge, rows, columns):
    return pd.DataFrame({"row": rows, "column": columns, "rain": gauge}).pivot(
        index="row", columns="column", values="rain"
    )


def as_months(rng, rain):
    table, station = stacked(
        rain, lambda gauge: spread(gauge, gauge.index.to_period("M").start_time, gauge.index.day)
    )
    times, stated = when(rng, table.index, MONTHS)
    return Written([*station, *times, *depths(table)], stated)


def as_hours(rng, rain):
    table, station = stacked(rain, lambda gauge: spread(gauge, gauge.index.normalize(), gauge.index.hour))
    times, stated = when(rng, table.index, DAYS)
    return Written([*station, *times, *depths(table)], stated)


def as_calendar(rng, rain):
    table, station = stacked(
        rain, lambda gauge: spread(gauge, gauge.index.year * 100 + gauge.index.day, gauge.index.month)
    )
    return Written(
        [*station, ("year", list(table.index // 100)), ("day", list(table.index % 100)), *depths(table)]
    )


def as_dates(rng, rain):
    stated = str(rng.choice(list(DAYS)))
    headers = rain.index.strftime(DAYS[stated]).tolist()
    return Written([("station", list(rain)), *depths(rain.T)], {"date_format": stated}, headers)


def as_maxima(rng, rain):
    table, station = stacked(rain, lambda gauge: gauge.groupby(gauge.index.year).max().to_frame("rain"))
    return Written([*station, ("year", list(table.index)), *depths(table)])


LAYOUTS = {  # with the steps in a day that each can hold
    "readings": (as_readings, [1, 4]),
    "stations": (as_stations, [1, 4]),
    "months": (as_months, [1]),
    "hours": (as_hours, [2, 8, 24]),
    "calendar": (as_calendar, [1]),
    "dates": (as_dates, [1]),
    "maxima": (as_maxima, [1]),
}


def nonsense(rng, count):
    letters = list(string.ascii_uppercase)
    kind = rng.choice(["letters", "numbered", "numbers", "same"])
    if kind == "letters":
        return ["Q" + "".join(rng.choice(letters, 5)) for _ in range(count)]
    if kind == "same":
        return ["x"] * count
    return [f"{'V' if kind == 'numbered' else ''}{number}" for number in rng.permutation(count) + 100]


def shuffled(rng, columns):
    """With columns of other numbers and words among them. Those of rain keep their order."""
    rows = len(columns[0][1])
    rain = [column for column in columns if column[0] == "depth"]
    others = [column for column in columns if column[0] != "depth"]
    junk = [
        rng.normal(20, 6, rows).round(1).tolist(),
        rng.gamma(0.5, 9, rows).round(1).tolist(),
        rng.choice(["ab", "c"], rows).tolist(),
    ]
    others += [("", values) for values in junk if rng.random() < 0.4]
    for column in (others[number] for number in rng.permutation(len(others))):
        rain.insert(rng.choice([0, len(rain), rng.integers(len(rain) + 1)]), column)
    return rain


def save(rng, rows, folder):
    if rng.random() < 0.2:
        with xlsxwriter.Workbook(path := folder / "table.xlsx") as book:
            sheet = book.add_worksheet()
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, [None if cell != cell else cell for cell in row])
        return path
    delimiter, mark = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", ".")][
        rng.integers(6)
    ]

    def text(cell):
        if not isinstance(cell, float):
            return cell
        return "" if cell != cell else f"{cell:g}".replace(".", mark)

    with (path := folder / "table.txt").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter).writerows([map(text, row) for row in rows])
    return path


def check_random_table(layout, seed, folder):
    rng = np.random.default_rng(seed)
    write, steps = LAYOUTS[layout]
    unit = str(rng.choice(list(MM_PER)))
    rain = (rain_of(rng, rng.integers(1, 4), rng.choice(steps)) / MM_PER[unit]).round(
        0 if unit[0] == "0" else 2
    )
    table = write(rng, rain)
    columns = shuffled(rng, table.columns)
    header = nonsense(rng, len(columns))
    at = {}
    for number, (role, _) in enumerate(columns):
        at.setdefault(role, []).append(number)
    for number, text in zip(at["depth"], table.headers or (), strict=False):
        header[number] = text
    titles = [["Station report 12"], [], ["Printed", "2020"]][: rng.integers(4)]
    has_header = table.headers is not None or rng.random() < 0.75
    rows = [*titles, header] if has_header else []
    path = save(rng, rows + list(zip(*(values for _, values in columns), strict=True)), folder)

    found = geoidf.maxima(
        path,
        layout="readings" if layout == "maxima" else layout,
        header_row=len(rows),
        columns={
            role: "+".join(f"#{number + 1}" for number in numbers) for role, numbers in at.items() if role
        },
        input_units=unit,
        duration="1d",
        cache=False,
        **table.statement,
    )
    days = rain.resample("D").sum() * MM_PER[unit]
    expected = days.groupby(days.index.year).max()
    by_gauge = [rows["depth_mm"].tolist() for _, rows in found.groupby("station")]
    assert set(found["year"]) == set(YEARS)
    assert np.array(sorted(by_gauge)) == pytest.approx(
        np.array(sorted(expected.T.to_numpy().tolist())), abs=1e-4
    )
    if "station" in at:
        assert set(found["station"]) == set(rain)


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 10**6))
def test_a_random_table_is_read_back_from_its_statement(layout, seed, tmp_path):
    check_random_table(layout, seed, tmp_path)
