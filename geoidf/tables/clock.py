"""Which of a table's columns tell the time, and each row's time from them."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from geoidf.durations import SECONDS_PER_DAY
from geoidf.kinds import Array
from geoidf.runtime.events import warn_of_file
from geoidf.tables import dates
from geoidf.tables.date_format import BUDDHIST_ERA, COUNTS, date_format
from geoidf.tables.days import FIRST_YEAR, LAST_YEAR, day_numbers, day_numbers_in_year, four_digit
from geoidf.tables.header_row import DATE_LIKE
from geoidf.tables.numbers import rough_numbers, whole_numbers
from geoidf.tables.sheets import Sheet
from geoidf.tables.table import Block, Table

TIME_ROLES = ("date", "time", "year", "month", "day", "day_of_year", "hour", "minute")
Clock = Callable[[Block], tuple[Array, Array]]  # each row's seconds since 1970, and whether its date exists


def _is_dated(sheet: Sheet, column: int) -> bool:
    if not any(map(DATE_LIKE.match, cells := sheet.first_cells(column, 15))) and len(cells) > 12:
        return False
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
    others = [column for column in range(min(len(sheet.headers), 40)) if column not in taken]
    dated = [column for column in named if _is_dated(sheet, column)] or [
        column for column in others if _is_dated(sheet, column) and len(set(sheet.first_cells(column))) > 1
    ]
    timed = [
        column
        for column in dated
        if len({cell[10:] for cell in sheet.first_cells(column) if ":" in cell}) > 1
    ]
    if sheet.headers.candidates("year"):  # then 'time' is the time of day
        named = [column for column in named if sheet.headers[column].key != "time"]
    return next(iter(timed or dated or named), None)


def _unnamed_parts(sheet: Sheet) -> dict[str, int]:
    """Year, month and day side by side, either way round, judged by their values alone."""
    columns = [rough_numbers(sheet.first_cells(number)) for number in range(min(len(sheet.headers), 14))]

    def counts(column: int, low: int, high: int) -> bool:
        values = columns[column] if 0 <= column < len(columns) else np.array([])
        return len(values) > 5 and bool(((values >= low) & (values <= high) & (values % 1 == 0)).all())

    last_year = LAST_YEAR + BUDDHIST_ERA
    for year in (number for number in range(len(columns)) if counts(number, FIRST_YEAR, last_year)):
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
    if (
        len(columns) > 1
        and len(columns[0]) > 31
        and np.array_equal(columns[0], np.arange(len(columns[0])) + 1)
    ):
        return {"day_of_year": 0} if sheet.headers[0].text == "#1" else {}
    return {}


def _with_parts_by_values(sheet: Sheet, found: dict[str, int]) -> dict[str, int]:
    """A header may be in any language. The values must then agree with the roles that are known."""
    by_values = _unnamed_parts(sheet)
    agrees = all(found.get(role, column) == column for role, column in by_values.items())
    taken = {
        column for role, columns in sheet.headers.named.items() if role not in by_values for column in columns
    }
    taken |= {column for role, column in found.items() if role not in by_values}
    if not agrees or taken & set(by_values.values()) or sheet.headers.declined & set(by_values):
        return found
    if "day" in by_values and sheet.header_line:  # the days of a year's maxima come in no order
        changes = np.diff(rough_numbers(sheet.first_cells(by_values["day"])))
        if np.mean(changes >= 0) < 0.7:
            return found
    return found | by_values


def _add_ambiguous_abbreviations(sheet: Sheet, found: dict[str, int]) -> None:
    """'mm' after the year is the month, and after the hour it may be the minute."""
    texts = [*(header.text.strip().lower() for header in sheet.headers), ""]
    if "month" not in found and "year" in found and texts[found["year"] + 1] == "mm":
        found["month"] = found["year"] + 1
    if "hour" in found and texts[after_hour := found["hour"] + 1] in ("min", "mi", "mn", "mm"):
        values = rough_numbers(sheet.first_cells(after_hour))
        goes_round_evenly = len(set(np.diff(values) % 60)) == 1 and values.any()  # as rain in mm does not
        if texts[after_hour] != "mm" or goes_round_evenly:
            found["minute"] = after_hour


def _with_date_column(sheet: Sheet, found: dict[str, int]) -> dict[str, int]:
    named = sheet.headers.named
    user_chose_parts = "year" in named and "date" not in named and {"day", "day_of_year"} & set(found)
    date = None if user_chose_parts else _date_column(sheet)
    if date is None:
        return found
    if is_stated(sheet):  # a format may lack the year or the day
        kept = ("time", "hour", "minute", *(role for role in ("year", "day") if named.get(role)))
        return {role: column for role, column in found.items() if role in kept} | {"date": date}
    cells = sheet.first_cells(date)
    if cells and all(len(cell) <= 2 for cell in cells):  # 'Date' may head the day of the month
        return found | {"day": found.get("day", date)}
    if {"year", "month", "day"} <= set(found) and not _is_dated(sheet, date):
        return found
    # Only what a whole date lacks is taken from other columns.
    of_the_day = {role: column for role, column in found.items() if role in ("time", "hour", "minute")}
    return {role: column for role, column in of_the_day.items() if column != date} | {"date": date}


def _holds_clock_times(sheet: Sheet, column: int) -> bool:
    """Beside dates that come more than once, or else they may be the times of each day's peak."""
    cells, days = sheet.first_cells(column), sheet.first_cells(column - 1)
    return (
        bool(cells)
        and len(set(days)) < len(days)
        and all(re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell) for cell in cells)
    )


