"""A table as an Excel workbook, in which text is never taken for a formula, a number or a link."""

import math
from pathlib import Path

import pandas as pd

from geoidf.csv_text import decimals_of
from geoidf.errors import InputError

_MOST_ROWS = 1_048_575  # under the header, in Excel


def write_workbook(table: pd.DataFrame, path: Path, title: str) -> None:
    import xlsxwriter

    if len(table) > _MOST_ROWS:
        raise InputError(f"That is {len(table):,} rows, more than Excel holds. Write a .csv file instead.")
    with path.open("wb") as file, xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet(title)
        bold = book.add_format({"bold": True})
        for column, name in enumerate(table):
            sheet.write_string(0, column, name, bold)
            longest = max(len(name), *(len(cell) for cell in table[name] if isinstance(cell, str)), 8)
            sheet.set_column(column, column, min(longest + 4, 60))
            places = decimals_of(name)
            shown = book.add_format({"num_format": f"0.{'0' * places}"}) if places else None
            for row, value in enumerate(table[name].tolist(), 1):
                if isinstance(value, str):
                    sheet.write_string(row, column, value)
                elif isinstance(value, bool):
                    sheet.write_boolean(row, column, value)
                elif not pd.isna(value) and math.isfinite(value):
                    sheet.write_number(row, column, round(value, places or 6), shown)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
