"""Which of a table's columns tell the time, and each row's time from them."""

import re
from collections.abc import Callable

import numpy as np

from geoidf.durations import SECONDS_PER_DAY
from geoidf.kinds import Array
from geoidf.tables import dates
from geoidf.tables.dates import four_digit
from geoidf.tables.header_row import DATE_LIKE
from geoidf.tables.numbers import rough_numbers, whole_numbers
from geoidf.tables.sheets import Sheet
from geoidf.tables.table import Block, Table

TIME_ROLES = ("date", "time", "year", "month", "day", "day_of_year", "hour", "minute")


def _is_dated(sheet: Sheet, column: int) -> bool:
    cells = sheet.first_cells(column)
    return sum(bool(DATE_LIKE.match(cell)) for cell in cells) > 0.8 * len(cells)


def _date_column(sheet: Sheet) -> int | None:
    """By its name, or else by its cells. Of several, the first that has times of day."""
    named = sheet.headers.candidates("date")
    if len(named) == 1 and (sheet.headers.named.get("date") or sheet.headers[named[0]].key != "time"):
        return named[0]
    taken = {column for columns in sheet.headers.named.values() for column in columns}
    if (station := sheet.headers.station()) is not None and sheet.headers[station].key != "index":
        taken.add(station)
    others = [i for i in range(min(len(sheet.headers), 40)) if i not in taken]
    dated = [i for i in named if _is_dated(sheet, i)] or [
        i for i in others if _is_dated(sheet, i) and len(set(sheet.first_cells(i))) > 1
    ]
    timed = [i for i in dated if len({cell[10:] for cell in sheet.first_cells(i) if ":" in cell}) > 1]
    if sheet.headers.candidates("year"):  # then 'time' is the time of day
        named = [i for i in named if sheet.headers[i].key != "time"]
    return next(iter(timed or dated or named), None)


def _unnamed_parts(sheet: Sheet) -> dict[str, int]:
    """Year, month and day side by side, either way round, in a table without a header."""
    columns = [rough_numbers(sheet.first_cells(i)) for i in range(min(len(sheet.headers), 8))]

    def counts(column: int, low: int, high: int) -> bool:
        values = columns[column] if 0 <= column < len(columns) else np.array([])
        return len(values) > 5 and bool(((values >= low) & (values <= high) & (values % 1 == 0)).all())

    for year in (i for i in range(len(columns)) if counts(i, dates.FIRST_YEAR, dates.LAST_YEAR)):
        for month, day in ((year + 1, year + 2), (year - 1, year - 2), (year - 2, year - 1)):
            if (
                counts(month, 1, 12)
                and counts(day, 1, 31)
                and len(set(columns[day])) > len(set(columns[month]))
            ):
                hourly = (
                    counts(day + 1, 0, 24) and day > year and np.mean(np.diff(columns[day + 1]) > 0) > 0.7
                )
                return {"year": year, "month": month, "day": day} | ({"hour": day + 1} if hourly else {})
        if counts(year + 1, 1, 366) and np.mean(np.diff(columns[year + 1]) == 1) > 0.95:
            return {"year": year, "day_of_year": year + 1}
    return {}


def time_columns(sheet: Sheet) -> dict[str, int]:
    headers = sheet.headers
    found = {role: columns[0] for role in TIME_ROLES[1:] if (columns := headers.candidates(role))}
    texts = [header.text.strip().lower() for header in headers]
    if "month" not in found and "year" in found and "mm" in texts[found["year"] + 1 : found["year"] + 2]:
        found["month"] = found["year"] + 1  # YYYY, MM, DD
    if "hour" in found and texts[found["hour"] + 1 : found["hour"] + 2] in (["min"], ["mi"], ["mn"], ["mm"]):
        values = rough_numbers(sheet.first_cells(found["hour"] + 1))
        # After the hour, 'mm' may as well be the rain; minutes go round in even steps.
        if texts[found["hour"] + 1] != "mm" or (len(set(np.diff(values) % 60)) == 1 and values.any()):
            found["minute"] = found["hour"] + 1
    by_parts = "year" in headers.named and "date" not in headers.named and {"day", "day_of_year"} & set(found)
    if not by_parts and (date := _date_column(sheet)) is not None:
        cells = sheet.first_cells(date)
        if cells and all(len(cell) <= 2 for cell in cells):
            found.setdefault("day", date)
        elif _is_dated(sheet, date) or not {"year", "month", "day"} <= set(found):
            # Only what a whole date lacks is taken from other columns.
            found = {
                role: i for role, i in found.items() if role in ("time", "hour", "minute") and i != date
            } | {"date": date}
    lacks_month = {"year", "day"} <= set(found) and not {"month", "day_of_year"} & set(found)
    if lacks_month and np.nanmax(rough_numbers(sheet.first_cells(found["day"])), initial=0) > 31:
        found["day_of_year"] = found.pop("day")
    if "time" in found and _is_dated(sheet, found["time"]) and "date" in found:
        del found["time"]
    if list(found) == ["day"] and len(next(iter(sheet.first_cells(found["day"])), "")) > 3:
        return {"date": found["day"]}
    if not found and texts[0].startswith("#"):
        return _unnamed_parts(sheet)
    if (
        "date" in found
        and texts[0] == "#1"
        and all(
            re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell) for cell in sheet.first_cells(found["date"] + 1) or [""]
        )
    ):
        found.setdefault("time", found["date"] + 1)
    return found


def make_clock(table: Table, times: dict[str, int]) -> tuple[Callable[[Block], tuple[Array, Array]], bool]:
    """A function from a block to its seconds and whether each date exists; and whether stamps end
    intervals.
    """
    time = times.get("time", times.get("hour"))
    time_of_day = None if time is None else dates.times_of_day(table, time)
    minute = whole_numbers(table, times["minute"], "minute", 0, 59) if "minute" in times else None
    ends = time_of_day is not None and bool(time_of_day.max() >= SECONDS_PER_DAY)
    day = times.get("day" if "month" in times else "day_of_year", times.get("day", times.get("day_of_year")))
    stamps = None
    if "date" in times:
        stamps, late = dates.dates(table, times["date"])
        ends |= late
        if time is not None and np.any(stamps % SECONDS_PER_DAY):
            time_of_day = minute = None  # the date column holds the time already
    else:
        year = dates.years(table, times["year"] if "year" in times else table.headers.need("year"))
        year = four_digit(year, table.name)
        day = table.headers.need("day") if day is None else day
        by_month = day != times.get("day_of_year")
        month_column = times.get("month") if "month" in times or not by_month else table.headers.need("month")
        month = dates.months(table, month_column) if by_month and month_column is not None else None
        days = whole_numbers(table, day, "day", 1, 31 if by_month else 366)

    def clock(block: Block) -> tuple[Array, Array]:
        if stamps is not None:
            seconds, exists = stamps[block[times["date"]]], np.ones(len(block.lines), bool)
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
            seconds = whole_days * SECONDS_PER_DAY
        if time is not None and time_of_day is not None:
            seconds = seconds + time_of_day[block[time]]
        return seconds + (0 if minute is None else 60 * minute[block[times["minute"]]]), exists

    return clock, ends
