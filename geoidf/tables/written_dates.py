"""Dates in any usual writing, with no format stated. The whole column decides their order."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoidf.cures import each
from geoidf.kinds import Array
from geoidf.runtime.events import note_of_file
from geoidf.spelling import joined, setting
from geoidf.tables.date_format import BUDDHIST_ERA
from geoidf.tables.days import (
    LAST_YEAR,
    Stamps,
    check_not_swapped,
    day_numbers,
    is_buddhist_year,
    say_buddhist,
    say_two_digit_years,
    within_a_century,
)
from geoidf.tables.table import Table
from geoidf.tables.words import month_number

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
    year = np.where(fields.short_year, within_a_century(year), year - BUDDHIST_ERA * is_buddhist_year(year))
    return *day_numbers(year, month, day), day


def _choose_order(table: Table, column: int, codes: Array, fields: _Fields, monthly: bool) -> str:
    is_open = (fields.order == "") & fields.readable
    if stated := table.sheet.options.date_order:
        return stated
    if not is_open.any():
        return "ymd"
    if not monthly:
        check_not_swapped(table, fields.parts[fields.order == "ymd", 2])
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


def as_written(table: Table, column: int, codes: Array, monthly: bool) -> Stamps:
    fields = _split(table, column, codes, monthly)
    order = _choose_order(table, column, codes, fields, monthly)
    days, exists, _ = _arranged(fields, order)
    exists &= fields.readable
    if (fields.order[exists] == "").any():
        first = {"d": "day", "m": "month", "y": "year"}[order[0]]
        note_of_file(table.name, "date-order", f"dates are read {first}-first.")
    if fields.short_year[exists].any():
        say_two_digit_years(table.name)
    if (fields.parts[exists] > LAST_YEAR).any():
        say_buddhist(table.name)
    return Stamps(days, fields.seconds, fields.offset, exists)
