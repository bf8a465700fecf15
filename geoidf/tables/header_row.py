"""Finding a table's header among its first rows, and the rows of units under it."""

import re
from dataclasses import dataclass, replace

from geoidf.tables.headers import read_header
from geoidf.tables.options import TableOptions
from geoidf.tables.text import NUMERIC_START, Row

_MOST_UNDER = 4  # rows of units and the like between the header and the data
_LONG_RUN = 6  # rows of data, more than a preamble has
_PLACE_ROLES = ("lat", "lon", "elevation")
_UNIT_CELL = re.compile(r"(mm|cm|in|inch(es)?|0\.1 ?mm|m|ft|deg\w*|°.?|h|min|%|yyyy.*|dd.*)(/\w+)?", re.I)
DATE_LIKE = re.compile(
    r"\d{1,4}([-/. ])[^\W_]{1,10}\1\d{1,4}\b|[^\W\d_]{3,10}\.? \d\d?(st|nd|rd|th)?,? \d{4}"
    r"|\d\d? de \w+ de \d{4}|(1[6-9]|2[0-3])\d\d[01]\d[0-3]\d(\d\d){0,3}(?![\d.,])"
)


@dataclass(frozen=True)
class Found:
    place: int  # of the header; where there is none, of the first row of data
    start: int  # of the data
    rank: tuple[bool, int, bool]  # higher is surer
    headless: bool = False


def holds_number(row: Row) -> bool:
    return any(NUMERIC_START.match(cell) for cell in row)


def _cells(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip(" -=_+|\t\r\n")]


def _known(row: Row, options: TableOptions) -> int:
    """How many of the row's cells are the names of columns."""
    cells, chosen = _cells(row), {text.casefold() for text in options.columns.values()}
    if not cells or len(row) < 2 or (len(cells) < 2 and row[0].strip()):
        return 0
    named = [cell for cell in cells[:80] if not NUMERIC_START.match(cell) and len(cell) < 120]
    known = sum(options.vocabulary.knows(read_header(cell)) or cell.casefold() in chosen for cell in named)
    return known or 2 * ({"x", "y"} <= {cell.lower() for cell in cells})


def place_role(row: Row, options: TableOptions) -> str | None:
    """'lat' for a row that starts with that word, and so on."""
    first = read_header(next(iter(_cells(row)), "").partition("/")[2] or next(iter(_cells(row)), ""))
    return next((role for role in _PLACE_ROLES if options.vocabulary.rank(role, first) == 0), None)


def _is_data(row: Row, options: TableOptions) -> bool:
    cells = _cells(row)
    if (
        not holds_number(cells)
        or cells[0].startswith("#")
        or all(re.fullmatch(r"\d+[sdn]", c) for c in cells)
    ):
        return False
    first = read_header(cells[0])
    labels = ("station", "name", "year", "month", "date", "day", "duration", *_PLACE_ROLES)
    return not any(options.vocabulary.rank(role, first) == 0 for role in labels) or len(first.key) < 3


def data_start(top: list[Row], place: int, options: TableOptions) -> int:
    """Where the data under this header start."""
    below = [i for i in range(place + 1, len(top)) if _cells(top[i])][: _MOST_UNDER + 1]
    first = next((i for i in below if _is_data(top[i], options)), place + 1)
    # Rows of text above the first number are data too, unless they are units or places.
    between = [top[i] for i in below if i < first]
    starts_dated = first < len(top) and any(DATE_LIKE.match(cell) for cell in _cells(top[first]))
    skippable = all(
        place_role(row, options) or any(_UNIT_CELL.fullmatch(c.strip("()[] ")) for c in row)
        for row in between
    )
    return first if starts_dated or skippable else place + 1


def _stated(top: list[Row], line: int, options: TableOptions) -> Found | None:
    filled = [i for i, row in enumerate(top) if (_cells(row) if line else _is_data(row, options))]
    place = line - 1 if line else next(iter(filled), -1)
    if place not in filled:
        return None
    return Found(
        place,
        data_start(top, place, options) if line else place,
        (True, len(_cells(top[place])), True),
        not line,
    )


