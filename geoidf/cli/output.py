"""Tables for people, for spreadsheets and for programs."""

import errno
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from geoidf.cli.flags import Destination
from geoidf.cli.saving import save_table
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


def show(frame: "pd.DataFrame", form: Destination) -> None:
    from geoidf.csv_text import to_csv, to_json

    frame = frame.reset_index(drop=True)
    if isinstance(form, Path):
        save_table(frame, form)
    else:
        write({"table": for_people, "csv": to_csv, "json": to_json}[form](frame))
