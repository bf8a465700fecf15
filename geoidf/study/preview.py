"""One file as it was saved, beside what geoidf makes of it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from geoidf.errors import InputError
from geoidf.questions import Question, ask
from geoidf.records.findings import Findings
from geoidf.records.inspection import Inspection, inspect_sources
from geoidf.records.options import ReadOptions
from geoidf.records.positions import coordinate_columns, is_layer, read_stations, stations_sheet
from geoidf.records.statement import BLANKS, statement_of
from geoidf.runtime.events import Notice, held_back
from geoidf.study.rain.one_source import read_options_of
from geoidf.study.rain.source import RainSource
from geoidf.tables import files
from geoidf.tables.sheets import Sheet, open_sheets, sheet_names

_ROWS_OF_DATA = 25
_MOST_SERIES = 100
_LINES_OF_TEXT = 40  # of a file that is no table


@dataclass(frozen=True)
class Preview:
    """A file as it was saved, and what geoidf makes of it.

    Attributes:
        role: As what it was read: 'records', 'maxima' or 'stations'.
        settings: Those of its own `[[source]]`, with any that were tried.
        sheets: The names of a workbook's sheets.
        sheet: The one whose cells are shown. Of a zip, the file.
        cells: Its first rows, as lists of text.
        header_row: The line of its header, from 1; 0 if there is none.
        columns: The role of each column that is used, by its number from 0.
        statement: The settings that state it in full, as far as geoidf can tell. None for a format whose
            layout is fixed, such as a grid.
        gauges: What `geoidf.inspect` gives for it; for a table of stations, their positions.
        years: Each gauge's `total_mm` and `complete_pct` by year, and whether that is `usable`.
        series: The first gauges' depths by day, or their maxima by year.
        left_aside: As in `geoidf.inspect`.
        notices: What was assumed or repaired.
        questions: What stops it from being read.
    """

    role: str
    settings: dict[str, Any]
    sheets: list[str] = field(default_factory=list)
    sheet: str = ""
    cells: list[list[str]] = field(default_factory=list)
    header_row: int = 0
    columns: dict[int, str] = field(default_factory=dict)
    statement: dict[str, Any] | None = None
    gauges: pd.DataFrame = field(default_factory=pd.DataFrame)
    years: pd.DataFrame = field(default_factory=pd.DataFrame)
    series: dict[str, pd.Series] = field(default_factory=dict)
    left_aside: list[dict[str, Any]] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)


def _first_sheet(path: Path, options: ReadOptions) -> Sheet | None:
    """Even if no header is found in it, or the columns are named wrongly."""
    unstated = replace(options, columns={})
    for tried in (options, unstated, replace(unstated, header_row=0)):
        with suppress(InputError), held_back():
            return open_sheets(path, tried, files.LARGEST_RECORDS, peek=True)[0]
    return None


def _lines(path: Path, options: ReadOptions) -> list[list[str]]:
    with suppress(InputError), held_back():
        encoding = files.find_encoding(path, files.LARGEST_RECORDS, options.encoding, peek=True)
        with files.open_text(path, files.LARGEST_RECORDS, encoding) as text:
            return [[line] for line in text.read(20_000).splitlines()[:_LINES_OF_TEXT]]
    return []


def _with_cells(preview: Preview, path: Path, sheet: Sheet | None, options: ReadOptions) -> Preview:
    if sheet is None:
        return replace(preview, cells=_lines(path, options), sheets=sheet_names(path))
    return replace(
        preview,
        sheets=sheet_names(path),
        sheet=preview.sheet or sheet.tab,
        cells=sheet.top[: sheet.first_line - 1 + _ROWS_OF_DATA],
        header_row=sheet.header_line,
    )


def _without_blanks(statement: Mapping[str, Any]) -> dict[str, Any]:
    known = {name: value for name, value in statement.items() if not re.fullmatch(BLANKS, str(value))}
    columns = {role: text for role, text in statement["columns"].items() if not re.fullmatch(BLANKS, text)}
    return known | {"columns": columns}


def _columns(sheet: Sheet, statement: Mapping[str, Any] | None, found: Inspection) -> dict[int, str]:
    """Those of the statement, and any others that the reader took."""
    taken = found.origins[0].roles if found.origins else {}
    by_header = (taken.get(header.text or f"#{column + 1}") for column, header in enumerate(sheet.headers))
    columns = {column: role for column, role in enumerate(by_header) if role and role != "not used"}
    columns = {column: "depth" if role == "rain" else role for column, role in columns.items()}
    for role, text in (statement["columns"] if statement else {}).items():
        columns |= dict.fromkeys(sheet.headers.called(text), role)
    return columns


def _of_rain(preview: Preview, path: Path, source: RainSource) -> Preview:
    options, of_maxima = read_options_of(source), preview.role == "maxima"
    found = inspect_sources(
        [path], options, source.rules, Findings(), of_maxima=of_maxima, most_series=_MOST_SERIES
    )
    doubts = [choice.settings for question in found.questions for choice in question.choices]
    if statement := statement_of(path, options, doubts, of_maxima=of_maxima):
        statement = _without_blanks(statement)
    sheet = _first_sheet(path, options)
    table = found.table()
    return replace(
        _with_cells(preview, path, sheet, options),
        columns=_columns(sheet, statement, found) if sheet else {},
        statement=statement,
        gauges=table[table["problem"] == ""],
        years=pd.DataFrame(found.years),
        series=found.series,
        left_aside=[asdict(one) | {"reason": one.reason} for one in found.left_aside],
        questions=found.questions,
    )


def _of_stations(preview: Preview, path: Path, options: ReadOptions) -> Preview:
    sheet = None
    try:
        sheet = stations_sheet(path, options)
        preview = replace(preview, gauges=read_stations(path, options))
    except InputError as error:
        preview = replace(preview, questions=[ask(error.code, path.name, error.lines[0], [path], [])])
    if is_layer(path) or not (sheet := sheet or _first_sheet(path, options)):
        return preview
    columns = {role: sheet.headers.candidates(role)[:1] for role in ("name", "station", "elevation")}
    with suppress(InputError):
        north, east, _ = coordinate_columns(sheet.headers, options.crs) or (None, None, None)
        columns |= {role: [column] for role, column in (("lat", north), ("lon", east)) if column is not None}
    return replace(
        _with_cells(preview, path, sheet, options),
        columns={column: role for role in columns for column in columns[role]},
        statement={"columns": {}},
    )


def preview_of(path: Path, role: str, source: RainSource, settings: dict[str, Any]) -> Preview:
    """Of a zip, its first file."""
    preview = Preview(role, settings)
    with held_back() as notices:
        if role == "stations":
            preview = _of_stations(preview, path, source.station_options)
        else:
            with files.unpacked([path]) as (members, _):
                first = Path(str(members[0])) if members else path
                preview = _of_rain(replace(preview, sheet="" if first == path else first.name), first, source)
    return replace(preview, notices=[notice for notice in notices if notice.code != "sheets-passed-over"])


def form_of(path: Path, options: ReadOptions) -> tuple[object, ...]:
    """Files that agree in this can be described as one. A number in a header may be a year or an id."""
    sheet = None if path.suffix.lower() == ".zip" else _first_sheet(path, options)
    if sheet is None:
        return (path.suffix.lower(),)
    headers = [re.sub(r"\d{3,}", "#", header.text.replace(sheet.stem, "")) for header in sheet.headers]
    return path.suffix.lower(), sheet.header_line, *headers