def time_columns(sheet: Sheet) -> dict[str, int]:
    """The column of each of the `TIME_ROLES` that the table has."""
    candidates = {role: columns for role in TIME_ROLES[1:] if (columns := sheet.headers.candidates(role))}
    found = {role: columns[0] for role, columns in candidates.items()}
    _add_ambiguous_abbreviations(sheet, found)
    found = _with_date_column(sheet, found)
    for role in ("year", "month", "day") if "date" not in found else ():
        if len({tuple(sheet.first_cells(column)) for column in candidates.get(role, ())}) > 1:
            sheet.headers.find(role)  # which asks which one is meant
    lacks_month = {"year", "day"} <= set(found) and not {"month", "day_of_year"} & set(found)
    if lacks_month and np.nanmax(rough_numbers(sheet.first_cells(found["day"])), initial=0) > 31:
        found["day_of_year"] = found.pop("day")
    if "time" in found and "date" in found and _is_dated(sheet, found["time"]):
        del found["time"]
    if (
        "day" in found
        and not {"date", "month"} & set(found)
        and len(next(iter(sheet.first_cells(found["day"])), "")) > 4
    ):
        found["date"] = found.pop("day")  # 'Day' may head whole dates
    if "date" not in found and not {"year", "month", "day"} <= set(found) and "day_of_year" not in found:
        return _with_parts_by_values(sheet, found)
    has_no_time = "date" in found and not {"time", "hour"} & (set(found) | sheet.headers.declined)
    if has_no_time and not is_stated(sheet) and _holds_clock_times(sheet, found["date"] + 1):
        found["time"] = found["date"] + 1
    return found


def is_stated(sheet: Sheet) -> bool:
    """Whether the user has said how its dates are written, and where they are."""
    return bool(sheet.options.date_format and "date" in sheet.options.columns)


def _start_of_water_year(table: Table, year_column: int, month_column: int, month_of: Array) -> int:
    """The month in which a column of water years changes; 1 for calendar years."""
    if not re.search("water|hydro", table.headers[year_column].key):
        return 1
    block = next(table.blocks())
    months = month_of[block[month_column]]
    is_new_year = (np.diff(block[year_column]) != 0) & (np.diff(months) == 1)
    if not is_new_year.any():
        return 1
    first_month = int(np.bincount(months[1:][is_new_year]).argmax())
    warn_of_file(
        table.name,
        "water-years-named",
        f"its water years start in month {first_month}, and are taken to be named for the "
        "calendar year in which they end. If it is the start, every date is a year early.",
    )
    return first_month


