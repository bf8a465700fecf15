"""A way of writing dates that the user states: as in Excel, dd/mm/yyyy hh:mm, or as in Python, %d/%m/%Y."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from geoidf.kinds import Array
from geoidf.tables.words import month_number

COUNTS = ("excel", "unix")  # days since 1900, and seconds since 1970
BUDDHIST_ERA = 543  # years by which Thailand's calendar is ahead

# The longest first. Whether mm is a month or a minute shows in what stands before it.
_OF_EXCEL = {
    **{"yyyy": "year", "yy": "short_year", "bbbb": "buddhist_year", "mmmm": "month_name"},
    **{"mmm": "month_name", "mm": "month", "m": "month", "dddd": "word", "ddd": "day_of_year", "dd": "day"},
    **{"d": "day", "hh": "hour", "h": "hour", "ss": "second", "s": "second", "am/pm": "half"},
}
_OF_PYTHON = {
    **{"%Y": "year", "%y": "short_year", "%B": "month_name", "%b": "month_name", "%m": "month", "%d": "day"},
    **{"%-m": "month", "%-d": "day", "%e": "day", "%j": "day_of_year", "%A": "word", "%a": "word"},
    **{"%H": "hour", "%I": "hour", "%M": "minute", "%S": "second", "%f": "fraction", "%p": "half"},
    **{"%z": "offset", "%Z": "word"},
}
_DIGITS = {
    **{"year": 4, "buddhist_year": 4, "short_year": 2, "month": 2, "day": 2, "day_of_year": 3},
    **{"hour": 2, "minute": 2, "second": 2},
}
_OFFSET = r"(?P<offset>z|utc|gmt|[-+]\d\d(?::?\d\d)?)"
_OTHERS = {
    "month_name": r"(?P<month_name>[^\W\d_]+)\.?",
    "word": r"[^\W\d_]+\.?",
    "fraction": r"\d+",
    "half": r"(?P<half>[ap])\.?m\.?",
    "offset": _OFFSET,
}
_OF_THE_DAY = ("hour", "minute", "second", "fraction", "half", "offset")
_ANY_TIME = (
    r"(?:[\sT,]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?\s*(?:(?P<half>[ap])m)?)?"
)


@dataclass(frozen=True)
class DateParts:
    """Of some words. `day` is that of the year if the format has `day_of_year`."""

    fits: Array
    year: Array
    month: Array
    day: Array
    seconds: Array
    offset_s: Array  # from UTC; NaN where none is written


@dataclass(frozen=True)
class DateFormat:
    pattern: re.Pattern[str]

    def has(self, *parts: str) -> bool:
        return any(part in self.pattern.groupindex for part in parts)

    @property
    def has_year(self) -> bool:
        return self.has("year", "short_year", "buddhist_year")

    def parts_of(self, words: Array) -> DateParts:
        """What the format lacks is taken from 1 January 2000, since that year has every day."""
        found = pd.Series(words, dtype=object).str.extract(self.pattern)

        def number(default: int, *names: str) -> Array:
            name = next((name for name in names if name in found), None)
            if name is None:
                return np.full(len(words), default)
            return found[name].map(int, na_action="ignore").astype(float).fillna(default).to_numpy(np.int64)

        year = number(2000, "year", "short_year", "buddhist_year") - BUDDHIST_ERA * self.has("buddhist_year")
        month = number(1, "month")
        if "month_name" in found:
            month = np.array([month_number(name) or 0 for name in found["month_name"].fillna("")])
        hour, minute, second = (number(0, name) for name in ("hour", "minute", "second"))
        if "half" in found:
            half = found["half"].fillna("").str.lower().to_numpy()
            hour = np.where(half == "", hour, hour % 12 + 12 * (half == "p"))
        return DateParts(
            fits=found.notna().any(axis=1).to_numpy() & (minute < 60) & (second <= 60),
            year=year,
            month=month,
            day=number(1, "day_of_year", "day"),
            seconds=(hour * 60 + minute) * 60 + second,
            offset_s=found["offset"].map(_offset_s, na_action="ignore").to_numpy(float),
        )


def _offset_s(text: str) -> int:
    if text[0] not in "+-":
        return 0
    minutes = 60 * int(text[1:3]) + int(text[3:].lstrip(":") or 0)
    return 60 * minutes if text[0] == "+" else -60 * minutes


def _pieces(text: str) -> list[tuple[str, str]]:
    """Each with the part of a date that it stands for, or a blank if it stands for itself."""
    is_of_python = "%" in text
    tokens = _OF_PYTHON if is_of_python else _OF_EXCEL
    pieces, previous = [], ""
    for piece in re.findall("|".join([*map(re.escape, tokens), "."]), text, 0 if is_of_python else re.I):
        if piece == "%":
            raise ValueError(f"use only {', '.join(_OF_PYTHON)}")
        part = tokens.get(piece if is_of_python else piece.lower(), "")
        if part == "month" and previous == "hour" and not is_of_python:
            part = "minute"
        pieces.append((piece, part))
        previous = part or previous
    return pieces


def _pattern_of(pieces: list[tuple[str, str]]) -> str:
    """A spreadsheet drops a leading zero, so the first number of each run may be short."""
    patterns, previous = [], ""
    for piece, part in pieces:
        if part in _DIGITS:
            is_whole = previous in _DIGITS or _DIGITS[part] == 4
            patterns.append(rf"(?P<{part}>\d{{{_DIGITS[part] if is_whole else 1},{_DIGITS[part]}}})")
        elif part:
            patterns.append(_OTHERS[part])
        else:
            patterns.append(r"\s*" if piece.isspace() else re.escape(piece))
        previous = part
    return "".join(patterns)


@lru_cache(maxsize=32)
def date_format(text: str) -> DateFormat:
    """Raises a ValueError that says how to write one.

    >>> parts = date_format("dd.mm.yyyy hh:mm").parts_of(np.array(["3.07.1999 08:30"]))
    >>> int(parts.year[0]), int(parts.month[0]), int(parts.day[0]), int(parts.seconds[0])
    (1999, 7, 3, 30600)
    """
    pieces = _pieces(text.strip())
    parts = [part for _, part in pieces if part and part != "word"]
    lacks_its_hour = "hour" not in parts and {"minute", "second", "half"} & set(parts)
    if len(set(parts)) < len(parts) or not set(parts) - set(_OF_THE_DAY) or lacks_its_hour:
        raise ValueError("write it like dd/mm/yyyy, 'yyyy-mm-dd hh:mm', yyddd or %d/%m/%Y; or excel, or unix")
    # The time may be in a column of its own, and some programs leave it out at midnight.
    date_ends = 1 + max(place for place, (_, part) in enumerate(pieces) if part and part not in _OF_THE_DAY)
    pattern = _pattern_of(pieces)
    if "hour" not in parts:
        pattern += _ANY_TIME
    elif "hour" in dict(map(reversed, pieces[date_ends:])):  # type: ignore[arg-type]
        date = _pattern_of(pieces[:date_ends])
        pattern = f"{date}(?:{pattern.removeprefix(date)})?"
    if "offset" not in parts:
        pattern += rf"(?:\.0+)?\s*{_OFFSET}?"
    return DateFormat(re.compile(rf"^{pattern}$", re.I))


def format_shown_by(cells: list[str], order: str | None) -> str | None:
    """The Excel format of these dates, if they show it or their `order` is known.

    >>> format_shown_by(["12/01/2001 08:30", "13/01/2001 08:30"], None)
    'dd/mm/yyyy hh:mm'
    """
    shape = r"(\d{1,4}|[^\W\d_]{3,})([-/. ])(\d\d?|[^\W\d_]{3,})([-/. ]|, )(\d{1,4})(?:([ T])(\d\d?:\d\d.*))?"
    if cells and all(re.fullmatch(r"[12]\d{3}[01]\d[0-3]\d", cell) for cell in cells):
        return "yyyymmdd"
    found = [match for cell in cells if (match := re.fullmatch(shape, cell))]
    if not found or len(found) < len(cells) / 2:
        return None
    first = found[0]
    days_at = [at for at in (1, 3) if any(not match[at].isalpha() and int(match[at]) > 12 for match in found)]
    if first[1].isdigit() and len(first[1]) == 4:
        order = "ymd"
    elif first[1].isalpha() or (days_at == [3] and not order):
        order = "mdy"
    elif first[3].isalpha() or (days_at == [1] and not order):
        order = "dmy"
    if order is None:
        return None
    written = dict(zip(order, (first[1], first[3], first[5]), strict=True))
    year = "yyyy" if len(written["y"]) == 4 else "yy"
    tokens = {"y": year, "m": "mmm" if written["m"].isalpha() else "mm", "d": "dd"}
    text = tokens[order[0]] + first[2] + tokens[order[1]] + first[4] + tokens[order[2]]
    if first[7]:
        text += first[6] + "hh:mm" + ":ss" * bool(re.match(r"\d+:\d+:", first[7]))
        text += " AM/PM" * bool(re.search("[ap]m$", first[7], re.I))
    return text
