"""Tables for people, for spreadsheets and for programs."""

import errno
import json
import os
import sys
from typing import TYPE_CHECKING, TextIO

from geoidf.cli.flags import Format
from geoidf.cli.terminal import for_people, printable

if TYPE_CHECKING:
    import pandas as pd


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

    write({"table": for_people, "csv": to_csv, "json": _as_json}[form](frame.reset_index(drop=True)))
