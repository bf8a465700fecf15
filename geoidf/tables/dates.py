"""Dates and times in any usual writing, as seconds since 1970. The whole column decides their order."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd

from geoidf.cures import each
from geoidf.durations import SECONDS_PER_DAY
from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.runtime.events import SLIGHT, held_back, note_of_file, warn, warn_of_file
from geoidf.spelling import joined, setting, worded
from geoidf.tables.date_format import BUDDHIST_ERA, COUNTS, date_format
from geoidf.tables.numbers import whole_numbers
from geoidf.tables.table import Table
from geoidf.tables.words import month_number

FIRST_YEAR, LAST_YEAR = 1600, 2400
_MONTHS = np.arange((FIRST_YEAR - 1970) * 12, (LAST_YEAR + 1 - 1970) * 12 + 1)
_MONTH_STARTS = _MONTHS.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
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
_TIME = re.compile(  # at the end of a shape, in which every digit is 0
    r"(?:^|[ t_,]+|(?<=^0{8}):)(?P<hour>0{1,2})(?:[:h]|(?<=^0000 00 00 00) |(?<=^0{8}[: t]00))(?P<minute>00)"
    r"(?:[: ](?P<second>00)(?:\.0+)?)?\s*(?P<half>[ap])?\.?m?\.?"
    r"\s*(?:(?P<utc>z|utc|gmt)|wib|hrs?|[a-z]{1,2}[sd]t)?"
    r"\s*(?:(?P<sign>[-+])(?P<zone_hours>00):?(?P<zone_minutes>00)?)?$"
)


@dataclass(frozen=True)
class _Fields:
    """The numbers in each word, and the order of its three date fields where the writing fixes it."""

    parts: Array
    order: Array  # 'ymd', 'dmy', 'mdy', or '' where it is open
    seconds: Array
    offset: Array  # from UTC; NaN where none is written
    short_year: Array
    readable: Array


def day_numbers(year: Array, month: Array, day: Array) -> tuple[Array, Array]:
    """Days since 1970, and whether each date exists."""
    months = (year - 1970) * 12 + month - 1
    place = np.clip(months - _MONTHS[0], 0, len(_MONTHS) - 2)
    first, following = _MONTH_STARTS[place], _MONTH_STARTS[place + 1]
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    return first + day - 1, exists & (year >= FIRST_YEAR) & (year <= LAST_YEAR)


def _digits(letters: Array, span: tuple[int, int]) -> Array:
    start, end = span
    return sum(
        (letters[:, place].astype(np.int64) - ord("0")) * 10 ** (end - 1 - place)
        for place in range(start, end)
    )  # type: ignore[return-value]


def _read_time_of_day(time: re.Match[str], letters: Array, fields: _Fields, rows: Array) -> None:
    """`time` is a match of `_TIME`."""
    hour = _digits(letters, time.span("hour"))
    if time["half"]:
        hour = hour % 12 + (12 if time["half"] == "p" else 0)
    second = _digits(letters, time.span("second")) if time["second"] else 0
    fields.seconds[rows] = (hour * 60 + _digits(letters, time.span("minute"))) * 60 + second
    if time["utc"]:
        fields.offset[rows] = 0
    if time["sign"]:
        minutes = 60 * _digits(letters, time.span("zone_hours"))
        minutes += _digits(letters, time.span("zone_minutes")) if time["zone_minutes"] else 0
        fields.offset[rows] = 60 * (minutes if time["sign"] == "+" else -minutes)


class _Part(NamedTuple):
    """A year, a month or a day, in each of the words of one shape."""

    values: Array
    is_four_digits: bool = False
    is_month_name: bool = False


def _compact_parts(shape: str, letters: Array, fields: _Fields, rows: Array) -> list[_Part]:
    """Of words like 20011231 or 200112312359."""
    pairs = [_digits(letters, (start, start + 2)) for start in range(4, len(shape), 2)]
    for values, seconds in zip(pairs[2:], (3600, 60, 1), strict=False):
        fields.seconds[rows] += seconds * values
    return [_Part(_digits(letters, (0, 4)), is_four_digits=True), *map(_Part, pairs[:2])]


def _separated_parts(shape: str, letters: Array) -> list[_Part]:
    """Of words like 31/12/01 or 'Mon 31st Dec 2001'; none if a word has no place in a date."""
    parts = []
    for token in re.finditer(r"0+|(?:[^\W\d_]|[\u0900-\u0963])+", shape):
        if token[0][0] == "0" and len(token[0]) <= 4:
            parts.append(_Part(_digits(letters, token.span()), is_four_digits=len(token[0]) == 4))
        elif month := month_number(token[0]):
            parts.append(_Part(np.full(len(letters), month), is_month_name=True))
        elif not re.fullmatch(r"st|nd|rd|th|of|de|del|er|(mon|tue|wed|thu|fri|sat|sun)\w*", token[0]):
            return []
    return parts


def _order_shown_by(parts: list[_Part]) -> str:
    if parts[0].is_four_digits:
        return "ymd"
    last_name = max((place for place, part in enumerate(parts) if part.is_month_name), default=-1)
    return {0: "mdy", 1: "dmy"}.get(last_name, "")


def _read_shape(shape: str, letters: Array, fields: _Fields, rows: Array, monthly: bool) -> bool:
    """Fill in the words that share a shape (their text with each digit as 0), if it is that of a date."""
    if time := _TIME.search(shape):
        _read_time_of_day(time, letters, fields, rows)
        shape = shape[: time.start()]
    if re.fullmatch(r"0{8}t(00){1,3}", shape):
        shape, letters = shape.replace("t", ""), np.delete(letters, 8, axis=1)
    if re.fullmatch(r"0{8}(00){0,3}", shape) or (monthly and shape == "000000"):
        parts = _compact_parts(shape, letters, fields, rows)
    else:
        parts = _separated_parts(shape, letters)
    has_full_year = any(part.is_four_digits for part in parts)
    if monthly and len(parts) == 2 and has_full_year:
        year_and_month = parts if parts[0].is_four_digits else parts[::-1]
        parts = [*year_and_month, _Part(np.ones(len(rows), int))]
    if len(parts) != 3:
        return False
    fields.parts[rows] = np.column_stack([part.values for part in parts])
    fields.order[rows] = _order_shown_by(parts)
    fields.short_year[rows] = not has_full_year
    return True


def _split(table: Table, column: int, codes: Array, monthly: bool) -> _Fields:
    words = table.words[codes]
    lengths = np.fromiter(map(len, words.tolist()), int, len(words))
    text = words.astype(f"U{min(lengths.max(), 48)}")
    letters = text.view(np.uint32).reshape(len(text), -1)
    letters[(letters >= ord("०")) & (letters <= ord("९"))] -= ord("०") - ord("0")
    masked = np.where((letters >= ord("0")) & (letters <= ord("9")), np.uint32(ord("0")), letters)
    if (masked == masked[0]).all():
        shape_of = np.zeros(len(text), int)
        shapes = masked[:1].view(text.dtype).ravel()
    else:
        shape_of, shapes = pd.factorize(masked.view(text.dtype).ravel().astype(object))
    count = len(text)
    fields = _Fields(
        np.zeros((count, 3), np.int64),
        np.full(count, "", "U3"),
        np.zeros(count, np.int64),
        np.full(count, np.nan),
        np.zeros(count, bool),
        np.zeros(count, bool),
    )
    for number, shape in enumerate(shapes):
        rows = np.flatnonzero(shape_of == number)
        fields.readable[rows] = _read_shape(shape.lower(), letters[rows], fields, rows, monthly)
    return fields


def _arranged(fields: _Fields, open_order: str) -> tuple[Array, Array, Array]:
    """Days since 1970, whether each exists, and its day of the month, taking open words in this order."""
    parts = np.empty_like(fields.parts)
    for order in ("ymd", "dmy", "mdy"):
        rows = (fields.order == order) | ((fields.order == "") & (order == open_order))
        if rows.any():
            parts = np.where(rows[:, None], fields.parts[:, [order.index(part) for part in "ymd"]], parts)
    year, month, day = parts.T
    year = np.where(fields.short_year, _within_a_century(year), year - BUDDHIST_ERA * _is_buddhist(year))
    return *day_numbers(year, month, day), day


def _within_a_century(short_year: Array) -> Array:
    this_year = dt.date.today().year
    return this_year - (this_year - short_year) % 100


def _is_buddhist(year: Array) -> Array:
    """Only if nearly all are, since a mistyped year is no era."""
    is_such = (year > LAST_YEAR) & (year <= dt.date.today().year + BUDDHIST_ERA)
    return is_such & (np.count_nonzero(is_such) > 0.9 * np.count_nonzero(year))


def _say_buddhist(name: str) -> None:
    warn_of_file(
        name, "buddhist-years", f"its years are taken as Buddhist ones, less {BUDDHIST_ERA}.", SLIGHT
    )


def _say_two_digit_years(name: str) -> None:
    warn(
        "two-digit-years",
        f"{name} has two-digit years, taken as within the last 100. Write four digits if any is older.",
        file=name,
    )


def _check_not_swapped(table: Table, days_of_real_dates: Array) -> None:
    if len(days_of_real_dates) > 24 and days_of_real_dates.max() <= 12:
        raise InputError(
            f"{table.name} mixes real dates, all up to the 12th, with dates as text: a spreadsheet has "
            "probably swapped their day and month. Export it again with the date column as text.",
            code="swapped-dates",
        )


def _choose_order(table: Table, column: int, codes: Array, fields: _Fields, monthly: bool) -> str:
    is_open = (fields.order == "") & fields.readable
    if stated := table.sheet.options.date_order:
        return stated
    if not is_open.any():
        return "ymd"
    if not monthly:
        _check_not_swapped(table, fields.parts[fields.order == "ymd", 2])
    trials = {order: _arranged(fields, order) for order in ("dmy", "mdy", "ymd")}
    misfits = {order: int((~exists[is_open]).sum()) for order, (_, exists, _) in trials.items()}
    best = [order for order, count in misfits.items() if count == min(misfits.values())]
    if monthly:  # a row a month is dated the first
        best = [order for order in best if (trials[order][2][is_open] == 1).all()] or best
    if any(not np.array_equal(trials[best[0]][0], trials[order][0]) for order in best):
        fault = "and every other date can be read day-first or month-first"
        advice = "Say which with " + joined(" or ", *(setting("date_order", order) for order in best)) + "."
        table.refuse(
            [column],
            codes[is_open.argmax()],
            fault,
            advice,
            *each("date_order", *best),
            error_code="date-order",
        )
    return best[0]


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


class _Stamps(NamedTuple):
    """Of each distinct word."""

    days: Array  # since 1970
    seconds: Array  # of the day
    offset: Array  # from UTC; NaN where none is written
    exists: Array


def _of_counts(words: Array, kind: str) -> _Stamps:
    count = _counts(words)
    if kind == "excel":
        seconds = np.round((count + _SPREADSHEET_EPOCH) * SECONDS_PER_DAY)
    else:
        seconds = count // (1000 if np.nanmax(np.abs(count), initial=0) > 1e11 else 1)  # milliseconds
    exists = (seconds >= _MONTH_STARTS[0] * SECONDS_PER_DAY) & (seconds < _MONTH_STARTS[-1] * SECONDS_PER_DAY)
    days, of_the_day = np.divmod(np.where(exists, seconds, 0).astype(np.int64), SECONDS_PER_DAY)
    return _Stamps(days, of_the_day, np.full(len(words), 0 if kind == "unix" else np.nan), exists)


def day_numbers_in_year(year: Array, day_of_year: Array) -> tuple[Array, Array]:
    """As `day_numbers`."""
    one = np.ones(len(year), int)
    new_year, exists = day_numbers(year, one, one)
    days = new_year + day_of_year - 1
    return days, exists & (day_of_year >= 1) & (days < day_numbers(year + 1, one, one)[0])


def _by_format(words: Array, text: str, name: str) -> _Stamps:
    if text in COUNTS:
        return _of_counts(words, text)
    written = date_format(text)
    parts = written.parts_of(words)
    year = parts.year
    if written.has("short_year"):
        _say_two_digit_years(name)
        year = _within_a_century(year)
    if written.has("day_of_year"):
        days, exists = day_numbers_in_year(year, parts.day)
    else:
        days, exists = day_numbers(year, parts.month, parts.day)
    return _Stamps(days, parts.seconds, parts.offset_s, exists & parts.fits)


def _as_stated(table: Table, codes: Array, text: str, monthly: bool) -> _Stamps:
    """A workbook's real dates come as yyyy-mm-dd, however they are shown."""
    words = table.words[codes]
    stamps = _by_format(words, text, table.name)
    if len(others := np.flatnonzero(~stamps.exists)):
        real = _by_format(words[others], "yyyy-mm-dd", table.name)
        if stamps.exists.any() and not monthly:
            days = real.days[real.exists].astype("datetime64[D]")
            _check_not_swapped(table, (days - days.astype("datetime64[M]")).astype(int) + 1)
        stamps = _Stamps(*map(np.array, stamps))
        for stated, of_real in zip(stamps, real, strict=True):
            stated[others] = of_real
    return stamps


def _as_written(table: Table, column: int, codes: Array, monthly: bool) -> _Stamps:
    fields = _split(table, column, codes, monthly)
    order = _choose_order(table, column, codes, fields, monthly)
    days, exists, _ = _arranged(fields, order)
    exists &= fields.readable
    if (fields.order[exists] == "").any():
        first = {"d": "day", "m": "month", "y": "year"}[order[0]]
        note_of_file(table.name, "date-order", f"dates are read {first}-first.")
    if fields.short_year[exists].any():
        _say_two_digit_years(table.name)
    if (fields.parts[exists] > LAST_YEAR).any():
        _say_buddhist(table.name)
    return _Stamps(days, fields.seconds, fields.offset, exists)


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


def _on_the_local_clock(seconds: Array, stamps: _Stamps, zone: str | None) -> Array:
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
        stamps = _as_written(table, column, codes, monthly)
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
    if (is_buddhist := _is_buddhist(lookup)).any():
        _say_buddhist(table.name)
        lookup[is_buddhist] -= BUDDHIST_ERA
    return lookup


def four_digit(year: Array, name: str) -> Array:
    """Years of two digits, as within the last 100."""
    if not 0 < year.max() < 100:
        return year
    _say_two_digit_years(name)
    return _within_a_century(year)
