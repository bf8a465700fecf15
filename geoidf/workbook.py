"""A table as an Excel workbook, in which text is never taken for a formula, a number or a link."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

import geoidf
from geoidf.csv_text import decimals_of
from geoidf.errors import InputError
from geoidf.headings import heading_of
from geoidf.own_tables import SHEETS_TO_SEND

_MOST_ROWS = 1_048_575  # under the header, in Excel
_WIDEST, _ABOUT_WIDTH = 60, 110  # in letters
_LINE_POINTS, _A4 = 15, 9


@contextmanager
def _workbook(table: pd.DataFrame, path: Path) -> Iterator[Any]:
    import xlsxwriter

    if len(table) > _MOST_ROWS:
        raise InputError(f"That is {len(table):,} rows, more than Excel holds. Write a .csv file instead.")
    with path.open("wb") as file, xlsxwriter.Workbook(file) as book:
        yield book


def _add_table(book: Any, title: str, table: pd.DataFrame, headings: Sequence[str]) -> Any:
    sheet = book.add_worksheet(title)
    head = book.add_format(
        {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#e2edf5", "bottom": 1}
    )
    for column, (name, heading) in enumerate(zip(table, headings, strict=True)):
        sheet.write_string(0, column, heading, head)
        texts = (cell for cell in table[name] if isinstance(cell, str))
        longest = max(8, len(heading) // 2 + 2, *map(len, heading.split()), *map(len, texts))
        sheet.set_column(column, column, min(longest + 3, _WIDEST))
        places = decimals_of(name)
        shown = book.add_format({"num_format": f"0.{'0' * places}"}) if places else None
        for row, value in enumerate(table[name].tolist(), 1):
            if isinstance(value, str):
                sheet.write_string(row, column, value)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif not pd.isna(value) and math.isfinite(value):
                sheet.write_number(row, column, round(value, places or 6), shown)
    sheet.set_row(0, 2 * _LINE_POINTS + 2)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    sheet.repeat_rows(0)
    return sheet


def write_workbook(table: pd.DataFrame, path: Path, title: str) -> None:
    """One sheet, under the columns' own names, for programs too."""
    with _workbook(table, path) as book:
        _add_table(book, title, table, list(table))


def _facts_about(table: pd.DataFrame) -> list[tuple[str, str]]:
    caveats = [caveat["explanation"] or caveat["note"] for caveat in table.attrs.get("caveats", [])]
    warnings = [text for text in table.attrs.get("warnings", []) if not text.startswith(tuple(caveats))]
    return [
        *table.attrs.get("about", {}).items(),
        *(("Caveat", f"{text[0].upper()}{text[1:].removesuffix('.')}.") for text in dict.fromkeys(caveats)),
        *(("Warning", text) for text in warnings),
        *(("Note", text) for text in table.attrs.get("notes", [])),
        ("Made", f"On {date.today()}, with geoidf {geoidf.__version__}."),
    ]


def _add_about(book: Any, title: str, facts: list[tuple[str, str]]) -> Any:
    sheet = book.add_worksheet(title)
    sheet.set_column(0, 0, 26, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, _ABOUT_WIDTH, book.add_format({"text_wrap": True, "valign": "top"}))
    for row, (label, text) in enumerate(facts):
        sheet.write_string(row, 0, label)
        sheet.write_string(row, 1, text)
        sheet.set_row(row, _LINE_POINTS * math.ceil((len(text) + 1) / _ABOUT_WIDTH) + 3)
    return sheet


def write_to_send(table: pd.DataFrame, path: Path) -> None:
    """For people: headings with units, the long notes last, and a second sheet on what the table rests on."""
    facts = _facts_about(table)
    table = table[sorted(table, key=lambda name: name == "note")]
    results, about = SHEETS_TO_SEND
    with _workbook(table, path) as book:
        headings = [heading_of(name) for name in table]
        for sheet in (_add_table(book, results, table, headings), _add_about(book, about, facts)):
            sheet.set_landscape()
            sheet.set_paper(_A4)
            sheet.fit_to_pages(1, 0)
            sheet.set_footer("&C&A, page &P of &N")
