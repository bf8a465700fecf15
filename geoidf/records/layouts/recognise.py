"""Telling a table's layout, and handing it to the reader of that layout."""

import re
from dataclasses import replace
from itertools import pairwise, takewhile

from geoidf.cures import Doubt
from geoidf.errors import InputError
from geoidf.records.conventions import Conventions
from geoidf.records.layouts import across, by_reading, calendars
from geoidf.records.layouts.columns import check_named_columns, rain_columns, value_columns
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import Origin, ReadingStore
from geoidf.runtime.events import warn_of_file
from geoidf.spelling import worded
from geoidf.tables.clock import time_columns
from geoidf.tables.headers import Headers
from geoidf.tables.sheets import Sheet

_NAMED_FOR_A_MONTH = re.compile(r"(?:(.*\D)[\s_-])?(?:19|20)\d\d[-_](?:0[1-9]|1[0-2])")


def _under(sheet: Sheet, conventions: Conventions) -> Sheet:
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
    headers = sheet.headers
    if (
        any(map(calendars.month_runs, sheet.top[:60]))
        or across.day_columns(headers)
        or across.date_columns(headers)
    ):
        return False
    if not (years := headers.candidates("year")):
        return sum(bool(header.year) for header in headers) > 2 and not time_columns(sheet)
    cells = sheet.first_cells(years[0])
    year_changes_each_row = sum(year != next_year for year, next_year in pairwise(cells)) > max(
        len(cells) / 2, 2
    )
    return (
        set(time_columns(sheet)) == {"year"} or bool(headers.candidates("duration")) or year_changes_each_row
    )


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
    sheet = _under(sheet, conventions)
    if options.layout is None and calendars.is_calendar(sheet):
        return calendars.read_calendar(sheet, conventions, options, store)
    if re.fullmatch(r"(18|19|20)\d\d", sheet.tab):
        sheet = calendars.lone_name(sheet, int(sheet.tab))
    if sheet.file and (
        of_a_month := _NAMED_FOR_A_MONTH.fullmatch(sheet.stem)
    ):  # a gauge's months come together
        sheet = replace(sheet, stem=of_a_month[1] or sheet.file.resolve().parent.name)
    if options.layout is None and across.date_columns(sheet.headers):
        return across.read_dates(sheet, conventions, options, store)
    times = time_columns(sheet)
    if "date" in times and times["date"] == sheet.headers.station():
        sheet = sheet.with_roles({"date": times["date"]})
    headers = sheet.headers
    if options.layout == "months" or (
        not options.layout and across.day_columns(headers) and not {"day", "day_of_year"} & set(times)
    ):
        return across.read_months(sheet, times, conventions, options, store)
    if not {"date", "day", "day_of_year"} & set(times):
        raise _without_dates(sheet, times)
    one_named = len(headers.named.get("depth", ())) == 1
    if options.layout == "hours" or (
        not options.layout and not one_named and across.hour_columns(headers)[0]
    ):
        return across.read_hours(sheet, times, conventions, options, store)
    rain, each_a_gauge = rain_columns(sheet, times, options)
    read = by_reading.read_gauge_columns if each_a_gauge else by_reading.read_one_column
    read(sheet, rain, times, conventions, options, store)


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
