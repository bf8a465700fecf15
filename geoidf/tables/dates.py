"""Dates and times in any usual writing, as seconds since 1970. The whole column decides their order."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoidf.cures import each
from geoidf.durations import SECONDS_PER_DAY
from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.runtime.events import note_of_file, warn, warn_of_file
from geoidf.spelling import joined, setting
from geoidf.tables.numbers import whole_numbers
from geoidf.tables.table import Table
from geoidf.tables.words import month_number

FIRST_YEAR, LAST_YEAR = 1600, 2400
_MONTHS = np.arange((FIRST_YEAR - 1970) * 12, (LAST_YEAR + 1 - 1970) * 12 + 1)
_MONTH_STARTS = _MONTHS.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
_SPREADSHEET_EPOCH = -25569  # 1899-12-30, in days since 1970
_TIME = re.compile(  # at the end of a shape, in which every digit is 0
    r"(?:^|[ t_,]+|(?<=^0{8}):)(?P<hour>0{1,2})(?:[:h]|(?<=^0000 00 00 00) |(?<=^0{8}[: t]00))(?P<minute>00)"
    r"(?:[: ](?P<second>00)(?:\.0+)?)?\s*(?P<half>[ap])?\.?m?\.?"
    r"\s*(?:z|utc|gmt|wib|hrs?|[a-z]{1,2}[sd]t)?"
    r"\s*(?:(?P<sign>[-+])(?P<zone_hours>00):?(?P<zone_minutes>00)?)?$"
)


@dataclass(frozen=True)
class _Fields:
    """The numbers in each word, and the order of its three date fields where the writing fixes it."""

    parts: Array
    order: Array  # 'ymd', 'dmy', 'mdy', or '' where it is open
    seconds: Array
    offset: Array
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
        np.zeros(count, np.int64),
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
    this_year = dt.date.today().year
    year = np.where(fields.short_year, this_year - (this_year - year) % 100, year)
    return *day_numbers(year, month, day), day


def _choose_order(table: Table, column: int, codes: Array, fields: _Fields, monthly: bool) -> str:
    is_open = (fields.order == "") & fields.readable
    if stated := table.sheet.options.date_order:
        return stated
    if not is_open.any():
        return "ymd"
    fixed = fields.parts[fields.order == "ymd"]
    if len(fixed) > 24 and fixed[:, 2].max() <= 12 and not monthly:
        raise InputError(
            f"{table.name} mixes real dates, all up to the 12th, with dates as text: "
            "a spreadsheet has probably "
            "swapped their day and month. Export it again with the date column as text.",
            code="swapped-dates",
        )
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


def _counted(table: Table, column: int, codes: Array) -> Array | None:
    """Seconds since 1970, if the dates are plain counts: a spreadsheet's days, or Unix time."""
    words = table.words[codes]
    if not all(re.fullmatch(r"\d+([.,]\d+)?(e\+?\d+)?|\d{4}-\d{3}", word, re.I) for word in words):
        return None
    count = np.array([float(word.replace(",", ".").replace("-", "")) for word in words])
    if count.min() >= 3000 and count.max() < 100_000:
        warn_of_file(
            table.name,
            "serial-dates",
            "the dates are plain numbers, read as spreadsheet days (1 is 1900-01-01).",
        )
        return np.round((count + _SPREADSHEET_EPOCH) * SECONDS_PER_DAY)
    if count.min() >= FIRST_YEAR * 1000 and count.max() < LAST_YEAR * 1000:  # a year, and a day of it
        year = count.astype(int) // 1000
        one = np.ones(len(count), int)
        return (day_numbers(year, one, one)[0] + count % 1000 - 1) * SECONDS_PER_DAY
    # Written dates of 10 or 12 digits start with a year from 1800, and never have 9, 11 or 13.
    for per_second in (1, 1000):
        if 3e8 < count.max() / per_second < 1.8e9 and count.min() > count.max() / 1000:
            note_of_file(table.name, "unix-time", "the times are read as Unix time, in UTC.")
            return count // per_second
    return None


def dates(table: Table, column: int, *, monthly: bool = False) -> tuple[Array, bool]:
    """A look-up of seconds since 1970, and whether a time of 24:00 shows that stamps end their interval."""
    table.require_filled(column, "date")
    codes = table.used([column])
    lookup = np.zeros(len(table.words), np.int64)
    if (counts := _counted(table, column, codes)) is not None:
        lookup[codes] = counts
        return lookup, False
    fields = _split(table, column, codes, monthly)
    order = _choose_order(table, column, codes, fields, monthly)
    days, exists, _ = _arranged(fields, order)
    exists &= fields.readable & (fields.seconds <= SECONDS_PER_DAY)
    table.leave_out(column, codes[~exists], "a date")
    if (fields.order[exists] == "").any():
        first = {"d": "day", "m": "month", "y": "year"}[order[0]]
        note_of_file(table.name, "date-order", f"dates are read {first}-first.")
    if fields.short_year[exists].any():
        warn(
            "two-digit-years",
            f"{table.name} has two-digit years, taken as within the last 100. "
            "Write four digits if any is older.",
            file=table.name,
        )
    # Summer time is taken out, so that no hour comes twice; readings at midnight alone keep their dates.
    shift = fields.offset - fields.offset[exists].min() if np.ptp(fields.seconds[exists]) else 0
    lookup[codes] = days * SECONDS_PER_DAY + fields.seconds - shift
    return lookup, bool((fields.seconds == SECONDS_PER_DAY).any())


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
    return lookup


def four_digit(year: Array, name: str) -> Array:
    """Years of two digits, as within the last 100."""
    if not 0 < year.max() < 100:
        return year
    warn(
        "two-digit-years",
        f"{name} has two-digit years, taken as within the last 100. Write four digits if any is older.",
        file=name,
    )
    return dt.date.today().year - (dt.date.today().year - year) % 100
