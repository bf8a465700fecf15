"""Numbers as people write them. Results are look-ups: index them by a table's codes."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from geoidf.cures import each
from geoidf.kinds import Array
from geoidf.spelling import settings_in_words, worded
from geoidf.tables.table import Table

_MISSING = re.compile(
    r"n/?a|n\.a\.?|nan|null|none|nd|n\.d\.?|m|missing|no data|nodata|dna|nulo|s/?d|sin dato|sem dados?|l(ü"
    r"|ue)cke|fehlt|manquant|#n/a|<na>|[-–—*.?x/]+|#\w+[!?]|#div/0!",
    re.I,
)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d\d)*(\{mark}\d{{3}})+") for mark in ".,"}
_DECIMAL = {
    mark: re.compile(rf"[-+]?[\d{other} ']*\{mark}\d+([eE][-+]?\d+)?") for mark, other in (".,", ",.")
}


def _evidence(words: Array) -> set[str]:
    """The marks that some word can only be using for decimals."""
    return {
        mark
        for mark in ".,"
        if any(
            mark in word and _DECIMAL[mark].fullmatch(word) and not _GROUPED[mark].fullmatch(word)
            for word in words
        )
    }


def _decimal_mark(table: Table, columns: list[int], codes: Array) -> str:
    """Which mark is the decimal one in a word like 1,234, judged from its column and then its table."""
    if stated := table.sheet.options.decimal:
        return "." if stated == "point" else ","
    if table.sheet.points_are_decimal and "," not in "".join(table.words[codes]):
        return "."
    unsure = {mark: [code for code in codes if _GROUPED[mark].fullmatch(table.words[code])] for mark in ".,"}
    if not any(unsure.values()) and "," not in "".join(table.words[codes]):
        return "."
    in_column = _evidence(table.words[codes])
    if len(in_column) == 1 or not any(unsure.values()):
        return min(in_column, default=".")
    elsewhere = _evidence(table.words)
    if not in_column and not unsure[","] and "," not in elsewhere:
        return "."
    if not in_column and not unsure["."] and elsewhere == {","}:
        return ","
    table.refuse(
        columns,
        (unsure[","] or unsure["."])[0],
        "could be in thousands or have three decimals",
        worded("Say which with {decimal:point} or {decimal:comma}."),
        *each("decimal", "point", "comma"),
        error_code="decimal-mark",
    )


@lru_cache(maxsize=4096)
def _number(word: str, mark: str) -> float | None:
    word = unicodedata.normalize("NFKC", word).replace("−", "-")
    if re.fullmatch(r"[-+]?\d{1,3}([ '’\u00a0\u202f]\d{3})+([.,]\d+)?", word):
        word = re.sub(r"[ '’\u00a0\u202f]", "", word)
    if "." in word and "," in word:
        mark = max(".,", key=word.rindex)
    other = "," if mark == "." else "."
    if _GROUPED[other].fullmatch(word.split(mark)[0]):
        word = word.replace(other, "")
    word = word.replace(",", ".")
    return float(word) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?0?\d{1,2})?", word) else None


def numbers(
    table: Table,
    columns: list[int],
    *,
    unit: str | None = None,
    spelled: Callable[[str], float | None] | None = None,
) -> Array:
    """NaN for blanks and missing marks. With a `unit`, cells may carry it, be `spelled` out or be codes."""
    codes = table.used(columns)
    mark = _decimal_mark(table, columns, codes)
    missing = {text.strip().casefold() for text in table.sheet.options.missing}
    values = np.full(len(table.words), np.nan)
    plain = pd.to_numeric(table.words[codes], errors="coerce").astype(float)
    quick = np.isfinite(plain) & (mark == ".")
    values[codes[quick]] = plain[quick]
    bad = []
    for code in codes[~quick]:
        word = table.words[code].casefold()
        if word in missing or _MISSING.fullmatch(word):
            continue
        value = _number(word.removesuffix(unit or table.headers[columns[0]].unit or "").rstrip(), mark)
        if value is None and spelled:
            value = spelled(word)
        if value is None:
            bad.append(code)
        values[code] = np.nan if value is None else value
    if bad:
        wanted = f"a depth in {unit}" if unit else "a number"
        cure = table.as_missing(np.array(bad))
        advice = "Correct it, or take it as missing with " + settings_in_words(cure) + "."
        table.refuse(columns, np.array(bad), f"is not {wanted}", advice, cure, error_code="not-a-number")
    if unit:
        values[
            np.isin(values, [number for text in missing if (number := _number(text, ".")) is not None])
        ] = np.nan
    return values


def _whole_number(word: str) -> float:
    mark = "," if re.search(r",0*$", word) else "."
    return np.nan if (number := _number(word, mark)) is None else number


def whole_numbers(table: Table, column: int, role: str, low: int, high: int) -> Array:
    table.require_filled(column, role)
    codes = table.used([column])
    values = np.zeros(len(table.words))
    values[codes] = [_whole_number(word) for word in table.words[codes]]
    found = values[codes]
    table.leave_out(
        column,
        codes[~((found >= low) & (found <= high) & (found % 1 == 0))],
        f"a {role} from {low} to {high}",
    )
    return np.nan_to_num(values).astype(np.int64)


def rough_numbers(cells: Sequence[str]) -> Array:
    """For judging what a column holds: NaN for whatever is not plainly a number."""
    return pd.to_numeric(
        np.array([cell.strip().replace(",", ".") for cell in cells], dtype=object), errors="coerce"
    ).astype(float)


def is_missing_mark(word: str) -> bool:
    return bool(_MISSING.fullmatch(word))
