"""Depths as people write them, and their units."""

import re

from geoidf.errors import InputError
from geoidf.kinds import MM_PER_UNIT, UNIT_WORDS, Array
from geoidf.notices import note, warn
from geoidf.records.options import ReadOptions
from geoidf.records.vocabulary import names_rate
from geoidf.tables.headers import read_header
from geoidf.tables.numbers import numbers
from geoidf.tables.table import Table

TRACE = 1e-9  # rain too slight to measure: adds nothing, but is not a dry day
_DRY_OR_TRACE = {"t": TRACE, "tr": TRACE, "trace": TRACE, "trc": TRACE, "nil": 0.0, "dry": 0.0}


def _dry_or_trace(word: str) -> float | None:
    return TRACE if re.fullmatch(r"<\s*0?[.,]\d+", word) else _DRY_OR_TRACE.get(word.rstrip("."))


def written_depths(table: Table, columns: list[int], unit: str) -> Array:
    """A look-up of the depths in their own unit."""
    return numbers(table, columns, unit=unit, spelled=_dry_or_trace)


def depth_unit(
    table: Table,
    columns: list[int],
    options: ReadOptions,
    customary: str | None = None,
    *,
    rates: bool = False,
) -> list[str]:
    """Each column's unit: from the user, its header, the titles or the format. An assumed unit is
    announced.
    """
    stated = options.input_units
    written = [table.headers[column].unit for column in columns]
    for column, unit in zip(columns, written, strict=True):
        text = table.headers[column].text
        if names_rate(table.headers[column]) and not rates:
            raise InputError(
                f"{table.name}: {text!r} is an intensity. Multiply it by the hours to give a depth."
            )
        if unit and unit not in MM_PER_UNIT and not stated:
            raise InputError(
                f"{table.name}: {text!r} is not in mm, 0.1mm, cm or in. Convert it to one of them."
            )
    if stated:
        if conflict := next((unit for unit in written if unit and unit != stated), None):
            warn(
                f"{table.name} says {conflict} in its header, but was read in {stated}, as "
                "--input-units asks."
            )
        return [stated] * len(columns)
    if all(written):
        return [str(unit) for unit in written]
    titled = {
        read_header(title).unit
        for title in table.sheet.titles
        if re.search(r"rain|preci|unit|depth|max", title, re.I)
    }
    found = (set(written) & set(MM_PER_UNIT)) or (titled & set(MM_PER_UNIT))
    if len(found) > 1:
        raise InputError(f"{table.name} names several units. Put one in every header, or set --input-units.")
    unit = str(found.pop()) if found else customary or "mm"
    note(
        f"{table.name}: depths are taken to be in {UNIT_WORDS[unit]} ({unit}). "
        "If they are not, set --input-units."
    )
    return [own or unit for own in written]
