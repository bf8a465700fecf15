"""Text, workbooks and data frames as rows of cells, with the header found among any title lines."""

import datetime as dt
import io
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from geoidf.cures import Doubt, each
from geoidf.errors import InputError, first_few
from geoidf.runtime.events import SLIGHT, note, note_of_file, warn_of_file
from geoidf.spelling import worded
from geoidf.tables import files
from geoidf.tables.account import REASONS, leave_aside
from geoidf.tables.header_row import Found, find_header, header_texts, holds_number
from geoidf.tables.headers import Headers
from geoidf.tables.options import TableOptions
from geoidf.tables.splitting import SEARCHED_LINES, RowReader, best_splitting
from geoidf.tables.text import Row, Rows

Source: TypeAlias = Path | pd.DataFrame
MOST_COLUMNS = 50_000
_FIRST_ROWS = 60  # that show what a column holds
_ROWS_OF_A_RECORD = 10  # the fewest years of maxima that a build takes


@dataclass(frozen=True)
class Sheet:
    name: str  # for messages
    stem: str  # names a lone gauge
    headers: Headers
    header_line: int  # from 1; 0 if there is none
    first_line: int  # of the data
    top: list[Row]  # the first rows, titles and header included
    read: RowReader
    points_are_decimal: bool  # true of workbooks, frames and comma-separated text
    options: TableOptions
    file: Path | None = None
    tab: str = ""  # its name in a workbook
    is_named: bool = False  # the user has said where its stem comes from

    @property
    def titles(self) -> list[str]:
        above = self.top[: max((self.header_line or self.first_line) - 1, 0)]
        return [text for row in above if (text := " ".join(filter(None, map(str.strip, row))))]

    def rows(self) -> Rows:
        """Those below the header."""
        return self.read(self.first_line - 1, len(self.headers))

    def single_rows(self, skip: int | None = None) -> Iterator[Row]:
        for part in self.rows() if skip is None else self.read(skip, MOST_COLUMNS):
            yield from map(list, part.itertuples(index=False)) if isinstance(part, pd.DataFrame) else [part]

    def first_cells(self, column: int, most: int = _FIRST_ROWS) -> list[str]:
        """A few of a column's filled cells."""
        return [
            cell for row in self._first_rows[:most] if column < len(row) and (cell := row[column].strip())
        ]

    @cached_property
    def _first_rows(self) -> list[Row]:
        return list(islice(filter(holds_number, self.top[self.first_line - 1 :]), _FIRST_ROWS))

    def with_roles(self, roles: Mapping[str, int]) -> "Sheet":
        return replace(self, headers=self.headers.with_roles(roles))

    def with_column(self, role: str, cell: Callable[[int], str], *, in_every_row: bool = False) -> "Sheet":
        """With one more, in this role. `cell` gives its text in each row of data, counted from 0."""
        width = len(self.headers)

        def longer(rows: Iterable[Row]) -> Iterator[Row]:
            for number, row in enumerate(rows):
                has_one = in_every_row or holds_number(row)
                yield [*[*row, *[""] * width][:width], cell(number)] if has_one else row

        return replace(
            self,
            headers=self.headers.with_column(role),
            top=[*self.top[: self.first_line - 1], *longer(self.top[self.first_line - 1 :])],
            read=lambda _skip, _width: longer(self.single_rows()),
        )


def open_sheets(
    source: Source, options: TableOptions, limit: int = files.LARGEST_TABLE, *, peek: bool = False
) -> list[Sheet]:
    """Every table in the source: one, unless it is a workbook. To `peek` is to read only the first rows."""
    if isinstance(source, pd.DataFrame):
        return [_frame_sheet(source, options)]
    if files.first_bytes(source).startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheets = _workbook_sheets(source, options)
    else:
        sheets = _text_sheets(source, options, limit, peek)
    if not sheets:
        raise Doubt(
            f"{source.name} has no header row that geoidf knows, or is empty.",
            cures=each("header_row", 1, 0),
            otherwise=worded("If it is a table, give its header's line with {header_row}."),
            code="no-header",
        )
    return sheets


def open_sheet(
    source: Source, options: TableOptions, suits: Callable[[Headers], object], *, beside: bool = False
) -> Sheet:
    """The one table in the source that suits.

    For a table given `beside` the main one, --header-row and positions count only if it needs them.
    """
    by_name = {role: text for role, text in options.columns.items() if not text.startswith("#")}
    if beside and (plain := replace(options, header_row=None, columns=by_name)) != options:
        with suppress(InputError):
            if suits((sheet := open_sheet(source, plain, suits)).headers):
                return sheet
    sheets = open_sheets(source, options)
    fitting = [sheet for sheet in sheets if suits(sheet.headers)] or sheets[:1]
    if len(fitting) > 1:
        raise InputError(
            f"Several sheets could be meant: {first_few(sheet.name for sheet in fitting)}. "
            + worded("Choose one, as with {sheet}.", sheet=fitting[0].tab),
            code="several-sheets",
        )
    return fitting[0]


