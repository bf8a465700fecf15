"""Return periods as engineers write them: 25, Q25, 25-year, 1 in 25, or an annual chance of 4%."""

import re
from typing import NamedTuple

import numpy as np

from geoidf.errors import InputError
from geoidf.kinds import Array, Series
from geoidf.tables.headers import Header
from geoidf.tables.numbers import is_missing_mark
from geoidf.tables.table import Table
from geoidf.tables.words import unaccented

_NUMBER = r"(\d{1,2}(?:,000)|\d+(?:[.,]\d+)?|\.\d+)"
_SERIES_AGREE_YEARS = 25
_PERIOD_HEADER = re.compile(
    r"(design|storm)?(returnperiod|returninterval|recurrence|recurrenceinterval|averagerecurrenceinterval|ari"
    r"|rp|tr|t|frequency|designstorm|periododeretorno|periodederetour|kalaulang|periodeulang)"
    r"(in)?(y|yr|yrs|years?|anos|ans|tahun)?"
)
_CHANCE_HEADER = re.compile(
    r"(design)?(aep|annualexceedanceprobability|annualchance)(pct|percent|1in[xyt]?)?"
)


class Rarity(NamedTuple):
    years: float
    is_a_chance: bool = False  # then `years` is one over the annual chance


def names_rarity(header: Header) -> bool:
    return bool(_PERIOD_HEADER.fullmatch(header.key) or _CHANCE_HEADER.fullmatch(header.key))


def _value(written: str) -> float:
    return float(written.replace(",000", "000").replace(",", "."))


def rarity_in(text: str) -> Rarity | None:
    """
    >>> [rarity_in(text).years for text in ("25", "Q25", "25-year", "1 in 25", "4% AEP", "1,000 yr")]
    [25.0, 25.0, 25.0, 25.0, 25.0, 1000.0]
    """
    text = re.sub(r"[\s_-]+|ari|aep", "", unaccented(text))
    if (found := re.fullmatch(f"{_NUMBER}%", text)) and _value(found[1]):
        return Rarity(100 / _value(found[1]), is_a_chance=True)
    found = re.fullmatch(f"(?:q|t|tr|rp|x|1in|1:)?{_NUMBER}(?:y|yr|yrs|years?|anos|ans|tahun)?", text)
    return Rarity(_value(found[1])) if found else None


def period_of(rarity: Rarity, series: Series) -> float:
    """In the partial series, an annual chance p comes once in −1 / ln(1 − p) years, after Langbein.

    From 25 years, geoidf takes the two series to agree.
    """
    if rarity.is_a_chance and series == "partial" and 1 < rarity.years < _SERIES_AGREE_YEARS:
        return round(float(-1 / np.log1p(-1 / rarity.years)), 2)
    return rarity.years


def holds_chances(table: Table, column: int) -> bool:
    is_so_headed = _CHANCE_HEADER.fullmatch(table.headers[column].key)
    return bool(is_so_headed) or any("%" in word for word in table.words[table.used([column])])


def _are_percentages(table: Table, column: int, bare: list[float]) -> bool:
    """Of the numbers that have no unit of their own. A spreadsheet saves 1% as 0.01."""
    header = table.headers[column]
    if not bare or not _CHANCE_HEADER.fullmatch(header.key) or re.search(r"1 ?in", header.text.lower()):
        return False
    if not re.search("%|pct|percent", header.text.lower()) or max(bare) < 1:
        raise InputError(
            f"{table.name}, column {header.text!r}: {bare[0]:g} could be a percentage, a fraction or years. "
            "Give a column of return periods in years instead, or write each as text, as in '1 in 100'.",
            code="bad-return-period",
        )
    return True


def periods_in(table: Table, column: int, series: Series) -> Array:
    """Each row's return period; NaN where it is blank."""
    words = {
        code: table.words[code] for code in table.used([column]) if not is_missing_mark(table.words[code])
    }
    bare = {code: _value(word) for code, word in words.items() if re.fullmatch(_NUMBER, word)}
    if _are_percentages(table, column, list(bare.values())):
        words |= {code: f"{words[code]}%" for code in bare}
    periods = np.full(len(table.words), np.nan)
    for code, word in words.items():
        if (rarity := rarity_in(word)) is None:
            advice = "Write it like 25, 1 in 25 or 4%."
            table.refuse([column], code, "is not a return period", advice, error_code="bad-return-period")
        periods[code] = period_of(rarity, series)
    return periods[table.codes(column)]
