"""A column of dates as seconds since 1970; and columns of their parts."""

import re
from typing import NoReturn

import numpy as np
import pandas as pd

from geoidf.cures import each
from geoidf.durations import SECONDS_PER_DAY
from geoidf.kinds import Array
from geoidf.runtime.events import held_back, note_of_file, warn_of_file
from geoidf.spelling import worded
from geoidf.tables.date_format import BUDDHIST_ERA, COUNTS, date_format
from geoidf.tables.days import (
    FIRST_YEAR,
    LAST_YEAR,
    MONTH_STARTS,
    Stamps,
    check_not_swapped,
    day_numbers,
    day_numbers_in_year,
    is_buddhist_year,
    say_buddhist,
    say_two_digit_years,
    within_a_century,
)
from geoidf.tables.numbers import whole_numbers
from geoidf.tables.table import Table
from geoidf.tables.words import month_number
from geoidf.tables.written_dates import as_written

_SPREADSHEET_EPOCH = -25569  # 1899-12-30, in days since 1970
_COMPACT_FORMATS = (
    "ddmmyyyy",
    "mmddyyyy",
    "yymmdd",
    "ddmmyy",
    "mmddyy",
    "yymmddhh",
    "yyddd",
    "yyyy-mm-dd hh",
)


def _counts(words: Array) -> Array:
    """NaN for a word that is no plain number."""
    plain = re.compile(r"-?\d+([.,]\d+)?(e\+?\d+)?", re.I)
    return np.array([float(word.replace(",", ".")) if plain.fullmatch(word) else np.nan for word in words])


def _format_of_counts(table: Table, column: int, codes: Array) -> str | None:
    """If the dates are plain numbers: a spreadsheet's days, a year and its day, or Unix time."""
    words = table.words[codes]
    if all(re.fullmatch(r"\d{4}-\d{3}", word) for word in words):
        return "yyyy-ddd"
    if (
        not words[0][-1].isdigit()
        or np.isnan(_counts(words[:1])[0])
        or np.isnan(count := _counts(words)).any()
    ):
        return None
    day = count % 1000
    are_days_of_years = ((day >= 1) & (day <= 366) & (day % 1 == 0)).all()
    if count.max() < 100_000 and are_days_of_years and {len(word) for word in words} <= {4, 5}:
        is_to_come = count.max() + _SPREADSHEET_EPOCH > np.datetime64("today").astype(int)
        if np.ptp(count) > 366 or is_to_come or count.min() < 3000:
            note_of_file(table.name, "date-order", "dates are read as a two-digit year and its day.")
            return "yyddd"
        if day.min() == 1:
            fault = "may be a spreadsheet's count of days, or a two-digit year and its day"
            advice = worded("Say which with {date_format:excel} or {date_format:yyddd}.")
            table.refuse(
                [column],
                codes[0],
                fault,
                advice,
                *each("date_format", "excel", "yyddd"),
                error_code="date-format",
            )
    if count.min() >= 3000 and count.max() < 100_000:
        remark = "the dates are plain numbers, read as spreadsheet days (1 is 1900-01-01)."
        warn_of_file(table.name, "serial-dates", remark)
        return "excel"
    if count.min() >= FIRST_YEAR * 1000 and count.max() < LAST_YEAR * 1000 and are_days_of_years:
        return "yyyyddd"
    # Written dates of 10 or 12 digits start with a year from 1800, and never have 9, 11 or 13.
    if count.min() > count.max() / 1000 and any(3e8 < count.max() / per < 1.8e9 for per in (1, 1000)):
        note_of_file(table.name, "unix-time", "the times are read as Unix time, in UTC.")
        return "unix"
    return None


def _of_counts(words: Array, kind: str) -> Stamps:
    count = _counts(words)
    if kind == "excel":
        seconds = np.round((count + _SPREADSHEET_EPOCH) * SECONDS_PER_DAY)
    else:
        seconds = count // (1000 if np.nanmax(np.abs(count), initial=0) > 1e11 else 1)  # milliseconds
    exists = (seconds >= MONTH_STARTS[0] * SECONDS_PER_DAY) & (seconds < MONTH_STARTS[-1] * SECONDS_PER_DAY)
    days, of_the_day = np.divmod(np.where(exists, seconds, 0).astype(np.int64), SECONDS_PER_DAY)
    return Stamps(days, of_the_day, np.full(len(words), 0 if kind == "unix" else np.nan), exists)


def _by_format(words: Array, text: str, name: str) -> Stamps:
    if text in COUNTS:
        return _of_counts(words, text)
    written = date_format(text)
    parts = written.parts_of(words)
    year = parts.year
    if written.has("short_year"):
        say_two_digit_years(name)
        year = within_a_century(year)
    if written.has("day_of_year"):
        days, exists = day_numbers_in_year(year, parts.day)
    else:
        days, exists = day_numbers(year, parts.month, parts.day)
    return Stamps(days, parts.seconds, parts.offset_s, exists & parts.fits)


