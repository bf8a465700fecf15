"""The account of a table's columns of numbers that are not used. One that could be rain is a warning."""

from collections.abc import Collection

import numpy as np

from geoidf.errors import first_few
from geoidf.kinds import Array
from geoidf.records.layouts.columns import behaviours
from geoidf.records.vocabulary import names_extreme, names_other_weather, names_rain
from geoidf.runtime.events import SLIGHT, USUAL, warn_of_file
from geoidf.spelling import worded
from geoidf.tables.account import is_accounting, leave_aside
from geoidf.tables.numbers import rough_numbers
from geoidf.tables.sheets import Sheet

_MOST_JUDGED = 400  # columns


def first_numbers(sheet: Sheet, columns: list[int]) -> Array:
    """A row for each of the first rows of data."""
    rows = [row for row in sheet.top[sheet.first_line - 1 :] if any(row)]
    cells = [row[column] if column < len(row) else "" for row in rows for column in columns]
    return rough_numbers(cells).reshape(len(rows), len(columns))


def _repeats(values: Array, rain: Array) -> bool:
    """Whether they are the rain in another unit, its running total, or each row's sum or greatest value."""
    rain = np.nan_to_num(rain).clip(0)
    for other in (rain.sum(axis=1), rain.max(axis=1), np.count_nonzero(rain, axis=1)):
        for own in (np.nan_to_num(values), np.diff(np.nan_to_num(values), prepend=0)):
            if (
                np.count_nonzero(other) > 3
                and own.std() * other.std()
                and np.corrcoef(own, other)[0, 1] > 0.995
            ):
                return True
    return False


def _plain_reason(sheet: Sheet, column: int, rain: list[int]) -> str | None:
    """From its header and its first rows. None if it takes more rows to tell."""
    header = sheet.headers[column]
    if names_other_weather(header) and not names_rain(header) and header.key not in ("total", "mean"):
        return "other-weather"
    if names_extreme(header) or (len(rain) > 1 and header.key in ("total", "mean")):
        return "repeats-the-rain"
    values = first_numbers(sheet, [column])[:, 0]
    known = values[np.isfinite(values)]
    if len(known) > 5 and known.all() and (np.diff(known) >= 0).all():  # a code, or a serial number
        return "not-like-rain"
    return "repeats-the-rain" if rain and _repeats(values, first_numbers(sheet, rain)) else None


def warn_of_columns(sheet: Sheet, columns: list[int], cure: str) -> None:
    """That they were left aside, and could be rain."""
    if columns:
        texts = first_few((repr(sheet.headers[column].text or f"#{column + 1}") for column in columns), 6)
        effect = SLIGHT if sheet.options.columns else USUAL
        warn_of_file(
            sheet.name, "could-be-rain", f"left aside {texts}, whose numbers could be rain. " + cure, effect
        )


def account_for_columns(
    sheet: Sheet, used: Collection[int | None], rain: list[int], has_format: bool
) -> None:
    """`has_format` if a publisher's format has settled where the rain is."""
    if has_format and not is_accounting():
        return
    unused = [column for column in range(len(sheet.headers)) if column not in used][:_MOST_JUDGED]
    cells = {column: sheet.first_cells(column) for column in unused}
    of_numbers = [
        column for column in unused if not cells[column] or np.isfinite(rough_numbers(cells[column])).any()
    ]
    reasons = {
        column: "not-of-the-format" if has_format else _plain_reason(sheet, column, rain)
        for column in of_numbers
    }
    if unclear := [column for column, reason in reasons.items() if reason is None]:
        by_behaviour = {
            "rain": "could-be-rain",
            "total": "could-be-rain",
            "empty": "no-values",
            "other": "not-like-rain",
        }
        reasons |= {column: by_behaviour[kind] for column, kind in behaviours(sheet, unclear).items()}
    for column, reason in reasons.items():
        leave_aside(sheet.name, "column", sheet.headers[column].text or f"#{column + 1}", str(reason))
    rainy = [column for column, reason in reasons.items() if reason == "could-be-rain"]
    warn_of_columns(
        sheet, rainy, worded("If they are, name them with {columns:depth=HEADER}, or see {layout}.")
    )
