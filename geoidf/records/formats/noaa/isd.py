"""NOAA's Integrated Surface Database, as text or CSV. The codes are those of its format document.

Each report may give the rain of several periods that end at its time, in the groups AA1 to AA4.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geoidf.durations import SECONDS_PER_DAY
from geoidf.errors import InputError
from geoidf.records.conventions import Format, text_of
from geoidf.records.options import ReadOptions
from geoidf.records.series.steps import commonest
from geoidf.records.series.store import AGENCY_OUTLIER, FLAGGED, GOOD, Origin, ReadingStore, make_readings
from geoidf.runtime.events import warn_of_file
from geoidf.tables.sheets import text_lines

_TEXT = re.compile(r"\d{4}[A\d]\d{10}[12]\d{11}.[-+]\d{5}[-+]\d{6}")
_GROUP = re.compile(r"AA[1-4](\d\d)(\d{4})(\w)(\w)")  # hours, tenths of a mm, condition and quality
_MISSING_DEPTH = "9999"
_NOT_MEASURED = "15678"  # conditions: impossible, deleted or missing
_MARKS = {"2": AGENCY_OUTLIER, "6": AGENCY_OUTLIER, "3": FLAGGED, "7": FLAGGED}  # suspect, and erroneous
_PERIODS_H = (1, 3, 6, 12, 24)
_ROUTINE_REPORTS = ("FM-12", "FM-15", "SAO", "SY-MT", "SY-SA", "SY-AU", "AUTO", "SOD")
_WHOLE_ENOUGH = 0.9  # of the time that the best period covers
_CAUTION = (
    "airports' and synoptic reports often leave out a period, most of all a dry one. geoidf takes those as "
    "gaps. A daily record of the same gauge, as in GHCN-Daily, is better."
)


class _Report(NamedTuple):
    station: str
    stamp: str  # as 2002-01-31T06:00
    lat: float
    lon: float
    kind: str
    groups: str


def _of_text(lines: list[str]) -> Iterator[_Report]:
    for line in filter(_TEXT.match, lines):
        stamp = f"{line[15:19]}-{line[19:21]}-{line[21:23]}T{line[23:25]}:{line[25:27]}"
        lat, lon = int(line[28:34]) / 1000, int(line[34:41]) / 1000
        yield _Report(line[4:15], stamp, lat, lon, line[41:46].strip(), line[105:].partition("REM")[0])


def _of_csv(lines: list[str]) -> Iterator[_Report]:
    for row in csv.DictReader(lines):
        groups = "".join(
            name + (row.get(name) or "").replace(",", "") for name in ("AA1", "AA2", "AA3", "AA4")
        )
        lat, lon = (float(row.get(axis) or "nan") for axis in ("LATITUDE", "LONGITUDE"))
        yield _Report(row["STATION"], row["DATE"][:16], lat, lon, row["REPORT_TYPE"].strip(), groups)


def _end_to_end(rows: list[tuple[str, float, int]], hours: int) -> np.ndarray:
    """Those reports of one period that follow each other, each stamped at its start."""
    stamps, depths, marks = map(np.array, zip(*rows, strict=True))
    # A routine report may be made some minutes before its hour.
    ends = (stamps.astype("datetime64[s]").astype(np.int64) + 1200) // 3600
    is_in_step = ends % hours == commonest(ends % hours)[0]
    starts = (ends - hours) * 3600
    if hours == 24:  # booked, as a daily gauge's reading is, on the day when it was read
        starts = (ends * 3600 - 1) // SECONDS_PER_DAY * SECONDS_PER_DAY
    return make_readings(starts, depths, 1, marks)[is_in_step]


def _readings(reports: list[_Report]) -> np.ndarray | None:
    """Of the shortest period that covers about as much time as any."""
    by_period = defaultdict[int, list[tuple[str, float, int]]](list)
    for report in reports:
        for hours, depth, condition, quality in _GROUP.findall(report.groups):
            if depth != _MISSING_DEPTH and condition not in _NOT_MEASURED and int(hours) in _PERIODS_H:
                by_period[int(hours)].append((report.stamp, int(depth) / 10, _MARKS.get(quality, GOOD)))
    series = {hours: _end_to_end(rows, hours) for hours, rows in sorted(by_period.items())}
    covered = {hours: hours * len(np.unique(readings["second"])) for hours, readings in series.items()}
    return next(
        (series[hours] for hours in series if covered[hours] >= _WHOLE_ENOUGH * max(covered.values())), None
    )


def _read_file(path: Path, head: bytes, options: ReadOptions, store: ReadingStore) -> bool:
    first_line = text_of(head).partition("\n")[0].replace('"', "")
    is_csv = {"STATION", "DATE", "REPORT_TYPE", "AA1"} <= set(first_line.split(","))
    if not is_csv and not _TEXT.match(first_line):
        return False
    by_station = defaultdict[str, list[_Report]](list)
    store.origins.append(Origin(path.name, "NOAA ISD", unit="0.1mm", values="depth"))
    try:
        for report in (_of_csv if is_csv else _of_text)(text_lines(path, options)):
            if report.kind in _ROUTINE_REPORTS:
                by_station[report.station].append(report)
        found = {station: _readings(reports) for station, reports in by_station.items()}
    except (ValueError, TypeError, AttributeError, csv.Error) as error:
        raise InputError(
            f"{path.name} starts as an ISD file but is cut short or damaged. Fetch it again.",
            code="damaged-file",
        ) from error
    if all(readings is None for readings in found.values()):
        raise InputError(f"{path.name} has reports, but none of rain. Leave it out.", code="no-rain")
    warn_of_file(path.name, "format-caution", _CAUTION)
    for station, readings in found.items():
        if readings is not None:
            store.add(station, readings)
            store.add_place(station, by_station[station][-1].lat, by_station[station][-1].lon)
    return True


FORMAT = Format("NOAA ISD", read_file=_read_file)
