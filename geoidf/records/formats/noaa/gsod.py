"""Global Summary of the Day, by NOAA's readme: inches, with 99.99 for no report."""

import re
from dataclasses import replace
from pathlib import Path

from geoidf.records.conventions import Conventions, FlagMeaning, Format, text_of
from geoidf.records.layouts.recognise import read_sheet
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import ReadingStore
from geoidf.tables.sheets import Sheet, made_sheet, text_lines

_CAUTION = (
    "it is pieced together from synoptic reports, and a day's rain may be incomplete or from the day before."
)


def _meaning(flag: str) -> FlagMeaning:
    """A to G count the reports. H is a zero on a day when rain was seen, and I one with no report of any."""
    if flag == "H":
        return "bad"
    return "presumed dry" if flag == "I" else "good"


_GSOD = Conventions(
    "GSOD", unit="in", values="depth", missing=("99.99",), flag_meaning=_meaning, caution=_CAUTION
)


def _read_file(path: Path, head: bytes, options: ReadOptions, store: ReadingStore) -> bool:
    if not text_of(head).startswith("STN--- WBAN"):  # the older, fixed-width .op files
        return False
    rows = [
        [line[:6] + line[7:12], line[14:22], line[118:123], line[123:124]] if line[:6] != "STN---" else []
        for line in text_lines(path, options)
    ]
    read_sheet(made_sheet(path, ["station", "date", "prcp", "flag"], rows, options), _GSOD, options, store)
    return True


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    rain, station = column("prcp"), column("station")
    if rain is None or station is None or None in (column("temp"), column("max"), column("min")):
        return None
    if not all(re.fullmatch(r"[A\d]\d{9,10}", cell) for cell in sheet.first_cells(station)):
        return None
    return replace(_GSOD, roles={"depth": rain, "flag": column("prcpattributes")})


FORMAT = Format("GSOD", read_file=_read_file, conventions=_conventions)