def _as_stated(table: Table, codes: Array, text: str, monthly: bool) -> Stamps:
    """A workbook's real dates come as yyyy-mm-dd, however they are shown."""
    words = table.words[codes]
    stamps = _by_format(words, text, table.name)
    if len(others := np.flatnonzero(~stamps.exists)):
        real = _by_format(words[others], "yyyy-mm-dd", table.name)
        if stamps.exists.any() and not monthly:
            days = real.days[real.exists].astype("datetime64[D]")
            check_not_swapped(table, (days - days.astype("datetime64[M]")).astype(int) + 1)
        stamps = Stamps(*map(np.array, stamps))
        for stated, of_real in zip(stamps, real, strict=True):
            stated[others] = of_real
    return stamps


def _refuse_format(table: Table, column: int, codes: Array) -> NoReturn:
    stated = table.sheet.options.date_format
    words = table.words[codes[:400]]
    with held_back():
        fitting = [text for text in _COMPACT_FORMATS if _by_format(words, text, "").exists.mean() > 0.9]
    table.refuse(
        [column],
        codes[:1],
        f"is not a date like {stated}" if stated else "is not a date that geoidf knows",
        worded("Say how they are written with {date_format}, or name the right column with {columns}."),
        *each("date_format", *fitting),
        error_code="date-format",
    )


def _on_the_local_clock(seconds: Array, stamps: Stamps, zone: str | None) -> Array:
    """Times that have offsets from UTC, in any stated zone. Readings at midnight alone keep their dates."""
    has_offset = stamps.exists & ~np.isnan(stamps.offset)
    if not has_offset.any() or not np.ptp(stamps.seconds[stamps.exists]):
        return seconds
    offset = np.nan_to_num(stamps.offset).astype(np.int64)
    if not zone:  # summer time is taken out, so that no hour comes twice
        return seconds - (offset - offset[stamps.exists].min())
    utc = pd.DatetimeIndex(np.where(has_offset, seconds - offset, 0).astype("datetime64[s]"), tz="UTC")
    local = utc.tz_convert(zone).tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)
    return np.where(has_offset, local, seconds)


def dates(table: Table, column: int, *, monthly: bool = False) -> tuple[Array, bool]:
    """A look-up of seconds since 1970, and whether a time of 24:00 shows that stamps end their interval."""
    table.require_filled(column, "date")
    options, codes = table.sheet.options, table.used([column])
    if text := options.date_format or _format_of_counts(table, column, codes):
        stamps = _as_stated(table, codes, text, monthly)
    else:
        stamps = as_written(table, column, codes, monthly)
    exists = stamps.exists & (stamps.seconds <= SECONDS_PER_DAY)
    if exists.mean() < 0.5 and (
        options.date_format or any(re.search(r"\d", word) for word in table.words[codes[:9]])
    ):
        _refuse_format(table, column, codes[~exists])
    table.leave_out(column, codes[~exists], "a date")
    lookup = np.zeros(len(table.words), np.int64)
    lookup[codes] = _on_the_local_clock(
        stamps.days * SECONDS_PER_DAY + stamps.seconds, stamps, options.timezone
    )
    return lookup, bool((stamps.seconds[exists] == SECONDS_PER_DAY).any())


def months(table: Table, column: int) -> Array:
    codes = table.used([column])
    named = np.array([month_number(word) or 0 for word in table.words[codes]])
    if not named.any():
        return whole_numbers(table, column, "month", 1, 12)
    table.require_filled(column, "month")
    table.leave_out(column, codes[named == 0], "a month")
    lookup = np.zeros(len(table.words), np.int64)
    lookup[codes] = named
    return lookup


def times_of_day(table: Table, column: int) -> Array:
    """A look-up of seconds after midnight, from 8, 08:30, 0830 or 8:30 pm."""
    lookup = np.zeros(len(table.words), np.int64)
    codes = table.used([column])
    bad = []
    military = any(word.isdigit() and len(word) > 2 for word in table.words[codes])
    for code in codes:
        word = table.words[code].lower()
        word = word.zfill(4) if military and word.isdigit() else word
        found = re.fullmatch(
            r"(?:[-\d]{10} )?(\d\d?)[:h]?([0-5]\d)?(?::(\d\d)(?:\.\d+)?)?\s*(?:([ap])\.?m\.?|utc|z)?", word
        )
        if not found or int(found[1]) > 24:
            bad.append(code)
            continue
        hour = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
        lookup[code] = (hour * 60 + int(found[2] or 0)) * 60 + int(found[3] or 0)
    table.leave_out(column, np.array(bad, int), "a time of day")
    return lookup


def years(table: Table, column: int) -> Array:
    """A look-up of years; a water year written 1990-91 is named for its start."""
    codes = table.used([column])
    split = [re.fullmatch(r"([12]\d{3})(?:\s*[-/–]\s*\d{2,4}|\.0+)?", word) for word in table.words[codes]]
    if sum(map(bool, split)) <= len(split) / 2:
        return whole_numbers(table, column, "year", 1, LAST_YEAR)
    table.require_filled(column, "year")
    table.leave_out(column, codes[[not found for found in split]], "a year")
    lookup = np.zeros(len(table.words), np.int64)
    lookup[codes] = [int(found[1]) if found else 0 for found in split]
    if (is_buddhist := is_buddhist_year(lookup)).any():
        say_buddhist(table.name)
        lookup[is_buddhist] -= BUDDHIST_ERA
    return lookup
