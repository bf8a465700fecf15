"""SWMM's standard rain file: a gauge, year, month, day, hour, minute and value on each line.

Its unit is stated in the model, and not in the file. A file that geoidf wrote has it in a comment.
"""

import re
from pathlib import Path

from geoidf.records.conventions import Conventions, Format, text_of
from geoidf.records.layouts.recognise import read_sheet
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import ReadingStore
from geoidf.tables.sheets import made_sheet, text_lines

_ROW = re.compile(
    r"\s*\S+\s+[12]\d{3}\s+[01]?\d\s+[0-3]?\d\s+[0-2]?\d\s+[0-5]?\d\s+-?[\d.]+(e[-+]?\d+)?\s*", re.I
)
_HEADER = ["station", "year", "month", "day", "hour", "minute", "rain"]
_LEAST_ROWS = 3


def _read_file(path: Path, head: bytes, options: ReadOptions, store: ReadingStore) -> bool:
    text = text_of(head)
    rows = [line for line in text.split("\n")[:-1] if line.strip() and not line.lstrip().startswith(";")]
    if options.header_row is not None or len(rows) < _LEAST_ROWS or not all(map(_ROW.fullmatch, rows)):
        return False
    unit = re.search(r'VOLUME .* FILE ".*" \S+ (MM|IN)\n', text)
    cells = [line.partition(";")[0].split() for line in text_lines(path, options)]
    conventions = Conventions("SWMM", unit=unit[1].lower() if unit else None, wet_only=True)
    read_sheet(made_sheet(path, _HEADER, cells, options), conventions, options, store)
    return True


FORMAT = Format("SWMM", read_file=_read_file)
