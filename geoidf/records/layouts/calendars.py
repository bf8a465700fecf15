"""Days down and months across, as registers are kept: a sheet, a block or a file for each year."""

import re
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geoidf.durations import SECONDS_PER_DAY
from geoidf.errors import InputError
from geoidf.records.conventions import Conventions
from geoidf.records.layouts.columns import stated_run
from geoidf.records.layouts.loading import Loader
from geoidf.records.layouts.stated import is_constant
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import ReadingStore
from geoidf.runtime.events import note_of_file
from geoidf.spelling import worded
from geoidf.tables import dates
from geoidf.tables.account import leave_rows_aside
from geoidf.tables.days import day_numbers, four_digit
from geoidf.tables.headers import read_header
from geoidf.tables.numbers import whole_numbers
from geoidf.tables.sheets import Sheet, made_sheet
from geoidf.tables.table import BLANK
from geoidf.tables.text import Row
from geoidf.tables.words import month_number

_YEAR = re.compile(r"(?<![\d.,])((?:18|19|20)\d\d)(?:\s*[-/–]\s*(?:\d\d){1,2})?(?![\d]|[.,]\d)")

_NUMBERED = [str(month) for month in range(1, 13)]
_STATION_TITLE = re.compile(
    r"\b(?:station|estaci[oó]n|esta[cç][aã]o|stasiun|pos|posto|poste)(?: name)?\s*:\s*(.+?)(?=\s{2,}"
    r"|\s+\w+\s*:|$)",
    re.I,
)


@lru_cache(maxsize=4096)
def _month_headed(cell: str) -> int | None:
    """As by 'Jan', or by 'JANUARY RAINFALL (mm)'."""
    found = {month_number(word) for word in [cell[:14], *re.split(r"[\s_]+", cell)[:4]]} - {None}
    return found.pop() if len(found) == 1 and not re.search(r"\d", cell) else None


def month_runs(row: Row) -> list[tuple[int, int]]:
    """Where twelve months stand in turn: the first column of each such run, and its month."""
    has_words = sum(not cell[-1:].isdigit() for cell in set(row[:600])) >= 12  # or it is quickly passed over
    months = list(map(_month_headed, row[:600])) if has_words else []
    starts_at_1 = len(row) > 12 and row[1].strip() == "1"
    if (
        starts_at_1
        and [cell.strip() for cell in row[1:14]] in (_NUMBERED, [*_NUMBERED, ""])
        and not _day(row[0])
    ):
        return [(1, 1)]
    runs: list[tuple[int, int]] = []
    for start, first in enumerate(months):
        if (
            first
            and (not runs or start >= runs[-1][0] + 12)
            and months[start : start + 12] == [(first + later - 1) % 12 + 1 for later in range(12)]
        ):
            runs.append((start, first))
    return runs


def is_calendar(sheet: Sheet) -> bool:
    """Months across, with the days of a month down the side."""
    for line, row in enumerate(sheet.top[:60]):
        for start, _ in month_runs(row)[:1]:
            return _day_column(sheet.top[line + 1 : line + 45], start) is not None
    return False


def _day(cell: str) -> int | None:
    return (
        int(found[1])
        if (found := re.fullmatch(r"\s*(\d\d?)\.?0?\s*", cell)) and 1 <= int(found[1]) <= 31
        else None
    )


def _day_column(rows: list[Row], start: int) -> int | None:
    for column in range(start - 1, max(start - 5, -1), -1):
        if {_day(row[column]) for row in rows if column < len(row)} >= set(range(1, 29)):
            return column
    return None