def _clock_of_date_parts(table: Table, times: dict[str, int]) -> Clock:
    """From a year and either a month and a day, or a day of the year."""

    def column_of(role: str) -> int:
        return times[role] if role in times else table.headers.need(role)

    year_column = column_of("year")
    year_of = four_digit(dates.years(table, year_column), table.name)
    by_month = "day_of_year" not in times or ("month" in times and "day" in times)
    day_column = column_of("day" if by_month else "day_of_year")
    if by_month:
        month_column = column_of("month")
        month_of = dates.months(table, month_column)
    day_of = whole_numbers(table, day_column, "day", 1, 31 if by_month else 366)
    first_month = _start_of_water_year(table, year_column, month_column, month_of) if by_month else 1

    def clock(block: Block) -> tuple[Array, Array]:
        year, day = year_of[block[year_column]], day_of[block[day_column]]
        if by_month:
            month = month_of[block[month_column]]
            days, exists = day_numbers(year - ((month >= first_month) & (first_month > 1)), month, day)
        else:
            days, exists = day_numbers_in_year(year, day)
        return days * SECONDS_PER_DAY, exists

    return clock


def _clock_of_dates(table: Table, times: dict[str, int], stamp_of: Array) -> Clock:
    """Where a stated format lacks the year or the day, a column of its own gives it."""
    year_of = four_digit(dates.years(table, times["year"]), table.name) if "year" in times else None
    day_of = whole_numbers(table, times["day"], "day", 1, 31) if "day" in times else None
    stated = table.sheet.options.date_format
    if stated and stated not in COUNTS and year_of is None and not date_format(stated).has_year:
        table.headers.need("year")

    def clock(block: Block) -> tuple[Array, Array]:
        seconds = stamp_of[block[times["date"]]]
        if year_of is None and day_of is None:
            return seconds, np.ones(len(seconds), bool)
        written = pd.DatetimeIndex(seconds.astype("datetime64[s]"))
        year = written.year.to_numpy() if year_of is None else year_of[block[times["year"]]]
        day = written.day.to_numpy() if day_of is None else day_of[block[times["day"]]]
        days, exists = day_numbers(year, written.month.to_numpy(), day)
        return days * SECONDS_PER_DAY + seconds % SECONDS_PER_DAY, exists

    return clock


def make_clock(table: Table, times: dict[str, int]) -> tuple[Clock, bool]:
    """The table's clock, and whether a time of 24:00 shows that its stamps end their intervals."""
    added_seconds: list[tuple[int, Array]] = []  # a column, and the seconds that each of its texts adds
    stamps_end = False
    time_column = times.get("time", times.get("hour"))
    if time_column is not None:
        time_of_day = dates.times_of_day(table, time_column)
        added_seconds.append((time_column, time_of_day))
        stamps_end = bool(time_of_day.max() >= SECONDS_PER_DAY)
    if "minute" in times:
        added_seconds.append((times["minute"], 60 * whole_numbers(table, times["minute"], "minute", 0, 59)))
    if "date" in times:
        stamp_of, has_24_00 = dates.dates(table, times["date"])
        stamps_end |= has_24_00
        if time_column is not None and np.any(stamp_of % SECONDS_PER_DAY):
            added_seconds = []  # the date column holds the time already
        of_the_day = _clock_of_dates(table, times, stamp_of)
    else:
        of_the_day = _clock_of_date_parts(table, times)

    def clock(block: Block) -> tuple[Array, Array]:
        seconds, exists = of_the_day(block)
        return seconds + sum(seconds_of[block[column]] for column, seconds_of in added_seconds), exists

    return clock, stamps_end
