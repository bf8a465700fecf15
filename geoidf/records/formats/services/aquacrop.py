"""FAO AquaCrop's .PLU files: the kind of record, its first day, month and year, then a depth in mm a line."""

import re
from pathlib import Path

import numpy as np

from geoidf.errors import InputError
from geoidf.records.conventions import Conventions, Format, text_of
from geoidf.records.layouts.recognise import read_sheet
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import ReadingStore
from geoidf.tables.sheets import made_sheet, text_lines

_HEAD = re.compile(r".*\n *(\d) *:.*\n *(\d+) *:.*\n *(\d+) *:.*\n *(\d{4}) *:.*\n.*\n.*Rain.*\n=+")
_FIRST_VALUE = 8


def _read_file(path: Path, head: bytes, options: ReadOptions, store: ReadingStore) -> bool:
    if not (found := _HEAD.match(text_of(head))):
        return False
    kind, day, month, year = map(int, found.groups())
    if kind != 1:
        raise InputError(
            f"{path.name} holds ten-day or monthly totals. Give daily or finer readings.", code="totals-only"
        )
    first = (np.datetime64(f"{year}-01") + np.timedelta64(month - 1, "M")) + np.timedelta64(day - 1, "D")
    rows = [
        [str(first + np.timedelta64(days, "D")), value]
        for days, value in enumerate(text_lines(path, options)[_FIRST_VALUE:])
    ]
    sheet = made_sheet(path, ["date", "rain (mm)"], [[]] * _FIRST_VALUE + rows, options)
    read_sheet(sheet, Conventions("AquaCrop", values="depth"), options, store)
    return True


FORMAT = Format("AquaCrop", read_file=_read_file)