def find_header(top: list[Row], options: TableOptions) -> Found | None:
    """The row that names the most columns, among those just above the first long run of data if any does."""
    if options.header_row is not None:
        return _stated(top, options.header_row, options)
    filled = [i for i, row in enumerate(top) if _cells(row)]
    rows = [top[i] for i in filled]
    is_data = [_is_data(row, options) for row in rows]
    body = next((n for n in range(len(rows)) if is_data[n : n + _LONG_RUN] == [True] * _LONG_RUN), None)
    best: Found | None = None
    for n, row in enumerate(rows[: None if body is None else body + 1]):
        known, below = _known(row, options), rows[n + 1] if n + 1 < len(rows) else []
        # Headers may be numbers, as days and gauges are; but then the row below names nothing.
        opens = not (n and is_data[n - 1]) and known > _known(below, options)
        dated = sum(bool(DATE_LIKE.match(cell.strip())) for cell in row[:40])
        if is_data[n] and (known < 2 - opens or 0 < dated < 20):
            continue
        units = sum(bool(_UNIT_CELL.fullmatch(cell)) for cell in _cells(row))
        if best and best.start > filled[n] and units and best.rank[1] >= known - units:
            continue
        if best and _cells(row) == _cells(top[best.place]):  # as when files are joined
            best = replace(best, rank=(True, *best.rank[1:]))
            continue
        heads_body = body is not None and _could_head(row, rows[body]) and body - n <= _MOST_UNDER + 1
        # A preamble may have a header and a row of its own.
        heads_body &= not any(is_data[n + 1 : body]) or len(row) == len(below) == len(rows[body or 0])
        if not known and not (heads_body and (best is None or not best.rank[0])):
            continue
        rank = (heads_body, known, holds_number(below) and len(below) >= len(_cells(row)) / 2)
        if heads_body and best and any(is_data[filled.index(best.place) + 1 : n]) and known:
            best = None
        # A title such as 'Station,Pune' above 'Elevation,559' loses to a later row that is no worse.
        if best is None or rank > best.rank or (rank == best.rank and len(row) >= len(top[best.place])):
            best = Found(filled[n], data_start(top, filled[n], options), rank)
    if body is not None and len(rows[body]) > 1 and (best is None or (not best.rank[0] and best.rank[1] < 2)):
        return Found(filled[body], filled[body], (False, 0, False), headless=True)
    return best


def _could_head(row: Row, data: Row) -> bool:
    return len(row) > 1 and len(_cells(row)) >= 0.5 * len(_cells(data)) and not row[0].strip().endswith(":")


def header_texts(top: list[Row], found: Found) -> list[str]:
    """The header's cells, with the units from any row under it."""
    data = [row for row in top[found.start : found.start + 20] if holds_number(row)]
    if found.headless:
        return [f"#{n + 1}" for n in range(max((len(row) for row in data), default=len(top[found.place])))]
    header = [cell.strip().strip("\ufeff") for cell in top[found.place]]
    while not header[-1]:
        header.pop()
    header[0] = re.sub(r"^#\s*(?=\w)", "", header[0])
    counted = [row[0].strip('" ') for row in data if len(row) == len(header) + 1 and row[-1].strip()]
    numbered = counted == [str(n + 1) for n in range(len(data))]
    dated = (
        len(counted) == len(data) and all(map(DATE_LIKE.match, counted)) and "dat" not in header[0].lower()
    )
    if len(data) > 1 and (numbered or dated) and len(top[found.place]) == len(header):
        header.insert(0, "")  # R gives no header to the column that names its rows
    for row in top[found.place + 1 : found.start]:
        for column, cell in enumerate(row[: len(header)]):
            if _UNIT_CELL.fullmatch(unit := cell.strip("()[] \t")) and f"({unit})" not in header[column]:
                header[column] += f" ({unit})" * (not read_header(header[column]).unit or "/" in unit)
    return header
