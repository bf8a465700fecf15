"""Text, workbooks and data frames as rows of cells, with the header found among any title lines."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from geoidf.errors import InputError, first_few
from geoidf.notices import note
from geoidf.tables import files
from geoidf.tables.headers import Headers, read_header
from geoidf.tables.options import TableOptions
from geoidf.tables.text import NUMERIC_START, Row, Rows, TextFile, split_line

Source: TypeAlias = Path | pd.DataFrame
RowReader = Callable[[int, int], Rows]  # given how many lines to skip, and the header's width
MOST_COLUMNS = 50_000
_SEARCHED_LINES = 200
_WIDE_GAP, _ANY_GAP = r"\s{2,}|\t", r"\s+(?![(\[])"
_UNIT_CELL = re.compile(r"[(\[]?(mm|cm|in|inch(es)?|0\.1 ?mm|m|deg\w*|°.?|h|min|-|yyyy.*|dd.*)[)\]]?", re.I)


@dataclass(frozen=True)
class Sheet:
    name: str  # for messages
    stem: str  # names a lone gauge
    headers: Headers
    titles: list[str]
    first_line: int
    rows: Callable[[], Rows]  # those below the header
    points_are_decimal: bool  # true of workbooks, frames and comma-separated text
    options: TableOptions


def holds_number(row: Row) -> bool:
    return any(NUMERIC_START.match(cell) for cell in row)


def open_sheets(source: Source, options: TableOptions, limit: int = files.LARGEST_TABLE) -> list[Sheet]:
    """Every table in the source: one, unless it is a workbook."""
    if isinstance(source, pd.DataFrame):
        return [_frame_sheet(source, options)]
    if files.first_bytes(source).startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheets = _workbook_sheets(source, options)
    else:
        sheets = _text_sheets(source, options, limit)
    if not sheets:
        raise InputError(
            f"{source.name} has no header row that geoidf knows, or is empty. Put a row such as "
            "'station,date,rainfall_mm' above the data, or name its columns with --columns."
        )
    return sheets


def open_sheet(source: Source, options: TableOptions, suits: Callable[[Headers], object]) -> Sheet:
    """The one table in the source that suits."""
    sheets = open_sheets(source, options)
    fitting = [sheet for sheet in sheets if suits(sheet.headers)] or sheets[:1]
    if len(fitting) > 1:
        raise InputError(
            f"Several sheets could be meant: {first_few(s.name for s in fitting)}. Choose one with --sheet."
        )
    return fitting[0]


def _score(row: Row, below: Row, options: TableOptions) -> tuple[int, bool]:
    """How much a row looks like the header."""
    cells = [cell.strip() for cell in row if cell.strip()]
    if not cells or len(row) < 2 or (len(cells) < 2 and row[0].strip()):
        return 0, False
    chosen = {text.casefold() for text in options.columns.values()}
    named = [cell for cell in cells[:80] if not NUMERIC_START.match(cell) and len(cell) < 80]
    known = sum(options.vocabulary.knows(read_header(cell)) or cell.casefold() in chosen for cell in named)
    above_data = holds_number(below) and len(below) >= len(cells) / 2
    if not known and above_data and not row[0].strip() and re.match(r"\d+[-/.]\w+[-/.]\d+", below[0].strip()):
        known = 1  # dates under an empty corner cell, as pandas writes them
    if not known and {"x", "y"} <= {cell.lower() for cell in cells}:
        known = 2
    return known, above_data


def _find_header(top: list[Row], options: TableOptions) -> tuple[tuple[int, bool], int]:
    filled = [i for i, row in enumerate(top) if any(cell.strip(" -=_+|") for cell in row)]
    best, place = (0, False), 0
    data_rows = 0
    for i, j in zip(filled, [*filled[1:], None], strict=False):
        score = _score(top[i], [] if j is None else top[j], options)
        # A title such as 'Station,Pune' above 'Elevation,559' loses to a later row that is no worse.
        if score > best or (score == best and score[0] and not data_rows and len(top[i]) >= len(top[place])):
            best, place, data_rows = score, i, 0
        elif (top[i] and NUMERIC_START.match(top[i][0])) or (best[0] >= 2 and holds_number(top[i])):
            data_rows += 1
    return best, place


def _sheet(
    name: str,
    stem: str,
    top: list[Row],
    place: int,
    read: RowReader,
    points: bool,
    options: TableOptions,
) -> Sheet:
    header = [cell.strip().strip("\ufeff") for cell in top[place]]
    while not header[-1]:
        header.pop()
    if len(header) > MOST_COLUMNS:
        raise InputError(f"{name} has over {MOST_COLUMNS:,} columns, which is the limit. Split it.")
    titles = [" ".join(filter(None, map(str.strip, row))) for row in top[:place]]
    below = [cell.strip() for cell in top[place + 1]] if place + 1 < len(top) else []
    if any(map(str.strip, below)) and all(not cell or _UNIT_CELL.fullmatch(cell) for cell in below):
        units = [cell.strip("()[]") for cell in below] + [""] * len(header)
        header = [
            f"{text} ({unit})" if unit.strip("-") and not read_header(text).unit else text
            for text, unit in zip(header, units, strict=False)
        ]
        place += 1
    headers = Headers(name, header, options.columns, options.vocabulary)
    titles = list(filter(None, titles))
    return Sheet(
        name, stem, headers, titles, place + 2, partial(read, place + 1, len(header)), points, options
    )


def _text_sheets(path: Path, options: TableOptions, limit: int) -> list[Sheet]:
    text = TextFile(path, limit, files.find_encoding(path, limit, options.encoding))
    lines, stem = text.first_lines(_SEARCHED_LINES), files.plain_name(path).stem
    trials: list[tuple[tuple[bool, float], int, list[Row], RowReader, bool]] = []
    for delimiter in ",;\t|":
        if any(delimiter in line for line in lines):
            top = [split_line(line, delimiter) for line in lines]
            (known, above_data), place = _find_header(top, options)
            if known:
                trials.append(
                    ((above_data, known), place, top, partial(text.delimited, delimiter), delimiter == ",")
                )
    delimited = bool(trials)
    if not any(above_data and known >= 2 for (above_data, known), *_ in trials):
        for gap in (_WIDE_GAP, _ANY_GAP):
            top = [[line] if re.search(r"[,;|]\D", line) else re.split(gap, line.strip()) for line in lines]
            (known, above_data), place = _find_header(top, options)
            if known and (gap == _WIDE_GAP or _evenly_split(top, place)):
                reader = partial(text.aligned, lines[place], top[place])
                trials.append(((above_data, known - 0.5 * delimited), place, top, reader, False))
    if not trials:
        return []
    _, place, top, read, points = max(trials, key=lambda trial: trial[0])
    return [_sheet(path.name, stem, top, place, read, points, options)]


def _evenly_split(top: list[Row], place: int) -> bool:
    """Single spaces part the header only if most rows below come out as wide."""
    widths = [len(row) for row in top[place + 1 :] if holds_number(row)]
    return sum(width == len(top[place]) for width in widths) >= len(widths) / 2


def _cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT or value != value:
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(float(value))
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(seconds=30)).strftime("%Y-%m-%d %H:%M")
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
    return Sheet(
        headers.source,
        "gauge",
        headers,
        [],
        1,
        lambda: _text_rows(frame.itertuples(index=False, name=None)),
        True,
        options,
    )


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
            "Save it again, or unpack it if it is a zip."
        ) from error
    if options.sheet and options.sheet not in names and len(names) > 1:
        note(f"{path.name} has no sheet {options.sheet!r}; it has {first_few(names)}.")
    tops = {name: list(_text_rows(grid[:_SEARCHED_LINES])) for name, grid in grids.items()}
    found = {name: _find_header(top, options) for name, top in tops.items()}
    places = {name: place for name, (score, place) in found.items() if score[0]}
    if passed := [name for name, grid in grids.items() if grid and name not in places]:
        note(f"{path.name}: passed over the sheets without a known header: {first_few(passed)}.")
    alone = len(places) == 1 and not options.sheet
    return [
        _sheet(
            path.name if alone else f"{path.name} [{name}]",
            files.plain_name(path).stem if alone else name,
            tops[name],
            place,
            partial(_grid_rows, grids[name]),
            True,
            options,
        )
        for name, place in places.items()
    ]


def headless_sheet(path: Path, header: list[str], options: TableOptions, limit: int) -> Sheet:
    """Comma-separated text whose columns are known from elsewhere."""
    text = TextFile(path, limit, files.find_encoding(path, limit, options.encoding))
    headers, rows = (
        Headers(path.name, header, {}, options.vocabulary),
        partial(text.delimited, ",", 0, len(header)),
    )
    return Sheet(path.name, files.plain_name(path).stem, headers, [], 1, rows, True, options)
