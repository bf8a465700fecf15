"""What the user states that is in no column: the year of a table, or the first time and step of its rows."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from geoidf.durations import ONE_DAY, match_duration
from geoidf.errors import InputError
from geoidf.records.conventions import Conventions
from geoidf.records.options import ReadOptions
from geoidf.spelling import worded
from geoidf.tables.headers import Headers
from geoidf.tables.options import TableOptions
from geoidf.tables.sheets import Sheet


def is_constant(role: str, text: str) -> bool:
    """As in year=1987, start=1987-01-01 or step=1h, which name no column."""
    is_year = role == "year" and re.fullmatch(r"[12]\d{3}", text)
    return bool(is_year or role == "start" or (role == "step" and match_duration(text)))


def start_and_step(options: TableOptions) -> tuple[np.datetime64, np.timedelta64] | None:
    """Of a table that has no dates, if the user has stated them."""
    if not (start := options.columns.get("start")):
        return None
    step = match_duration(options.columns.get("step", "")) or ONE_DAY
    with suppress(ValueError):
        if re.fullmatch(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d)?", start):
            return np.datetime64(start, "s"), np.timedelta64(round(60 * step.minutes), "s")
    raise InputError(
        f"{start} is not a time. "
        + worded("Write it like {columns:start=2001-01-31} or start=2001-01-31T09:00."),
        code="bad-start",
    )


def with_constants(sheet: Sheet) -> Sheet:
    """With a column for each."""
    year = sheet.options.columns.get("year", "")
    if is_constant("year", year) and not sheet.headers.named.get("year"):
        sheet = sheet.with_column("year", lambda _: year)
    if not (timing := start_and_step(sheet.options)):
        return sheet
    start, step = timing
    dated = sheet.with_column("date", lambda row: str(start + row * step), in_every_row=True)
    return replace(dated, options=replace(sheet.options, date_format=None))


def with_only_rows(headers: Headers, conventions: Conventions, options: ReadOptions) -> Conventions:
    wanted = list(conventions.only_rows)
    for header, text in options.only_rows.items():
        if not (columns := headers.called(header)):
            raise InputError(
                f"{headers.source} has no column {header!r}, which "
                + worded("{only_rows} names; ")
                + f"its columns are {headers.listed}.",
                code="no-column",
            )
        wanted.append((columns[0], (text,)))
    return replace(conventions, only_rows=tuple(wanted))
