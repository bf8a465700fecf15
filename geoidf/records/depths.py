"""Depths as people write them, and their units."""

import re
from collections.abc import Sequence

import numpy as np

from geoidf.cures import Doubt, each
from geoidf.errors import InputError
from geoidf.kinds import MM_PER_UNIT, UNIT_WORDS, Array
from geoidf.records.options import ReadOptions
from geoidf.records.vocabulary import RAIN_WORDS, duration_in, mentions_rain, return_period_in
from geoidf.runtime.events import SLIGHT, note_of_file, warn
from geoidf.spelling import worded
from geoidf.tables.headers import Header, read_header
from geoidf.tables.numbers import numbers, rough_numbers
from geoidf.tables.table import Table
from geoidf.tables.words import letters_of

TRACE = 1e-9  # rain too slight to measure: adds nothing, but is not a dry day
_DRY_OR_TRACE = {
    "t": TRACE,
    "tr": TRACE,
    "trace": TRACE,
    "trc": TRACE,
    "nil": 0.0,
    "dry": 0.0,
    "ttu": TRACE,
    "ip": TRACE,
    "traza": TRACE,
    "spur": TRACE,
}


def _dry_or_trace(word: str) -> float | None:
    return TRACE if re.fullmatch(r"<\s*0?[.,]\d+", word) else _DRY_OR_TRACE.get(word.rstrip("."))


def written_depths(
    table: Table, columns: list[int], unit: str, traces: Sequence[str] = (), suspect: str = ""
) -> Array:
    """A look-up of the depths in their own unit. `traces` are a publisher's own codes for a trace,
    and `suspect` its letter after a number that it doubts.
    """
    codes = {text.casefold() for text in traces}

    def spelled(word: str) -> float | None:
        if word in codes:
            return TRACE
        return np.nan if suspect and word.endswith(suspect) else _dry_or_trace(word)

    values = numbers(table, columns, unit=unit, spelled=spelled)
    values[np.isin(values, rough_numbers(traces))] = TRACE
    return values


def _written_units(headers: list[Header]) -> list[str | None]:
    """A word in a gauge's name, as in 'CMS College', is no unit."""
    all_have_one = all(header.unit for header in headers)

    def is_meant(header: Header) -> bool:
        is_set_apart = re.search(r"[(\[_/]", header.text)
        is_of_a_quantity = (
            not header.key or RAIN_WORDS.knows(header) or duration_in(header) or return_period_in(header)
        )
        comes_last = letters_of(header.text).startswith(header.key)
        return bool(is_set_apart or is_of_a_quantity or (all_have_one and (comes_last or len(headers) > 1)))

    return [header.unit if header.unit and is_meant(header) else None for header in headers]


def depth_unit(
    table: Table, columns: list[int], options: ReadOptions, customary: str | None = None
) -> tuple[list[str], bool]:
    """Each column's unit, from the user, its header, the format or the titles; and whether mm was assumed."""
    stated = options.input_units
    written = _written_units([table.headers[column] for column in columns])
    if stated:
        if conflict := next((unit for unit in written if unit and unit != stated), None):
            warn(
                "unit-overruled",
                f"{table.name} says {conflict} in its header, but was read in {stated}, as "
                + worded("{input_units} asks."),
                file=table.name,
            )
        return [stated] * len(columns), False
    for column, unit in zip(columns, written, strict=True):
        if unit and unit not in MM_PER_UNIT:
            raise InputError(
                f"{table.name}: {table.headers[column].text!r} is in {unit}, which is no unit of rain. "
                + worded("If it is rain all the same, give its unit with {input_units}."),
                code="not-a-rain-unit",
            )
    if all(written):
        return [str(unit) for unit in written], False
    about_rain = (
        title
        for title in table.sheet.titles
        if re.search(r"unit|depth|max|intensi", title, re.I) or mentions_rain(title)
    )
    titled = {read_header(title).unit for title in about_rain} - {"m", "ft"}
    found = (set(written) & set(MM_PER_UNIT)) or ({customary} if customary else titled & set(MM_PER_UNIT))
    if len(found) > 1:
        raise Doubt(
            f"{table.name} names several units ({', '.join(sorted(map(str, found)))}).",
            worded("Say which is the rain's, as with {input_units}.", input_units=max(map(str, found))),
            each("input_units", *sorted(map(str, found))),
            code="several-units",
        )
    unit = str(next(iter(found), "mm"))
    note_of_file(
        table.name,
        "unit-assumed",
        f"depths are taken to be in {UNIT_WORDS[unit]} ({unit}). "
        + worded("If they are not, set {input_units}."),
        effect=0 if found else SLIGHT,
    )
    return [in_header or unit for in_header in written], not found
