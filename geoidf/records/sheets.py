"""Text, workbooks and data frames as rows of cells, with the header found among any title lines."""

import csv
import datetime as dt
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

import pandas as pd

from geoidf.errors import InputError, some
from geoidf.notices import note
from geoidf.records import files
from geoidf.records.headers import Headers, read_header
from geoidf.records.options import ReadOptions

Source = Path | pd.DataFrame
Row = list[str]
MOST_COLUMNS = 50_000
_SEARCHED_LINES = 200
_NUMERIC_START = re.compile(r"""\s*["'=]*[-+−.]?\d""")
_UNIT_CELL = re.compile(r"[(\[]?(mm|cm|in|inch(es)?|0\.1 ?mm|m|deg\w*|°.?|h|min|-|yyyy.*|dd.*)[)\]]?", re.I)
# GHCN-Daily's by_station and by_year files have no header.
_GHCN_ROW = re.compile(r"[A-Z]{2}\w{9},\d{8},[A-Z][A-Z0-9*]{3},-?\d+,")
_GHCN_HEADER = ["station", "date", "element", "value (0.1 mm)", "mflag", "qflag", "sflag", "observed"]


@dataclass(frozen=True)
class Sheet:
    name: str  # for messages
    stem: str  # names a lone gauge
    headers: Headers
    titles: list[str]
    first_line: int
    rows: Callable[[], Iterator[Row]]  # those below the header
    points_are_decimal: bool  # true of workbooks, frames and comma-separated text
    options: ReadOptions


def holds_number(row: Row) -> bool:
    return any(_NUMERIC_START.match(cell) for cell in row)


def open_sheets(source: Source, options: ReadOptions, limit: int = files.LARGEST_TABLE) -> list[Sheet]:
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


def open_sheet(source: Source, options: ReadOptions, suits: Callable[[Headers], object]) -> Sheet:
    """The one table in the source that suits."""
    sheets = open_sheets(source, options)
    fitting = [sheet for sheet in sheets if suits(sheet.headers)] or sheets[:1]
    if len(fitting) > 1:
        raise InputError(
            f"Several sheets could be meant: {some(s.name for s in fitting)}. Choose one with --sheet."
        )
    return fitting[0]


def _score(row: Row, below: Row, options: ReadOptions) -> tuple[int, bool]:
    """How much a row looks like the header."""
    cells = [cell.strip() for cell in row if cell.strip()]
    if len(cells) < 2:
        return 0, False
    chosen = {text.casefold() for text in options.columns.values()}
    named = [cell for cell in cells[:80] if not _NUMERIC_START.match(cell) and len(cell) < 80]
    known = sum(read_header(cell).is_known or cell.casefold() in chosen for cell in named)
    above_data = holds_number(below) and len(below) >= len(cells) / 2
    if not known and above_data and not row[0].strip() and re.match(r"\d+[-/.]\w+[-/.]\d+", below[0].strip()):
        known = 1  # dates under an empty corner cell, as pandas writes them
    if not known and {"x", "y"} <= {cell.lower() for cell in cells}:
        known = 2
    return known, above_data


def _find_header(top: list[Row], options: ReadOptions) -> tuple[tuple[int, bool], int]:
    filled = [i for i, row in enumerate(top) if any(cell.strip(" -=_+|") for cell in row)]
    best, place = (0, False), 0
    data_rows = 0
    for i, j in zip(filled, [*filled[1:], None], strict=False):
        score = _score(top[i], [] if j is None else top[j], options)
        # A title such as 'Station,Pune' above 'Elevation,559' loses to a later row that is no worse.
        if score > best or (score == best and score[0] and not data_rows and len(top[i]) >= len(top[place])):
            best, place, data_rows = score, i, 0
        elif top[i] and _NUMERIC_START.match(top[i][0]):
            data_rows += 1
        elif best[0] >= 2 and holds_number(top[i]):
            data_rows += 1
    return best, place