def _sheet(
    name: str, stem: str, top: list[Row], found: Found, read: RowReader, points: bool, options: TableOptions
) -> Sheet:
    header = header_texts(top, found, options)
    if len(header) > MOST_COLUMNS:
        raise InputError(
            f"{name} has over {MOST_COLUMNS:,} columns, which is the limit. Split it.",
            code="too-many-columns",
        )
    headers = Headers(name, header, options.columns, options.vocabulary, is_strict=options.is_stated_in_full)
    return Sheet(
        name,
        stem,
        headers,
        0 if found.headless else found.place + 1,
        found.start + 1,
        top,
        read,
        points,
        options,
    )


def made_sheet(
    path: Path, header: list[str], rows: list[Row], options: TableOptions, name: str = ""
) -> Sheet:
    """For a file whose columns are known from elsewhere.

    `rows` has one for each line, empty if it is no data.
    """
    name = name or path.name
    headers = Headers(name, header, {}, options.vocabulary)
    top = [row for row in rows if row][:SEARCHED_LINES]
    return Sheet(
        name,
        files.plain_name(path).stem,
        headers,
        0,
        1,
        top,
        lambda skip, _: iter(rows[skip:]),
        True,
        options,
        path,
    )


def text_lines(path: Path, options: TableOptions) -> list[str]:
    with files.open_text(
        path, files.LARGEST_TABLE, files.find_encoding(path, files.LARGEST_TABLE, options.encoding)
    ) as text:
        return [line.rstrip("\n") for line in text]


def _text_sheets(path: Path, options: TableOptions, limit: int, peek: bool) -> list[Sheet]:
    best = best_splitting(path, options, limit, peek)
    if best is None:
        return []
    stem = files.plain_name(path).stem
    sheet = _sheet(path.name, stem, best.top, best.header, best.read, best.points_are_decimal, options)
    return [replace(sheet, file=path)]


def _cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT or value != value:
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(float(value))
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(seconds=0.5)).strftime("%Y-%m-%d %H:%M:%S")
    return str(value)


def _text_rows(rows: Iterable[Sequence[object]]) -> Iterator[Row]:
    return ([_cell_text(value) for value in row] for row in rows)


def _grid_rows(grid: Sequence[Sequence[object]], skip: int, _width: int) -> Rows:
    return _text_rows(grid[skip:])


def _frame_sheet(frame: pd.DataFrame, options: TableOptions) -> Sheet:
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis([name or "date" for name in frame.index.names])
        frame = frame.reset_index(drop=all(name in frame for name in frame.index.names))
    headers = Headers(
        "the data frame", [str(column) for column in frame.columns], options.columns, options.vocabulary
    )
    top = list(_text_rows(frame.head(SEARCHED_LINES).itertuples(index=False, name=None)))
    return Sheet(
        headers.source,
        "gauge",
        headers,
        0,
        1,
        top,
        lambda skip, _: _text_rows(frame.iloc[skip:].itertuples(index=False, name=None)),
        True,
        options,
    )


def pass_over_sheet(file: str, tab: str, top: list[Row], code: str, *, may_be_rain: bool = True) -> None:
    leave_aside(file, "sheet", tab, code)
    remark = f"passed over the sheet {tab!r}: {REASONS[code]}."
    if may_be_rain and sum(map(holds_number, top)) >= _ROWS_OF_A_RECORD:
        advice = worded(" If its numbers are rain, read it with {sheet}, and state its layout.", sheet=tab)
        warn_of_file(file, "could-be-rain", remark + advice, SLIGHT)
    else:
        note_of_file(file, "sheets-passed-over", remark)


def sheet_names(path: Path) -> list[str]:
    """None unless it is a workbook that can be read."""
    from python_calamine import CalamineError, CalamineWorkbook

    with suppress(CalamineError, OSError), path.open("rb") as file:
        return CalamineWorkbook.from_filelike(file).sheet_names
    return []


def _workbook_sheets(path: Path, options: TableOptions) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    content = io.BytesIO(b"".join(files.pieces(path, files.LARGEST_TABLE)))
    try:
        if zipfile.is_zipfile(content):
            files.check_archive(path, zipfile.ZipFile(content), files.LARGEST_TABLE)
        content.seek(0)
        book = CalamineWorkbook.from_filelike(content)
        names = [options.sheet] if options.sheet in book.sheet_names else book.sheet_names
        grids = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names if name
        }
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path.name} is not a workbook that can be read ({error}). "
            "Save it again, or unpack it if it is a zip.",
            code="damaged-file",
        ) from error
    if options.sheet and options.sheet not in names and len(names) > 1:
        note(
            "sheet-absent",
            f"{path.name} has no sheet {options.sheet!r}; it has {first_few(names)}.",
            file=path.name,
        )
    tops = {name: list(_text_rows(grid[:SEARCHED_LINES])) for name, grid in grids.items()}
    places = {name: found for name, top in tops.items() if (found := find_header(top, options))}
    places = {name: found for name, found in places.items() if found.rank.known_names} or places
    for name in book.sheet_names:
        if name not in grids:
            leave_aside(path.name, "sheet", name, "not-chosen")
        elif grids[name] and name not in places:
            pass_over_sheet(path.name, name, tops[name], "no-table")
    alone = len(places) == 1 and not options.sheet
    return [
        replace(
            _sheet(
                path.name if alone else f"{path.name} [{name}]",
                files.plain_name(path).stem if alone else name,
                tops[name],
                place,
                partial(_grid_rows, grids[name]),
                True,
                options,
            ),
            file=path,
            tab=name,
        )
        for name, place in places.items()
    ]
