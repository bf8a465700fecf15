"""Telling a table's layout, and handing it to the reader of that layout."""

from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np

from geoidf.cures import Doubt
from geoidf.durations import match_duration
from geoidf.errors import InputError
from geoidf.kinds import Layout
from geoidf.records.conventions import Conventions
from geoidf.records.layouts import across, by_reading, calendars
from geoidf.records.layouts.columns import check_named_columns, rain_columns, value_columns
from geoidf.records.layouts.stated import with_constants, with_only_rows
from geoidf.records.naming import join_periods, named_as_stated
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import Origin, ReadingStore
from geoidf.runtime.events import note_of_file, warn_of_file
from geoidf.spelling import worded
from geoidf.tables.account import is_accounting, leave_rows_aside
from geoidf.tables.clock import TIME_ROLES, time_columns
from geoidf.tables.headers import Headers
from geoidf.tables.numbers import rough_numbers
from geoidf.tables.sheets import Sheet

_FINER_THAN_A_YEAR = ("date", "month", "day", "day_of_year", "start")


def under(sheet: Sheet, conventions: Conventions) -> Sheet:
    """The sheet as its publisher means it."""
    if conventions.header:
        sheet = replace(
            sheet,
            headers=Headers(sheet.name, conventions.header, sheet.options.columns, sheet.options.vocabulary),
        )
    if end := conventions.ends_at:
        whole = sheet
        sheet = replace(
            sheet, read=lambda skip, _: takewhile(lambda row: row[:1] != [end], whole.single_rows(skip))
        )
        if is_accounting():
            first_after = sheet.first_line + sum(1 for _ in sheet.single_rows())
            lines = range(first_after, whole.first_line + sum(1 for _ in whole.single_rows()))
            leave_rows_aside(sheet.name, lines, "second-table")
    options = replace(
        sheet.options,
        missing=(*sheet.options.missing, *conventions.missing),
        date_order=sheet.options.date_order or conventions.date_order,
    )
    return replace(sheet, options=options).with_roles(
        {role: column for role, column in conventions.roles.items() if column is not None}
    )


def holds_maxima(sheet: Sheet) -> bool:
    """A row or a column for each year, and nothing finer but perhaps each maximum's date."""
    headers, options = sheet.headers, sheet.options
    if getattr(options, "layout", None) not in (None, "readings", "stations") or "start" in options.columns:
        return False
    if any(headers.named.get(role) for role in ("day", "day_of_year")):
        return False
    if any(map(match_duration, options.columns)):
        return True
    if headers.named.get("year") and headers.named.get("depth") and options.header_row is not None:
        return not any(headers.candidates(role) for role in _FINER_THAN_A_YEAR) or _has_a_row_a_year(sheet)
    if (
        any(map(calendars.month_runs, sheet.top[:60]))
        or across.day_columns(headers)
        or across.date_columns(headers)
    ):
        return False
    if not headers.candidates("year"):
        return sum(bool(header.year) for header in headers) > 2 and not time_columns(sheet)
    return (
        set(time_columns(sheet)) == {"year"}
        or bool(headers.candidates("duration"))
        or _has_a_row_a_year(sheet)
    )


def _has_a_row_a_year(sheet: Sheet) -> bool:
    cells = sheet.first_cells(sheet.headers.candidates("year")[0])
    return sum(year != next_year for year, next_year in pairwise(cells)) > max(len(cells) / 2, 2)


def _times_of(sheet: Sheet) -> dict[str, int]:
    """Beside a year, a month and 31 days, no column is searched for dates. That is slow, over many files."""
    headers = sheet.headers
    found = {role: columns for role in TIME_ROLES if (columns := headers.candidates(role))}
    if (
        found.keys() == {"year", "month"}
        and sum(map(len, found.values())) == 2
        and across.day_columns(headers)
    ):
        return {role: column for role, (column,) in found.items()}
    return time_columns(sheet)


def layout_of(sheet: Sheet, options: ReadOptions) -> Layout | None:
    """None for a row for each time, whose columns are yet to show whether they are several gauges."""
    if options.layout:
        return options.layout
    headers = sheet.headers
    if calendars.is_calendar(sheet):
        return "calendar"
    if across.date_columns(headers):
        return "dates"
    if across.day_columns(headers) and not {"day", "day_of_year"} & set(_times_of(sheet)):
        return "months"
    one_is_named = len(headers.named.get("depth", ())) == 1
    return "hours" if not one_is_named and across.hour_columns(headers)[0] else None


