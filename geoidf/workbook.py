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
_WIDEST, _NOTES_WIDTH, _ABOUT_WIDTH = 60, 75, 110  # in letters
_NOTE_LETTERS = 90  # on a line of that width, in small type
_LINE_POINTS, _SMALL_LINE_POINTS, _A4 = 15, 11, 9


@contextmanager
def _workbook(table: pd.DataFrame, path: Path) -> Iterator[Any]:
    import xlsxwriter

    if len(table) > _MOST_ROWS:
        raise InputError(f"That is {len(table):,} rows, more than Excel holds. Write a .csv file instead.")
    options = {"default_format_properties": {"valign": "top"}}
    with path.open("wb") as file, xlsxwriter.Workbook(file, options) as book:
        yield book


def _add_table(book: Any, title: str, table: pd.DataFrame, headings: Sequence[str]) -> Any:
    sheet = book.add_worksheet(title)
    head = {"bold": True, "text_wrap": True, "bg_color": "#e2edf5", "bottom": 1}
    as_text, as_number = {"align": "left", "indent": 1}, {"align": "right"}
    for column, (name, heading) in enumerate(zip(table, headings, strict=True)):
        side = as_number if pd.api.types.is_numeric_dtype(table[name]) else as_text
        sheet.write_string(0, column, heading, book.add_format(head | side))
        texts = (cell for cell in table[name] if isinstance(cell, str))
        longest = max(8, len(heading) // 2 + 2, *map(len, heading.split()), *map(len, texts))
        sheet.set_column(column, column, min(longest + 3, _WIDEST), book.add_format(side))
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
    sheet.set_column(0, 0, 26, book.add_format({"bold": True}))
    sheet.set_column(1, 1, _ABOUT_WIDTH, book.add_format({"text_wrap": True}))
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
        of_results = _add_table(book, results, table, headings)
        if "note" in table and table["note"].str.len().max() > _WIDEST:
            small = book.add_format({"text_wrap": True, "font_size": 8, "font_color": "#5b6773", "indent": 1})
            of_results.set_column(len(headings) - 1, len(headings) - 1, _NOTES_WIDTH, small)
            for row, letters in enumerate(table["note"].fillna("").str.len(), 1):
                lines = math.ceil(letters / _NOTE_LETTERS)
                of_results.set_row(row, max(lines * _SMALL_LINE_POINTS + 3, _LINE_POINTS))
        for sheet in (of_results, _add_about(book, about, facts)):
            sheet.set_landscape()
            sheet.set_paper(_A4)
            sheet.fit_to_pages(1, 0)
            sheet.set_footer("&C&A, page &P of &N")
