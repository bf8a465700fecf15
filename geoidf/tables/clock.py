"""Which of a table's columns tell the time, and each row's time from them."""

from collections.abc import Callable

import numpy as np

from geoidf.durations import MINUTES_PER_DAY
from geoidf.kinds import Array
from geoidf.tables import dates
from geoidf.tables.headers import Headers
from geoidf.tables.numbers import whole_numbers
from geoidf.tables.table import Block, Table

_TIME_ROLES = ("date", "time", "year", "month", "day", "day_of_year", "hour", "minute")


def time_columns(headers: Headers) -> dict[str, int]:
    found = {role: column for role in _TIME_ROLES if (column := headers.find(role)) is not None}
    texts = [header.text.strip().lower() for header in headers]
    if "month" not in found and "year" in found and "mm" in texts[found["year"] + 1 : found["year"] + 2]:
        found["month"] = found["year"] + 1  # YYYY, MM, DD
    if (
        "date" in found
        and {"year", "month"} <= set(found)
        and "day" not in found
        and headers[found["date"]].key == "date"
    ):
        found["day_or_date"] = found["date"]
    if found.get("time", -1) == found.get("date"):
        del found["date" if {"year", "day"} <= set(found) or "day" in found else "time"]
    if "date" not in found and "year" not in found:
        if "day" in found:
            found["date"] = found.pop("day")
        elif not texts[0]:
            found["date"] = 0
    return found


def make_clock(table: Table, times: dict[str, int]) -> tuple[Callable[[Block], tuple[Array, Array]], bool]:
    """A function from a block to its minutes and whether each date exists; and whether stamps end
    intervals.
    """
    time = times.get("time", times.get("hour"))
    time_of_day = None if time is None else dates.times_of_day(table, time)
    minute = whole_numbers(table, times["minute"], "minute", 0, 59) if "minute" in times else None
    ends = time_of_day is not None and bool(time_of_day.max() >= MINUTES_PER_DAY)
    day = times.get("day", times.get("day_of_year"))
    if "day_or_date" in times and all(len(word) <= 2 for word in table.words[table.used([times["date"]])]):
        day = times["date"]
    stamps = None
    if "date" in times and day != times["date"]:
        stamps, late = dates.dates(table, times["date"])
        ends |= late
        if time is not None and np.any(stamps % MINUTES_PER_DAY):
            time_of_day = minute = None  # the date column holds the time already
    else:
        year = dates.years(table, times.get("year", -1) if "year" in times else table.headers.need("year"))
        day = table.headers.need("day") if day is None else day
        by_month = day != times.get("day_of_year")
        month_column = times.get("month") if "month" in times or not by_month else table.headers.need("month")
        month = dates.months(table, month_column) if by_month and month_column is not None else None
        days = whole_numbers(table, day, "day", 1, 31 if by_month else 366)

    def clock(block: Block) -> tuple[Array, Array]:
        if stamps is not None:
            minutes, exists = stamps[block[times["date"]]], np.ones(len(block.lines), bool)
        else:
            assert day is not None
            years, numbered, one = (
                year[block[times["year"]]],
                days[block[day]],
                np.ones(len(block.lines), int),
            )
            if month is not None:
                whole_days, exists = dates.day_numbers(years, month[block[times["month"]]], numbered)
            else:
                first, exists = dates.day_numbers(years, one, one)
                whole_days = first + numbered - 1
                exists &= whole_days < dates.day_numbers(years + 1, one, one)[0]
            minutes = whole_days * MINUTES_PER_DAY
        if time is not None and time_of_day is not None:
            minutes = minutes + time_of_day[block[time]]
        return minutes + (0 if minute is None else minute[block[times["minute"]]]), exists

    return clock, ends
