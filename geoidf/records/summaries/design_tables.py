"""What a user's small tables for design share: their words, and choosing one of several like columns."""

import re
from dataclasses import replace
from pathlib import Path

from geoidf.cures import Doubt
from geoidf.errors import InputError, first_few
from geoidf.kinds import Array
from geoidf.records.options import ReadOptions
from geoidf.tables.headers import Vocabulary
from geoidf.tables.numbers import numbers
from geoidf.tables.sheets import Source, open_sheet
from geoidf.tables.table import Table

_WORDS = Vocabulary(
    {
        "area": "area areakm2 areakm areasqkm km2",
        "duration": "duration dur hours",
        "duration_min": "",
        "duration_h": "",
        "factor": "arf factor arealfactor reductionfactor arealreductionfactor ratio",
        "time": "time t hour hours minute minutes min timefraction fractionoftime endmin",
        "fallen": "cumulative cumulativedepth cumulativefraction fraction share percent mass depth "
        "rain rainfall",
    },
    {},
)


def design_table(source: Source, options: ReadOptions) -> Table:
    return Table(open_sheet(source, replace(options, vocabulary=_WORDS), lambda _: True))


def values_in(table: Table, column: int) -> Array:
    return numbers(table, [column])[table.codes(column)]


def name_of_table(source: Source, table: Table, otherwise: str) -> str:
    return table.name if isinstance(source, Path) else otherwise


def the_column(table: Table, like: list[int], part: str, what: str) -> int:
    """One of the `like` columns; or the one that the user names after the file."""
    headers = table.headers
    if part:
        if len(named := headers.called(part)) != 1:
            raise InputError(
                f"{table.name} has no column {part!r}; it has {headers.listed}.", code="no-column"
            )
        return named[0]
    if len(like) > 1:
        raise Doubt(
            f"{table.name} has several columns that could be the {what}: "
            f"{first_few(headers[column].text for column in like)}.",
            cures=[{"part": headers.naming("factor", column)["columns"]["factor"]} for column in like],
            otherwise="Keep one of them.",
            code="several-columns",
        )
    return like[0] if like else headers.need("fallen" if what == "rain" else "factor")


def like_columns(table: Table, role: str, pattern: str) -> list[int]:
    """The columns that the user names for a role; or else all whose headers are like its."""
    headers = table.headers
    fitting = [column for column, header in enumerate(headers) if re.fullmatch(pattern, header.key)]
    return headers.named.get(role) or sorted({*fitting, *headers.candidates(role)})
