"""Writing tables as JSON, and as CSV so that users' text stays text in a spreadsheet."""

import json
import re

import numpy as np
import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_MEASURED = re.compile(r".*_(mm|cm|in|per_h|pct)")


def as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run; the table reader takes it off again.

    >>> as_text("=1+1"), as_text("-33.9"), as_text("Almora")
    ("'=1+1", '-33.9', 'Almora')
    """
    if isinstance(value, str) and _FORMULA.match(value) and not _PLAIN_NUMBER.fullmatch(value):
        return "'" + value
    return value


def decimals_of(column: str) -> int | None:
    """Depths, intensities and percentages carry two decimals, and factors three; others, what they need."""
    if column in ("arf", "lower", "upper", "area_km2"):
        return 3
    return 2 if _MEASURED.fullmatch(column) else None


def formatted(frame: pd.DataFrame) -> pd.DataFrame:
    """Floating-point columns as the text that tables show."""
    shown = frame.copy()
    for name in frame.select_dtypes("floating"):
        pattern = f"{{:.{decimals_of(name)}f}}" if decimals_of(name) else "{:.10g}"
        shown[name] = frame[name].round(6).map(pattern.format, na_action="ignore").astype(object)
    return shown


def to_csv(frame: pd.DataFrame) -> str:
    shown = formatted(frame)
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        cells = frame[name].astype(object)
        if any(as_text(cell) is not cell for cell in cells.unique()):
            shown[name] = cells.map(as_text)
    return shown.rename(columns=as_text).to_csv(index=False, lineterminator="\n")


def to_json(frame: pd.DataFrame) -> str:
    def number(text: object) -> object:
        return json.loads(text) if isinstance(text, str) and "inf" not in text else None

    shown = formatted(frame).astype(object)
    floats = set(frame.select_dtypes("floating"))
    columns = [
        map(number, shown[name]) if name in floats else shown[name].where(shown[name].notna(), None).tolist()
        for name in frame
    ]
    rows = (
        json.dumps(dict(zip(frame, row, strict=True)), ensure_ascii=False)
        for row in zip(*columns, strict=True)
    )
    return "[\n" + ",\n".join(rows) + "\n]\n"


def plain_csv(frame: pd.DataFrame) -> str:
    """With numbers in full. Each distinct value is written out once, which is quick for a long table.

    >>> print(plain_csv(pd.DataFrame({"station": ['A, "B" ', "=1"], "depth_mm": [1.2345, None]})), end="")
    station,depth_mm
    "A, ""B"" ",1.2345
    '=1,
    """

    def cell(value: object) -> str:
        text = str(as_text(value))
        return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text

    columns = []
    for name, column in frame.items():
        codes, values = pd.factorize(column)  # −1 for a gap
        columns.append([cell(name), *np.array([*map(cell, values.tolist()), ""], dtype=object)[codes]])
    return "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"
