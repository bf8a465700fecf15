"""The tables that geoidf writes, each known by columns that it has had in every release."""

import csv
import json
import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from geoidf.headings import name_of

# The first that fits is meant.
_KINDS = {
    "quality": "station duration year date value_mm action reason",
    "maxima": "station year duration depth_mm date end_date step",
    "query": "site lat lon district duration return_period_yr depth_mm",
    "wide-query": "site lat lon district duration note",
    "compare": "site duration return_period_yr depth_mm other_mm change_pct",
    "event": "station duration depth_mm start end return_period_yr lower_yr upper_yr",
    "pmp": "duration pmp_mm k highest_mm note",
    "explain": "duration station name distance_km weight",
    "catchment": "catchment area_km2 duration return_period_yr point_mm arf",
    "storm": "start_min end_min depth_mm cumulative_mm intensity_mm_per_h",
    "storms": "storm duration return_period_yr peak_mm_per_h",
    "district-depths": "duration return_period_yr series ratio_method note",
    "areal-factors": "area_km2 duration arf lower upper gauges years note",
    "storm-patterns": "pattern duration frequency_pct storms time_min cumulative_fraction",
    "partial-factors": "duration return_period_yr factor gauges",
    "validate": "method return_period_yr bias_pct rms_pct near_fit_pct",
    "inspect": "file format header_row columns greatest_falls problem",
    "fit-equation": "place method duration return_period_yr deviation_pct",
    "fit": "station duration return_period_yr depth_mm lower_mm upper_mm",
}
OF_GAUGES = ("maxima", "fit")  # these may be read back as rain data. The rest are answers
SHEETS_TO_SEND = ("Results", "About")  # of a workbook
_START_BYTES = 1 << 16
_SWMM_START = ";Save as "


def _in_mm(header: Iterable[object]) -> set[str]:
    return {re.sub(r"_(cm|in)(?=$|_per_h$)", "_mm", str(name)) for name in header}


def kind_of(header: Iterable[object]) -> str | None:
    """
    >>> kind_of("start_min end_min depth_in cumulative_in intensity_in_per_h note".split())
    'storm'
    """
    columns = _in_mm(header)
    return next((kind for kind, needed in _KINDS.items() if columns >= set(needed.split())), None)


def are_of_a_kind(header: Iterable[object], other: Iterable[object]) -> bool:
    first, second = _in_mm(header), _in_mm(other)
    return first == second or (kind_of(first) is not None and kind_of(first) == kind_of(second))


def is_own_swmm_file(path: Path) -> bool:
    """Even if PowerShell has saved it as UTF-16."""
    return (
        _start_of(path).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").startswith(_SWMM_START.encode())
    )


def _first_row_of_workbook(path: Path) -> list[str]:
    """Any other sheet is the user's."""
    from python_calamine import CalamineError, CalamineWorkbook

    with suppress(CalamineError, zipfile.BadZipFile, IndexError), path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
        first_row = list(map(str, book.get_sheet_by_index(0).to_python(nrows=1)[0]))
        if tuple(book.sheet_names) == SHEETS_TO_SEND:
            return list(map(name_of, first_row))
        if len(book.sheet_names) == 1:
            return first_row
    return []


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_START_BYTES)


def header_of(path: Path) -> list[str]:
    """As geoidf would have written it, and PowerShell or Excel may have saved it. Otherwise none."""
    start = _start_of(path)
    if start.startswith(b"PK\x03\x04"):
        return _first_row_of_workbook(path) if path.suffix.lower() == ".xlsx" else []
    encoding = "utf-16" if start.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    lines = start.decode(encoding, errors="replace").splitlines() or [""]
    with suppress(ValueError, IndexError, TypeError, csv.Error):
        if lines[0] == "[":
            return list(json.loads(lines[1].rstrip(",")))
        return next(csv.reader(lines[:1], delimiter=";" if re.match(r"\w+;", lines[0]) else ","))
    return []
