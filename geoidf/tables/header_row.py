"""Finding a table's header among its first rows, and the rows of units under it."""

import re
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import NamedTuple

from geoidf.tables.headers import read_header
from geoidf.tables.options import TableOptions
from geoidf.tables.text import NUMERIC_START, Row

_MOST_UNDER = 4  # rows of units and the like between the header and the data
_LONGEST_MARK = 4  # letters, as in NULL
_LONG_RUN = 6  # rows of data, more than a preamble has
_LEAST_DATE_COLUMNS = 20  # a header may be a run of dates; a row with only a few is data
_FILLERS = " -=_+|\t\r\n"  # a cell of these alone is blank
_DAYS = f" {' '.join(map(str, range(1, 32)))} "
_PLACE_ROLES = ("lat", "lon", "elevation")
_UNIT_CELL = re.compile(r"(mm|cm|in\.?|inch(es)?|0\.1 ?mm|m|ft|deg\w*|°.?|h|min|%|yyyy.*|dd.*)(/\w+)?", re.I)
DATE_LIKE = re.compile(
    r"\d{1,4}([-/. ])[^\W_]{1,10}\1\d{1,4}(\b|T\d)|[^\W\d_]{3,10}\.? \d\d?(st|nd|rd|th)?,? \d{4}"
    r"|\d\d? de \w+ de \d{4}|(1[6-9]|2[0-3])\d\d[01]\d[0-3]\d(\d\d){0,3}(?![\d.,])"
)


class Rank(NamedTuple):
    """How surely a row is the header. The fields are compared in this order, and higher is surer."""

    heads_the_body: bool  # it stands just above the first long run of data
    known_names: int
    is_above_numbers: bool


@dataclass(frozen=True)
class Found:
    place: int  # of the header; where there is none, of the first row of data
    start: int  # of the data
    rank: Rank
    headless: bool = False


def holds_number(row: Row) -> bool:
    return any(map(NUMERIC_START.match, row))


def _cells(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip(_FILLERS)]


def _first_cell(row: Row) -> str:
    return next((cell.strip() for cell in row if cell.strip(_FILLERS)), "")


def _known(row: Row, options: TableOptions) -> int:
    """How many of the row's cells are the names of columns."""
    cells = _cells(row)
    chosen = {text.casefold() for text in options.columns.values()}
    if not cells or len(row) < 2 or (len(cells) < 2 and row[0].strip()):
        return 0
    named = [cell for cell in cells[:80] if not NUMERIC_START.match(cell) and len(cell) < 120]
    known = sum(options.vocabulary.knows(read_header(cell)) or cell.casefold() in chosen for cell in named)
    if not known and {"x", "y"} <= {cell.lower() for cell in cells}:
        return 2
    return known + 2 * _numbers_the_days(cells)


def _numbers_the_days(cells: list[str]) -> bool:
    """Whether it has 1 to 31 in turn after a word, as the header of a row for each month does."""
    return len(cells) > 31 and not NUMERIC_START.match(cells[0]) and _DAYS in f" {' '.join(cells[1:40])} "


def place_role(row: Row, options: TableOptions) -> str | None:
    """'lat' for a row that starts with that word, and so on."""
    first = read_header(_first_cell(row).partition("/")[2] or _first_cell(row))
    return next((role for role in _PLACE_ROLES if options.vocabulary.rank(role, first) == 0), None)


def _is_data(row: Row, options: TableOptions) -> bool:
    cells = _cells(row)
    if (
        not holds_number(cells)
        or cells[0].startswith("#")
        or all(re.fullmatch(r"\d+[sdn]", cell) for cell in cells)
    ):
        return False
    first = read_header(cells[0])
    labels = ("station", "name", "year", "month", "date", "day", "duration", *_PLACE_ROLES)
    return not any(options.vocabulary.rank(role, first) == 0 for role in labels) or len(first.key) < 3


