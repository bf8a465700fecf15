"""Tables for people, for spreadsheets and for programs."""

import errno
import json
import os
import re
import sys
import unicodedata
from typing import TYPE_CHECKING, TextIO

from geoidf.cli.flags import Format

if TYPE_CHECKING:
    import pandas as pd


def printable(text: str) -> str:
    """Without control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def write(text: str, stream: TextIO | None = None) -> None:
    """To standard output by default. A reader that has gone, as `head` does, must not end the work."""
    stream = stream or sys.stdout
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:  # as Windows has it
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def say(*lines: str) -> None:
    write("".join(printable(line).replace("\u00a0", " ") + "\n" for line in lines))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0
        if unicodedata.category(letter) in ("Mn", "Cf")
        else 1 + (unicodedata.east_asian_width(letter) == "W")
        for letter in text
    )


def _for_people(frame: "pd.DataFrame") -> str:
    from geoidf.csv_text import formatted

    shown = formatted(frame).astype(object)
    numeric = set(frame.select_dtypes("number"))
    columns = []
    for name in frame:
        cells = [printable(str(cell)) for cell in [name, *shown[name].where(shown[name].notna(), "")]]
        if any(cells[1:]):
            widest = max(map(_width, cells))
            cells.insert(1, "-" * widest)
            pads = [" " * (widest - _width(cell)) for cell in cells]
            columns.append(
                [pad + cell if name in numeric else cell + pad for pad, cell in zip(pads, cells, strict=True)]
            )
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*columns, strict=True))


def _as_json(frame: "pd.DataFrame") -> str:
    from geoidf.csv_text import formatted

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


def show(frame: "pd.DataFrame", form: Format) -> None:
    from geoidf.csv_text import to_csv

    write({"table": _for_people, "csv": to_csv, "json": _as_json}[form](frame.reset_index(drop=True)))
