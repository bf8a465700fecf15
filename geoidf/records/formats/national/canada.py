"""Environment and Climate Change Canada. Its design tables are of rain, so melted snow is left aside."""

import re
from dataclasses import replace
from pathlib import Path

from geoidf.records.conventions import Conventions, FlagMeaning, Format, text_of
from geoidf.records.layouts.recognise import read_sheet
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import ReadingStore
from geoidf.tables.sheets import Sheet, made_sheet, text_lines

_RAIN, _PRECIPITATION = "010", "012"


def _meaning(flag: str) -> FlagMeaning:
    """A and F are totals of several days; C and L stand on the days before, and M is missing."""
    if flag in ("A", "F"):
        return "accumulated"
    return "bad" if flag in ("C", "L", "M") else "good"


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    if (
        column("totalprecip(mm|itation)|precipamountmm") is None
        or column("totalprecip(itation)?flag|precipamountflag") is None
    ):
        return None
    kind = "(totalprecip(itation)?|precipamount)"
    precipitation, its_flag = column(f"{kind}(mm)?"), column(f"{kind}flag")
    found = Conventions(
        roles={"depth": precipitation, "flag": its_flag, "station": column("climateid(entifier)?")},
        unit="mm",
        values="depth",
        flag_meaning=_meaning,
    )
    if (rain := column("totalrain(mm)?")) is None or precipitation is None:
        return found
    # An automatic station fills only the precipitation, which includes melted snow.
    roles = {**found.roles, "depth": rain, "flag": column("totalrainflag")}
    return replace(found, roles=roles, fallback=(precipitation, its_flag))


def _read_archive(path: Path, head: bytes, options: ReadOptions, store: ReadingStore) -> bool:
    """Its daily archive: a station, year, month and element, then 31 values in tenths, each with a flag."""
    if not re.match(r"\w{7}\d{9}([-0]\d{5}.){31}\n", text_of(head)):
        return False
    lines = text_lines(path, options)
    element = _RAIN if any(line[13:16] == _RAIN for line in lines) else _PRECIPITATION
    rows = [
        [line[:7], line[7:11], line[11:13], str(day + 1), line[at : at + 6], line[at + 6 : at + 7]]
        for line in lines
        if line[13:16] == element
        for day, at in enumerate(range(16, 16 + 31 * 7, 7))
        if line[at : at + 6] != "-99999"
    ]
    sheet = made_sheet(path, ["station", "year", "month", "day", "rain", "flag"], rows, options)
    found = Conventions("Environment Canada", unit="0.1mm", values="depth", flag_meaning=_meaning)
    read_sheet(sheet, found, options, store)
    return True


FORMAT = Format("Environment Canada", _read_archive, _conventions)