def year_of(sheet: Sheet, titles: list[str]) -> int | None:
    """From the nearest title that names one year, or else the sheet's name or the file's."""
    labelled = [
        title
        for title in titles
        if re.search(r"\b(year|a[nñ]o|ann[eé]e|jahr|tahun)\W+\d{4}|वर्ष", title, re.I)
    ]
    for text in [
        *labelled[::-1],
        sheet.tab if re.fullmatch(r"\D*\d{4}\D*", sheet.tab) else "",
        *titles[::-1],
        sheet.tab,
        sheet.file.name if sheet.file else "",
    ]:
        spans = re.search(r"(\d{4})\s*[-/–]\s*(\d{4})", text)
        if len(years := set(_YEAR.findall(text))) == 1 and not (spans and int(spans[2]) > int(spans[1]) + 1):
            return int(years.pop())
    return None


def no_year(sheet: Sheet) -> InputError:
    return InputError(
        f"{sheet.name} has no year in a column, a title or its name. "
        + worded("Name its column with {columns:year=HEADER}, or give the year itself, as in year=1987."),
        code="no-year",
    )


def lone_name(sheet: Sheet, year: int) -> Sheet:
    """The sheet, named without its year, so that a gauge's years come together."""
    file = sheet.file or Path("gauge")
    if sheet.is_named and sheet.stem != sheet.tab:
        return sheet
    for name in (sheet.stem, file.stem, file.resolve().parent.name):
        name = re.sub(rf"[\s_-]*{year}(-\d+)?", "", name).strip(" _-")
        if name and not re.fullmatch(
            r"(?i)(sheet|year|tahun|a[nñ]o|hoja|feuil|planilha|tabelle)\s*\d*", name
        ):
            return replace(sheet, stem=name)
    return sheet


class _Block(NamedTuple):
    """Twelve months side by side, under one header."""

    head: int  # the header's row
    end: int  # the row after its last
    start: int  # its first column of months
    first_month: int


def _blocks(rows: list[Row]) -> list[_Block]:
    heads = [(line, runs) for line, row in enumerate(rows) if len(row) > 12 and (runs := month_runs(row))]
    ends = [line for line, _ in heads[1:]] + [len(rows)]
    return [_Block(line, end, *run) for (line, runs), end in zip(heads, ends, strict=True) for run in runs]


def _titles_in(rows: list[Row], columns: slice) -> list[str]:
    """Without rows of many numbers, which are the totals of the block above."""
    texts = ("  ".join(filter(None, map(str.strip, row[columns]))) for row in rows)
    return [text for text in texts if len(re.findall(r"\d[\d.,]*", text)) < 8]


def _label_columns(header: Row, block: _Block, day_column: int, options: ReadOptions) -> dict[str, int]:
    """Any columns of years and stations, to the left of the months."""
    return {
        role: column
        for column, cell in enumerate(header[: block.start])
        for role in ("year", "station")
        if options.vocabulary.rank(role, read_header(cell)) == 0 and column != day_column
    }