def data_start(top: list[Row], place: int, options: TableOptions) -> int:
    """Where the data under this header start."""
    below = list(islice((line for line in range(place + 1, len(top)) if _cells(top[line])), _MOST_UNDER + 1))
    first = next((line for line in below if _is_data(top[line], options)), place + 1)
    # Rows of text above the first number are data too, unless they are units or places.
    between = [top[line] for line in below if line < first]
    starts_dated = first < len(top) and any(DATE_LIKE.match(cell) for cell in _cells(top[first]))
    skippable = all(
        place_role(row, options) or any(_UNIT_CELL.fullmatch(cell.strip("()[] ")) for cell in row)
        for row in between
    )
    return first if starts_dated or skippable else place + 1


def _first_of_the_body(top: list[Row], options: TableOptions) -> int | None:
    """In a table with no header: the first row that has a number where nearly all the rows below have one."""
    places = [
        place for place, row in enumerate(top) if holds_number(row) and not _first_cell(row).startswith("#")
    ]
    numbers = [
        {at for at, cell in enumerate(top[place][:40]) if NUMERIC_START.match(cell)} for place in places
    ]
    later = numbers[len(numbers) // 2 :]
    always = set.intersection(*later) if later else set()
    always = {at for at in always if options.columns.get("station") != f"#{at + 1}"}
    needed = set(sorted(always)[:2])  # a date or a year is among these
    return next(
        (place for place, has in zip(places, numbers, strict=True) if _has_cells(top[place], has, needed)),
        None,
    )


def _has_cells(row: Row, numbers: set[int], needed: set[int]) -> bool:
    """A value may be missing, but then its cell is blank or a short mark."""
    return all(
        at in numbers or (at < len(row) and len(row[at].strip()) <= _LONGEST_MARK) for at in needed
    ) and bool(numbers & needed or not needed)


def _stated(top: list[Row], line: int, options: TableOptions) -> Found | None:
    """From --header-row, where line 0 means that there is none."""
    if line == 0:
        place = _first_of_the_body(top, options)
    else:
        place = line - 1 if line <= len(top) and _cells(top[line - 1]) else None
    if place is None:
        return None
    start = data_start(top, place, options) if line else place
    return Found(place, start, Rank(True, len(_cells(top[place])), True), headless=line == 0)


class _TopRows:
    """The filled ones among a table's first rows, numbered from 0."""

    def __init__(self, top: list[Row], options: TableOptions) -> None:
        self._options = options
        self.places: list[int] = []  # in `top`
        self.rows: list[Row] = []
        self.is_data: list[bool] = []
        self.body: int | None = None  # the number of the row that starts the first long run of data
        for place, row in enumerate(top):
            if _cells(row):
                self.places.append(place)
                self.rows.append(row)
                self.is_data.append(_is_data(row, options))
                if sum(self.is_data[-_LONG_RUN:]) == _LONG_RUN:
                    self.body = len(self.rows) - _LONG_RUN
                    break

    def _below(self, number: int) -> Row:
        return self.rows[number + 1] if number + 1 < len(self.rows) else []

    def is_plainly_data(self, number: int) -> bool:
        """Headers may be numbers, as days and gauges are; but then the row below names less."""
        if not self.is_data[number]:
            return False
        row = self.rows[number]
        known_names = _known(row, self._options)
        follows_data = number > 0 and self.is_data[number - 1]
        opens_a_table = not follows_data and known_names > _known(self._below(number), self._options)
        too_few_names = known_names < (1 if opens_a_table else 2)
        dates = sum(bool(DATE_LIKE.match(cell.strip())) for cell in row[: 2 * _LEAST_DATE_COLUMNS])
        return too_few_names or 0 < dates < _LEAST_DATE_COLUMNS

    def is_key_and_value(self, number: int) -> bool:
        """As in 'station,id,12' over 'station,name,Pune', in a preamble that has several such groups."""
        keys = [row[0].strip() for row in self.rows[: self.body or 0]]
        grouped = {key for key, next_key in pairwise(keys) if key == next_key and key.isalpha()}
        return len(grouped) > 1 and self.rows[number][0].strip() in grouped

    def _heads_the_body(self, number: int) -> bool:
        if self.body is None or self.body - number > _MOST_UNDER + 1:
            return False
        row, first_of_body = self.rows[number], self.rows[self.body]
        # A preamble may have a header and a row of its own, but seldom of the body's width.
        has_data_between = any(self.is_data[number + 1 : self.body])
        is_as_wide = len(row) == len(self._below(number)) == len(first_of_body)
        return _could_head(row, first_of_body) and (is_as_wide or not has_data_between)

    def rank(self, number: int) -> Rank:
        row = self.rows[number]
        below = self._below(number)
        is_above_numbers = holds_number(below) and len(below) >= len(_cells(row)) / 2
        return Rank(self._heads_the_body(number), _known(row, self._options), is_above_numbers)

    def has_data_between(self, header: Found, number: int) -> bool:
        return any(self.is_data[self.places.index(header.place) + 1 : number])

    def is_units_of(self, header: Found, number: int) -> bool:
        row = self.rows[number]
        units = sum(bool(_UNIT_CELL.fullmatch(cell)) for cell in _cells(row))
        other_names = _known(row, self._options) - units
        return units > 0 and self.places[number] < header.start and other_names <= header.rank.known_names


def _is_better(top: list[Row], rows: _TopRows, number: int, best: Found | None) -> bool:
    """Whether this row is likelier to be the header than the best one above it."""
    rank = rows.rank(number)
    if not rank.known_names and (not rank.heads_the_body or (best and best.rank.heads_the_body)):
        return False
    if best is None or rank > best.rank:
        return True
    if rank.heads_the_body and rank.known_names and rows.has_data_between(best, number):
        return True  # the earlier one headed a preamble
    # A title such as 'Station,Pune' above 'Elevation,559' loses to a later row that is no worse.
    return rank == best.rank and len(rows.rows[number]) >= len(top[best.place])


def _above_an_index(top: list[Row]) -> Found | None:
    """pandas and R leave the header of their dates blank, and the gauges' ids beside it may be numbers."""
    if all(row[0].strip(_FILLERS) for row in top if row):
        return None
    first_cells = list(map(_first_cell, top))
    filled = [place for place, cell in enumerate(first_cells) if cell]
    for place, start in pairwise(filled):
        row, below = top[place], top[start]
        if DATE_LIKE.match(first_cells[place]):
            break
        if DATE_LIKE.match(first := first_cells[start]) and len(row) == len(below):
            column = [cell.strip() for cell in below].index(first)
            ids = _cells(row)
            is_blank_above_dates = not _cells(row[: column + 1])
            if is_blank_above_dates and holds_number(ids) and len(set(ids)) == len(ids):
                is_lone = place == filled[0] or len(_cells(top[filled[filled.index(place) - 1]])) < len(ids)
                return Found(place, start, Rank(True, 0, True)) if is_lone else None
    return None


def find_header(top: list[Row], options: TableOptions) -> Found | None:
    """The row that names the most columns, among those just above the first long run of data if any does."""
    if options.header_row is not None:
        return _stated(top, options.header_row, options)
    if found := _above_an_index(top):
        return found
    rows = _TopRows(top, options)
    best: Found | None = None
    for number in range(len(rows.rows) if rows.body is None else rows.body + 1):
        if rows.is_plainly_data(number) or rows.is_key_and_value(number):
            continue
        if best and rows.is_units_of(best, number):
            continue
        place = rows.places[number]
        if best and _cells(top[place]) == _cells(top[best.place]):  # repeated, as when files are joined
            best = replace(best, rank=best.rank._replace(heads_the_body=True))
        elif _is_better(top, rows, number, best):
            best = Found(place, data_start(top, place, options), rows.rank(number))
    is_convincing = best is not None and (best.rank.heads_the_body or best.rank.known_names >= 2)
    if not is_convincing and rows.body is not None and len(rows.rows[rows.body]) > 1:
        place = rows.places[rows.body]
        return Found(place, place, Rank(False, 0, False), headless=True)
    return best


def _could_head(row: Row, data: Row) -> bool:
    return len(row) > 1 and len(_cells(row)) >= 0.5 * len(_cells(data)) and not row[0].strip().endswith(":")


def _lacks_first_header(header: list[str], data: list[Row]) -> bool:
    """R gives no header to the column that names its rows."""
    row_names = [row[0].strip('" ') for row in data if len(row) == len(header) + 1 and row[-1].strip()]
    if len(data) < 2 or len(row_names) < len(data):
        return False
    are_numbered = row_names == [str(number) for number in range(1, len(data) + 1)]
    return are_numbered or (all(map(DATE_LIKE.match, row_names)) and "dat" not in header[0].lower())


def _with_unit(text: str, cell_under: str) -> str:
    unit = cell_under.strip("()[] \t")
    is_news = f"({unit})" not in text and (not read_header(text).unit or "/" in unit)
    return f"{text} ({unit})" if _UNIT_CELL.fullmatch(unit) and is_news else text


def _spread(row: Row, width: int) -> Row:
    """Each text over the blank cells to its right, as merged cells are saved."""
    cells = [cell.strip() for cell in [*row, *[""] * width][:width]]
    for column in range(1, width):
        cells[column] = cells[column] or cells[column - 1]
    return cells


def _with_second_row(header: Row, top: list[Row], found: Found) -> Row:
    """Where the header alone does not tell its columns apart, the row above or below it may."""
    width = len(header)
    named = [cell for cell in header if cell]
    above = top[found.place - 1] if found.place else []
    below = [row for row in top[found.place + 1 : found.start] if _cells(row) and len(row) >= width]
    if len(set(named)) < len(named) and len(above) == width and len(set(_cells(above))) > 1:
        # The repeated texts say what is measured, and those above say where or when.
        joined = [
            _under_label(label, cell) if cell and header.count(cell) > 1 else cell
            for label, cell in zip(_spread(above, width), header, strict=True)
        ]
        if len(set(filter(None, joined))) == len(named):
            return joined
    if len(set(named)) < len(named):
        return _with_names_from_above(header, top[max(found.place - _MOST_UNDER, 0) : found.place])
    if below and "" in header[1:] and len(set(named)) > 1 and len(_cells(below[0])) > len(named):
        pairs = zip(_spread(header, width), below[0], strict=False)
        return [_under_label(label, cell.strip()) for label, cell in pairs]
    return header


def _with_names_from_above(header: Row, above: list[Row]) -> Row:
    """Columns of one header take the highest row that tells them apart, as their gauges' ids do."""
    alike = [column for column, cell in enumerate(header) if cell and header.count(cell) > 1]
    for row in above:
        names = {column: name for column in alike if column < len(row) and (name := row[column].strip())}
        if len(set(names.values())) == len(alike) and not all(
            re.fullmatch(r"-?\d+\.\d+", name) for name in names.values()
        ):
            return [
                _with_unit(names[column], read_header(cell).unit or "") if column in names else cell
                for column, cell in enumerate(header)
            ]
    return header


def _under_label(label: str, cell: str) -> str:
    if re.fullmatch(r"[12]\d{3}", label) and cell:  # a year, over its quantity and unit
        return f"{label} ({unit})" if (unit := read_header(cell).unit) else label
    return f"{label} {cell}".strip()


def header_texts(top: list[Row], found: Found, options: TableOptions) -> list[str]:
    """The header's cells, with the units from any row under it."""
    data = [row for row in top[found.start : found.start + 20] if holds_number(row)]
    if found.headless:
        width = max(map(len, data), default=len(top[found.place]))
        return [f"#{number}" for number in range(1, width + 1)]
    header = _with_second_row([cell.strip().strip("\ufeff") for cell in top[found.place]], top, found)
    while not header[-1] and not options.is_stated_in_full:  # else a column may have a blank header
        header.pop()
    header[0] = re.sub(r"^#\s*(?=\w)", "", header[0])
    if len(top[found.place]) == len(header) and _lacks_first_header(header, data):
        header.insert(0, "")
    for row in top[found.place + 1 : found.start]:
        for column, cell in enumerate(row[: len(header)]):
            header[column] = _with_unit(header[column], cell)
    return header
