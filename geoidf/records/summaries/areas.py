"""A column of catchments' areas, in the unit that its header states."""

import re
from typing import NamedTuple

from geoidf.kinds import Array
from geoidf.records.summaries.design_tables import values_in
from geoidf.runtime.events import note_of_file
from geoidf.tables.table import Table
from geoidf.tables.words import unaccented


class AreaUnit(NamedTuple):
    km2: float
    words: str


_SPELLINGS = {
    "(sq|square)?(km|kms|kilomet(er|re)s?)(2|sq)?": AreaUnit(1.0, "km²"),
    "(sq|square)?(mi|miles?)(2|sq)?": AreaUnit(2.589988, "square miles"),
    "ac|acres?": AreaUnit(0.004046856, "acres"),
    "ha|hectares?": AreaUnit(0.01, "hectares"),
    "(sq|square)?(m|met(er|re)s?)(2|sq)?": AreaUnit(1e-6, "square metres"),
}


def unit_after_area(header: str) -> str:
    """
    >>> [unit_after_area(header) for header in ("Catchment area (ha)", "area_km2", "Area")]
    ['ha', 'km2', '']
    """
    return re.sub(r"[\s_.,^()\[\]]|area|catchment|drainage|basin|watershed", "", unaccented(header))


def area_unit(text: str) -> AreaUnit | None:
    fitting = (unit for pattern, unit in _SPELLINGS.items() if re.fullmatch(f"(in)?({pattern})", text))
    return next(fitting, None)


def areas_km2(table: Table, column: int, unit: AreaUnit) -> Array:
    if unit.km2 != 1:
        note_of_file(table.name, "area-unit", f"its areas are converted from {unit.words} to km².")
    return (values_in(table, column) * unit.km2).round(6)