def read_calendar(sheet: Sheet, conventions: Conventions, options: ReadOptions, store: ReadingStore) -> None:
    """Each block becomes rows of a plain table of station, year, day and twelve months."""
    rows = list(sheet.single_rows(0))
    blocks = _blocks(rows)
    side_by_side = len({block.start for block in blocks}) > 1
    tables: dict[tuple[int, int], list[Row]] = {}  # by first column and first month, with a row for each line
    titles_start: dict[int, int] = {}  # by first column: the row after the last day that was read there
    seen = set()
    for block in blocks:
        day_column = _day_column(rows[block.head + 1 : block.end], block.start)
        if day_column is None:
            continue
        months = slice(block.start, block.start + 12)
        above = rows[titles_start.get(block.start, 0) : block.head + 1]
        titles = _titles_in(above, slice(day_column, months.stop) if side_by_side else slice(None))
        label_columns = {} if side_by_side else _label_columns(rows[block.head], block, day_column, options)
        stated_year = options.columns.get("year", "")
        year = int(stated_year) if is_constant("year", stated_year) else year_of(sheet, titles)
        if year is None and "year" not in label_columns:
            raise InputError(
                f"{sheet.name} has days down and months across, but no year above line {block.head + 1}. "
                "Put the year in the file's name, the sheet's name or a title.",
                code="no-year",
            )
        named = [found[1].strip() for title in titles if (found := _STATION_TITLE.search(title))]
        station = lone_name(sheet, year or 0).stem
        if sheet.is_named:
            label_columns.pop("station", None)
        elif named and len(blocks) > 1:
            station = named[-1]
        elif len(blocks) == 1 and station != sheet.stem:
            store.origins[-1].named_by = "period"
        labels = {"year": str(year), "station": station}
        table = tables.setdefault((block.start, block.first_month), [[] for _ in rows])
        for line in range(block.head + 1, block.end):
            row = rows[line] + [""] * months.stop
            if not (day := _day(row[day_column])):
                continue
            labels |= {role: text for role, column in label_columns.items() if (text := row[column].strip())}
            if (key := (labels["station"], labels["year"], str(day))) in seen:
                raise InputError(
                    f"{sheet.name}, line {line + 1}: a second block for {labels['year']}. "
                    "Give each block its own year, or its station, in a title above it.",
                    code="repeated-block",
                )
            seen.add(key)
            table[line] = [*key, *row[months]]
            titles_start[block.start] = line + 1
    note_of_file(sheet.name, "layout", "read as days down and months across.")
    unused = (
        line
        for line, row in enumerate(rows)
        if any(row) and not any(table[line] for table in tables.values())
    )
    leave_rows_aside(sheet.name, (line + 1 for line in unused), "notes")
    for (_, first_month), table in tables.items():
        _load(sheet, table, first_month, conventions, options, store)


def _load(
    sheet: Sheet,
    rows: list[Row],
    first_month: int,
    conventions: Conventions,
    options: ReadOptions,
    store: ReadingStore,
) -> None:
    """A year that starts after January is named for its start."""
    after = first_month - 1 + np.arange(12)
    header = ["station", "year", "day", *(f"month {month % 12 + 1}" for month in after)]
    made = made_sheet(sheet.file or Path("gauge"), header, rows, sheet.options, sheet.name)
    made = replace(
        made, top=sheet.top, header_line=sheet.header_line, points_are_decimal=sheet.points_are_decimal
    )
    _read_days(made, list(range(3, 15)), {"year": 1, "day": 2}, first_month, conventions, options, store)


def _read_days(
    sheet: Sheet,
    columns: list[int],
    times: dict[str, int],
    first_month: int,
    conventions: Conventions,
    options: ReadOptions,
    store: ReadingStore,
) -> None:
    """A plain table, with a column for the year, one for the day, and one for each month."""
    after = first_month - 1 + np.arange(12)
    loader = Loader(sheet, columns, times, conventions, options, store)
    day = whole_numbers(loader.table, times["day"], "day", 1, 31)
    year = four_digit(dates.years(loader.table, times["year"]), sheet.name)
    for block in loader.table.blocks():
        days, exists = day_numbers(
            year[block[times["year"]], None] + after // 12, after % 12 + 1, day[block[times["day"]], None]
        )
        cells = block[columns]
        loader.add(
            block, loader.readings_in(columns[0], cells, days * SECONDS_PER_DAY), cells != BLANK, exists
        )
    loader.finish()


def read_stated_calendar(
    sheet: Sheet, conventions: Conventions, options: ReadOptions, store: ReadingStore
) -> None:
    """One block, under any headers. Its months start with January unless their names say otherwise."""
    if sheet.headers.find("year") is None:
        if not (year := year_of(sheet, sheet.titles)):
            raise no_year(sheet)
        sheet = sheet.with_column("year", lambda _: str(year))
    times = {role: sheet.headers.need(role) for role in ("year", "day")}
    if not (columns := stated_run(sheet, times, options, [12])):
        raise InputError(
            f"{sheet.name} has no twelve columns for the months. "
            + worded("Name them, as with {columns:depth=#3-#14}, or choose another {layout}."),
            code="wrong-layout",
        )
    runs = month_runs([sheet.headers[column].text for column in columns])
    _read_days(sheet, columns, times, runs[0][1] if runs else 1, conventions, options, store)
