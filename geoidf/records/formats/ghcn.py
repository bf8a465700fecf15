"""GHCN-Daily's fixed-width files. Columns and flags are those of NOAA's readme.txt for the data set."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.durations import MINUTES_PER_DAY
from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.records.layouts.flags import ghcn_marks
from geoidf.records.options import ReadOptions
from geoidf.records.positions import STATION_COLUMNS
from geoidf.records.series.store import FLAGGED, UNKNOWN_SPAN, ReadingStore, readings
from geoidf.tables import files
from geoidf.tables.dates import day_numbers

LINE_LENGTH = 269  # id, year, month, element, then 31 × (value, measurement, quality and source flags)
_MISSING = -9999
_FIRST_LINE = re.compile(r"\s*[A-Z]{2}[\w-]{9}\d{6}[A-Z][A-Z0-9]{3}[ \d-]{5}")
# GHCN-Daily's by_station and by_year files have no header.
_LONG_ROW = re.compile(r"[A-Z]{2}\w{9},\d{8},[A-Z][A-Z0-9*]{3},-?\d+,")
LONG_HEADER = ["station", "date", "element", "value (0.1 mm)", "mflag", "qflag", "sflag", "observed"]


def is_long_form(head: bytes) -> bool:
    return bool(_LONG_ROW.match(head.replace(b"\0", b"").decode("ascii", errors="ignore")))


def is_dly(head: bytes) -> bool:
    return bool(_FIRST_LINE.match(head.replace(b"\0", b"").decode("ascii", errors="ignore")))


def _element(lines: list[str], element: str) -> tuple[Array, Array, Array, Array]:
    """For each value: its station, its minute, the value, and its mark."""
    own = [line.ljust(LINE_LENGTH)[:LINE_LENGTH] for line in lines if line[17:21] == element]
    layout = np.dtype(
        [("id", "S11"), ("year", "S4"), ("month", "S2"), ("element", "S4"), ("days", "S5,S1,S1,S1", 31)]
    )
    rows = np.frombuffer("".join(own).encode("ascii"), layout)
    values, measurement, quality = (rows["days"][field] for field in ("f0", "f1", "f2"))
    letters = np.ascontiguousarray(values).view(np.uint8).reshape(-1, 31, 5)
    digits = letters.astype(np.int64) - ord("0")
    is_digit = (digits >= 0) & (digits <= 9)
    if not is_digit[..., -1].all() or not (is_digit | (letters == ord(" ")) | (letters == ord("-"))).all():
        raise ValueError(element)
    numbers = (
        (digits * is_digit) @ 10 ** np.arange(4, -1, -1) * np.where((letters == ord("-")).any(axis=2), -1, 1)
    )
    days, exists = day_numbers(
        rows["year"].astype(int)[:, None], rows["month"].astype(int)[:, None], np.arange(1, 32)
    )
    keep = exists & (numbers != _MISSING)
    marks = ghcn_marks(*(flag.view(np.uint8).astype(np.uint32).view("U1") for flag in (measurement, quality)))
    return (
        np.broadcast_to(rows["id"][:, None], keep.shape)[keep],
        days[keep] * MINUTES_PER_DAY,
        numbers[keep],
        marks[keep],
    )


def read_dly(path: Path, options: ReadOptions, store: ReadingStore) -> None:
    encoding = files.find_encoding(path, files.LARGEST_TABLE, options.encoding)
    with files.open_text(path, files.LARGEST_TABLE, encoding) as text:
        lines = [line.rstrip("\n") for line in text if line.strip()]
    try:
        daily, totals, counts = (_element(lines, element) for element in ("PRCP", "MDPR", "DAPR"))
    except ValueError as error:
        raise InputError(
            f"{path.name} has a line that is cut short or not in GHCN-Daily's format. Fetch it again."
        ) from error
    days_in = {
        (station, minute): count
        for station, minute, count, mark in zip(*counts, strict=True)
        if mark != FLAGGED
    }
    spans = np.array(
        [days_in.get(key, UNKNOWN_SPAN) for key in zip(totals[0], totals[1], strict=True)], np.int16
    )
    for station in dict.fromkeys(line[:11] for line in lines if _FIRST_LINE.match(line)):
        # A total outranks the daily value, often a zero, that some sources put on the same day.
        for (ids, minutes, tenths, marks), span, level in ((daily, 1, 0), (totals, spans, 1)):
            store.add(station, readings(minutes, tenths / 10, span, marks, level)[ids == station.encode()])


def read_station_list(path: Path, wanted: set[str]) -> pd.DataFrame:
    with path.open(encoding="utf-8", errors="replace") as text:
        rows = [
            (line[:11], line[41:71].strip(), float(line[12:20]), float(line[21:30]), float(line[31:37]))
            for line in text
            if line[:11] in wanted
        ]
    stations = pd.DataFrame(rows, columns=STATION_COLUMNS)
    return stations.assign(elevation_m=stations["elevation_m"].where(stations["elevation_m"] > -999))


def read_inventory(path: Path) -> pd.DataFrame:
    """Each station's position and its first and last year of precipitation."""
    with path.open(encoding="utf-8", errors="replace") as text:
        rows = [
            (line[:11], float(line[12:20]), float(line[21:30]), int(line[36:40]), int(line[41:45]))
            for line in text
            if line[31:35] == "PRCP"
        ]
    return pd.DataFrame(rows, columns=["station", "lat", "lon", "first_year", "last_year"])
