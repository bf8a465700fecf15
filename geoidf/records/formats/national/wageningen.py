"""CABO weather files, a year each: comments, a position, then nine columns that end with rain in mm."""

from pathlib import Path

from geoidf.records.conventions import Conventions, Format, text_of
from geoidf.records.layouts.recognise import read_sheet
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import ReadingStore
from geoidf.tables.sheets import made_sheet, text_lines


def _read_file(path: Path, head: bytes, options: ReadOptions, store: ReadingStore) -> bool:
    if "** WCCFORMAT=2" not in text_of(head):
        return False
    lines = [[] if line.startswith("*") else line.split() for line in text_lines(path, options)]
    place = next((cells for cells in lines if len(cells) == 5), None)
    # A station numbered -999 marks a line of quality codes.
    rows = [[*cells[1:3], cells[8]] if len(cells) == 9 and cells[0] != "-999" else [] for cells in lines]
    positions: dict[str | None, tuple[str, str]] = {None: (place[1], place[0])} if place else {}
    conventions = Conventions("CABO", unit="mm", values="depth", missing=("-99",), positions=positions)
    read_sheet(made_sheet(path, ["year", "doy", "rain"], rows, options), conventions, options, store)
    return True


FORMAT = Format("CABO", read_file=_read_file)
