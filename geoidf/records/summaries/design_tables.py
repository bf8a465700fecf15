"""A user's own table of areal factors, or mass curve of a storm."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.durations import match_duration, parse_duration
from geoidf.errors import InputError, counted
from geoidf.kinds import Array
from geoidf.notices import note, warn
from geoidf.records.options import ReadOptions
from geoidf.records.summaries.tables import duration_column, durations_of
from geoidf.tables.headers import Vocabulary
from geoidf.tables.numbers import numbers
from geoidf.tables.sheets import Source, open_sheet
from geoidf.tables.table import Table

_WORDS = Vocabulary(
    {
        "area": "area areakm2 areakm areasqkm km2",
        "duration": "duration dur hours",
        "duration_min": "",
        "duration_h": "",
        "factor": "arf factor arealfactor reductionfactor arealreductionfactor ratio",
        "time": "time t hour hours minute minutes min timefraction fractionoftime endmin",
        "fallen": "cumulative cumulativedepth cumulativefraction fraction share percent mass depth "
        "rain rainfall",
    },
    {},
)


def _table(source: Source, options: ReadOptions) -> Table:
    return Table(open_sheet(source, replace(options, vocabulary=_WORDS), lambda _: True))


def _values(table: Table, column: int) -> Array:
    return numbers(table, [column])[table.codes(column)]


def read_areal_factors(source: Source, options: ReadOptions) -> tuple[str, Array, Array, Array]:
    """Its name, km², hours, and factors by area and hours: from a row each, or a column a duration."""
    table = _table(source, options)
    headers = table.headers
    area = headers.column(r"(catchment)?area.*")
    area = headers.need("area") if area is None else area
    if re.search(r"mi|ha\b|hect|acre", headers[area].words.replace("_", " ")):
        raise InputError(f"{table.name}: {headers[area].text!r} is not in km². Give the areas in km².")
    areas = _values(table, area)
    if wide := {
        column: found.hours for column, each in enumerate(headers) if (found := match_duration(each.text))
    }:
        rows = pd.concat(
            pd.DataFrame({"area": areas, "hours": each, "arf": _values(table, column)})
            for column, each in wide.items()
        )
    else:
        if duration_column(headers) is None:
            headers.need("duration")
        hours = [parse_duration(label).hours for label in durations_of(table)]
        rows = pd.DataFrame({"area": areas, "hours": hours, "arf": _values(table, headers.need("factor"))})
    if blank := int(rows.isna().any(axis=1).sum()):
        warn(f"{table.name}: left out {counted(blank, 'factor')} for a missing number.")
    rows = rows.dropna().drop_duplicates()
    if rows["arf"].between(5, 100).all():
        note(f"{table.name}: the factors are taken as percentages.")
        rows["arf"] /= 100
    if rows.empty or not (rows["arf"].between(0, 1, "right") & (rows["area"] >= 0)).all():
        raise InputError(
            f"{table.name} needs areas from 0 km², and factors above 0 and at most 1. Correct it."
        )
    if rows.duplicated(["area", "hours"]).any():
        raise InputError(f"{table.name} has two factors for one area and duration. Keep one.")
    factors = rows.pivot(index="area", columns="hours", values="arf")
    return table.name, factors.index.to_numpy(), factors.columns.to_numpy(float), factors.to_numpy()


def read_mass_curve(source: Source, options: ReadOptions) -> tuple[str, Array, Array]:
    """Its name, and the time and the rain so far, each from 0 to 1 whatever its unit."""
    table = _table(source, options)
    time, fallen = table.headers.find("time"), table.headers.find("fallen")
    if len(table.headers) == 2 and (time is None or fallen is None):
        time = time if time is not None else int(fallen == 0)
        fallen = 1 - time
    times, totals = (
        _values(table, table.headers.need(role) if column is None else column)
        for role, column in (("time", time), ("fallen", fallen))
    )
    if times[0] > 0:
        times, totals = np.r_[0, times], np.r_[0, totals]
    if not (
        len(times) > 1
        and (np.diff(times) > 0).all()
        and (np.diff(totals) >= 0).all()
        and totals[0] == 0 < totals[-1]
    ):
        raise InputError(
            f"{table.name} is no mass curve: "
            "it needs two numbers in every row, its times must rise, and its rain so far must start at 0 "
            "and never fall. "
            "If it gives each step's rain, add that up first."
        )
    return (
        table.name if isinstance(source, Path) else "the mass curve given",
        times / times[-1],
        totals / totals[-1],
    )