def _with_a_year(sheet: Sheet, times: dict[str, int]) -> tuple[Sheet, dict[str, int]]:
    """A file for each year may have only its days."""
    if {"year", "date"} & set(times) or not ("day_of_year" in times or {"month", "day"} <= set(times)):
        return sheet, times
    if not (year := calendars.year_of(sheet, sheet.titles)):
        return sheet, times
    note_of_file(
        sheet.name, "year-from-title", f"its days are taken to be of {year}, from its name or title."
    )
    return sheet.with_column("year", lambda _: str(year)), times | {"year": len(sheet.headers)}


def with_station_by_values(sheet: Sheet) -> Sheet:
    """An `id` that counts the rows names no gauge. Nor does an element's short code, beside a real id."""
    headers = sheet.headers
    found = [] if "station" in headers.named else headers.candidates("station")
    if not found or headers.vocabulary.rank("station", headers[found[0]]) == 0:
        return sheet

    def counts_the_rows(column: int) -> bool:
        values = rough_numbers(sheet.first_cells(column))
        return len(values) > 20 and bool((np.diff(values) == 1).all())

    def is_short_code(column: int) -> bool:
        cells = set(sheet.first_cells(column))
        return len(found) > 1 and len(cells) == 1 and len(cells.pop()) <= 2

    likely = [column for column in found if not counts_the_rows(column) and not is_short_code(column)]
    if len(likely) == 1:
        return sheet.with_roles({"station": likely[0]})
    dates = [sheet.first_cells(column) for column in time_columns(sheet).values()] if len(found) == 1 else []
    has_a_time_a_row = any(len(set(cells)) > 1 for cells in dates)  # and not a row for each gauge on one day
    if not likely and has_a_time_a_row:
        name = headers.find("name")
        return (
            replace(sheet, headers=headers.without("station"))
            if name is None
            else sheet.with_roles({"station": name})
        )
    return sheet


def _read_layout(sheet: Sheet, conventions: Conventions, options: ReadOptions, store: ReadingStore) -> None:
    layout = layout_of(sheet, options)
    if layout == "calendar" and calendars.is_calendar(sheet) and not sheet.headers.named.get("depth", [])[1:]:
        return calendars.read_calendar(sheet, conventions, options, store)
    if layout == "dates":
        return across.read_dates(sheet, conventions, options, store)
    sheet = with_constants(sheet)
    if layout == "calendar":
        return calendars.read_stated_calendar(sheet, conventions, options, store)
    times = _times_of(sheet)
    if "date" in times and times["date"] == sheet.headers.station():
        sheet = sheet.with_roles({"date": times["date"]})
    if layout == "months":
        return across.read_months(sheet, times, conventions, options, store)
    if not {"date", "day", "day_of_year"} & set(times):
        raise _without_dates(sheet, times)
    sheet, times = _with_a_year(sheet, times)
    if layout == "hours":
        return across.read_hours(sheet, times, conventions, options, store)
    rain, each_a_gauge = rain_columns(sheet, times, options)
    read = by_reading.read_gauge_columns if each_a_gauge else by_reading.read_one_column
    read(sheet, rain, times, conventions, options, store)


def read_sheet(sheet: Sheet, conventions: Conventions, options: ReadOptions, store: ReadingStore) -> None:
    store.origins.append(
        Origin(
            sheet.name,
            conventions.format,
            sheet.header_line,
            stamps_end=conventions.stamps_end,
            wet_only=conventions.wet_only,
            grid_cells=conventions.grid_cells,
            is_era5=conventions.is_era5,
        )
    )
    if conventions.caution:
        warn_of_file(sheet.name, "format-caution", f"{conventions.caution}")
    if not conventions.header:
        check_named_columns(sheet, options)
    sheet = named_as_stated(under(sheet, conventions), options)
    conventions = with_only_rows(sheet.headers, conventions, options)
    if sheet.is_named:
        conventions = replace(conventions, station=None)
    _read_layout(sheet, conventions, options, store)
    if sheet.headers.station() is None:
        join_periods(sheet, store)


def _without_dates(sheet: Sheet, times: dict[str, int]) -> InputError:
    headers = sheet.headers
    if "month" in times or any(map(calendars.month_runs, sheet.top[:60])):
        return InputError(
            f"{sheet.name} has a value for each month, and none for each day. Give daily or finer readings.",
            code="totals-only",
        )
    cause = f"{sheet.name} has no date column; its columns are {headers.listed}."
    if "year" in times and value_columns(sheet, times):
        return InputError(
            f"{cause} If it holds annual maxima, give it as " + worded("{maxima}."), code="maxima-as-records"
        )
    long_enough = [
        column for column in range(len(headers)) if min(map(len, sheet.first_cells(column)), default=0) >= 5
    ]
    return Doubt(
        cause,
        cures=[headers.naming("date", column) for column in long_enough],
        otherwise=worded(
            "Name the column of dates with {columns:date=HEADER}. If those are not its headers, give "
            "their line with {header_row}."
        ),
        code="no-dates",
    )