def _sheet(
    name: str,
    stem: str,
    top: list[Row],
    place: int,
    rows: Callable[[], Iterator[Row]],
    points: bool,
    options: ReadOptions,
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
        header = [f"{text} ({unit})" if unit else text for text, unit in zip(header, units, strict=False)]
        place += 1
    headers = Headers(name, header, options.columns)
    titles = list(filter(None, titles))
    return Sheet(
        name, stem, headers, titles, place + 2, lambda: islice(rows(), place + 1, None), points, options
    )


def _text_sheets(path: Path, options: ReadOptions, limit: int) -> list[Sheet]:
    encoding = files.find_encoding(path, limit, options.encoding)
    with files.open_text(path, limit, encoding) as text:
        lines = list(islice(text, _SEARCHED_LINES))

    def rows(split: Callable[[Iterable[str]], Iterator[Row]]) -> Iterator[Row]:
        with files.open_text(path, limit, encoding) as text:
            try:
                yield from split(text)
            except csv.Error as error:
                raise InputError(
                    f"{path.name} is not valid CSV ({error}). Look for an unclosed quote."
                ) from error

    stem = files.plain_name(path).stem
    if lines and _GHCN_ROW.match(lines[0]):
        headers = Headers(path.name, _GHCN_HEADER, {})
        return [Sheet(path.name, stem, headers, [], 1, partial(rows, csv.reader), True, options)]
    trials = []
    for delimiter in ",;\t|":
        if any(delimiter in line for line in lines):
            split = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
            top = [
                next(split([line[:100_000]]), []) if len(line) < 100_000 else line.split(delimiter)
                for line in lines
            ]
            trials.append((*_find_header(top, options), top, split, delimiter == ","))
    if not any(score[0] >= 2 and score[1] for score, *_ in trials):
        for gap in (r"\s{2,}|\t", r"\s+(?![(\[])"):
            top = [
                re.split(gap, line.strip()) if not re.search(r"[,;|]\D", line) else [line] for line in lines
            ]
            score, place = _find_header(top, options)
            spaced = (score[0] - 0.5 * bool(trials), score[1])
            if score[0] and (score[1] or not trials) and (gap[2] == "{" or _evenly_split(top, place)):
                trials.append((spaced, place, top, partial(_aligned, lines[place], top[place]), False))  # type: ignore[arg-type]
    if not trials:
        return []
    score, place, top, split, points = max(
        trials, key=lambda trial: (trial[0][0] > 0, trial[0][1], trial[0][0])
    )
    return [_sheet(path.name, stem, top, place, partial(rows, split), points, options)] if score[0] else []


def _evenly_split(top: list[Row], place: int) -> bool:
    """Single spaces part the header only if most rows below come out as wide."""
    widths = [len(row) for row in top[place + 1 :] if holds_number(row)]
    return sum(width == len(top[place]) for width in widths) >= len(widths) / 2


def _aligned(header_line: str, header: Row, lines: Iterable[str]) -> Iterator[Row]:
    """Columns parted by spaces. A row with blank cells is placed by its position under the header."""
    spans, end = [], 0
    for cell in header:
        start = header_line.expandtabs().index(cell, end)
        spans.append((start, end := start + len(cell)))
    for line in lines:
        line = line.rstrip().expandtabs()
        cells = re.split(r"\s{2,}", line.lstrip())
        if len(cells) != len(spans):
            cells = re.findall(r'"[^"]*"|\S+', line)
            in_place = len(line) > spans[-1][0] or len(cells) == len(spans) == len(line.split(" "))
            if len(cells) != len(spans) or not in_place:
                cells = [""] * len(spans)
                for word in re.finditer(r"\S+", line):
                    overlaps = [min(word.end(), b) - max(word.start(), a) for a, b in spans]
                    column = overlaps.index(max(overlaps))
                    follows = word.start() > 1 and line[word.start() - 2] != " " and max(overlaps) <= 0
                    if follows and not _NUMERIC_START.match(word[0]):  # the next word of a name
                        column = max(i for i, cell in enumerate(cells) if cell)
                    cells[column] = f"{cells[column]} {word[0]}".lstrip()
        yield [cell.strip('"') for cell in cells]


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


def _frame_sheet(frame: pd.DataFrame, options: ReadOptions) -> Sheet:
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis([name or "date" for name in frame.index.names])
        frame = frame.reset_index(drop=all(name in frame for name in frame.index.names))
    headers = Headers("the data frame", [str(column) for column in frame.columns], options.columns)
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


def _workbook_sheets(path: Path, options: ReadOptions) -> list[Sheet]:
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
            f"{path.name} is not a workbook that can be read ({error}). Save it again, or unpack it if it is a zip."
        ) from error
    if options.sheet and options.sheet not in names and len(names) > 1:
        note(f"{path.name} has no sheet {options.sheet!r}; it has {some(names)}.")
    tops = {name: list(_text_rows(grid[:_SEARCHED_LINES])) for name, grid in grids.items()}
    found = {name: _find_header(top, options) for name, top in tops.items()}
    places = {name: place for name, (score, place) in found.items() if score[0]}
    if passed := [name for name, grid in grids.items() if grid and name not in places]:
        note(f"{path.name}: passed over the sheets without a known header: {some(passed)}.")
    alone = len(places) == 1 and not options.sheet
    return [
        _sheet(
            path.name if alone else f"{path.name} [{name}]",
            files.plain_name(path).stem if alone else name,
            tops[name],
            place,
            partial(_text_rows, grids[name]),
            True,
            options,
        )
        for name, place in places.items()
    ]
