"""GHCN-Daily: its fixed-width files, and its CSV forms.

Columns and flags are those of NOAA's readme.txt for the data set.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.durations import SECONDS_PER_DAY
from geoidf.errors import InputError
from geoidf.kinds import UNIT_WORDS, Array
from geoidf.records.conventions import Conventions, FlagMeaning, Format, text_of
from geoidf.records.layouts.flags import MARKS
from geoidf.records.options import ReadOptions
from geoidf.records.positions import STATION_COLUMNS
from geoidf.records.series.store import FLAGGED, GOOD, UNKNOWN_SPAN, Origin, ReadingStore, make_readings
from geoidf.runtime.events import warn_of_file
from geoidf.spelling import worded
from geoidf.tables.days import day_numbers
from geoidf.tables.numbers import rough_numbers
from geoidf.tables.sheets import Sheet, text_lines
from geoidf.tables.table import BLANK, Table

LINE_LENGTH = 269  # id, year, month, element, then 31 × (value, measurement, quality and source flags)
_GREATEST_MEAN_WET_DAY_MM = (
    30  # only the wettest mountains pass it, and only deserts stay under a tenth of it
)
_MISSING = -9999
_ID = re.compile(r"(GHCND:)?[A-Z]{2}[0-9CEMNPRSW][\w-]{8}")
_LONG_ROW = re.compile(r"[A-Z]{2}[\w-]{9},\d{8},[A-Z][A-Z0-9*]{3},-?\d+")
_LONG_HEADER = ["station", "date", "element", "value", "mflag", "qflag", "sflag", "observed"]
_FIRST_LINE = re.compile(r"\s*[A-Z]{2}[\w-]{9}\d{6}[A-Z][A-Z0-9]{3}[ \d-]{5}")


def _meaning(attributes: str) -> FlagMeaning:
    """Of the measurement, quality and source flags, with commas between.

    Any quality flag fails a reading but O, 'climatological outlier', which real record storms earn too.
    """
    measurement, quality, source, *_ = (part.strip() for part in f"{attributes},,".split(","))
    if quality:
        return "outlier" if quality == "O" else "bad"
    if measurement == "P":
        return "presumed dry"
    return "synoptic" if source == "S" else "good"


def _marks(*flags: Array) -> Array:
    together = sum(flag.view(np.uint8).astype(np.int32) << (8 * place) for place, flag in enumerate(flags))
    which, distinct = pd.factorize(np.ravel(together))
    texts = (",".join(chr(code >> shift & 255).strip("\0") for shift in (0, 8, 16)) for code in distinct)
    return np.array([MARKS.get(_meaning(text), GOOD) for text in texts], int)[which].reshape(flags[0].shape)


def _element(lines: list[str], element: str) -> tuple[Array, Array, Array, Array]:
    """For each value: its station, its second, the value, and its mark."""
    of_element = [line.ljust(LINE_LENGTH)[:LINE_LENGTH] for line in lines if line[17:21] == element]
    layout = np.dtype(
        [("id", "S11"), ("year", "S4"), ("month", "S2"), ("element", "S4"), ("days", "S5,S1,S1,S1", 31)]
    )
    rows = np.frombuffer("".join(of_element).encode("ascii"), layout)
    values, *flags = (rows["days"][field] for field in ("f0", "f1", "f2", "f3"))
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
    marks = _marks(*flags)
    return (
        np.broadcast_to(rows["id"][:, None], keep.shape)[keep],
        days[keep] * SECONDS_PER_DAY,
        numbers[keep],
        marks[keep],
    )


def _read_file(path: Path, head: bytes, options: ReadOptions, store: ReadingStore) -> bool:
    if not _FIRST_LINE.match(text_of(head)):
        return False
    store.origins.append(
        Origin(path.name, "GHCN-Daily", roles={"PRCP": "rain"}, unit="0.1mm", values="depth")
    )
    lines = [line for line in text_lines(path, options) if line.strip()]
    try:
        daily, totals, counts = (_element(lines, element) for element in ("PRCP", "MDPR", "DAPR"))
    except ValueError as error:
        raise InputError(
            f"{path.name} has a line that is cut short or not in GHCN-Daily's format. Fetch it again.",
            code="damaged-file",
        ) from error
    days_in = {
        (station, second): count
        for station, second, count, mark in zip(*counts, strict=True)
        if mark != FLAGGED
    }
    spans = np.array(
        [days_in.get(key, UNKNOWN_SPAN) for key in zip(totals[0], totals[1], strict=True)], np.int16
    )
    for station in dict.fromkeys(line[:11] for line in lines if _FIRST_LINE.match(line)):
        # A total outranks the daily value, often a zero, that some sources put on the same day.
        for (ids, seconds, tenths, marks), span, level in ((daily, 1, 0), (totals, spans, 1)):
            store.add(
                station, make_readings(seconds, tenths / 10, span, marks, level)[ids == station.encode()]
            )
    return True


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


def unit_by_decimals(table: Table, columns: list[int]) -> str:
    """NOAA serves the same columns in whole tenths of a mm, in mm to one decimal, and in inches to two."""
    words = table.words[table.used(columns[:1])].tolist()
    decimals = [found[1] for word in words if (found := re.search(r"[.,](\d+)", word))]
    if not decimals:
        return "0.1mm"
    if any(len(digits) > 1 for digits in decimals):
        return "in"
    if set(decimals) != {"0"}:
        return "mm"
    # 93.0 is whole mm as NOAA writes them, and tenths as pandas writes them again.
    values = rough_numbers(words)[np.searchsorted(table.used(columns[:1]), _filled(table, columns[0]))]
    unit = "0.1mm" if np.any(values > 0) and values[values > 0].mean() > _GREATEST_MEAN_WET_DAY_MM else "mm"
    warn_of_file(
        table.name,
        "unit-by-size",
        "its depths are all whole, but written with a decimal. By their size they are taken as "
        f"{UNIT_WORDS[unit]}; " + worded("if they are not, set {input_units}."),
    )
    return unit


def _filled(table: Table, column: int) -> Array:
    codes = table.codes(column)
    return codes[codes != BLANK]


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    first = sheet.top[sheet.first_line - 1 :][:1] or [[]]
    if not sheet.header_line and _LONG_ROW.match(",".join(first[0])):  # by_station and by_year
        header = [*_LONG_HEADER, *[""] * len(sheet.headers)][: len(sheet.headers)]
        flags = {"flag": 5, "source": 6} if len(header) > 6 else {}
        return Conventions(
            roles={"depth": 3, **flags}, header=header, unit="0.1mm", values="depth", flag_meaning=_quality
        )
    station = sheet.headers.station()
    if station is None or not any(_ID.fullmatch(cell) for cell in sheet.first_cells(station)[:1]):
        return None
    rain = column("prcp") if column("element|datatype") is None else column("(data)?value")
    if rain is None:
        return None
    if (together := column("prcpattributes|attributes")) is not None:
        return Conventions(
            roles={"depth": rain, "flag": together},
            unit=unit_by_decimals,
            values="depth",
            flag_meaning=_meaning,
        )
    after = [header.key for header in sheet.headers][rain + 1 : rain + 4]
    roles = {"depth": rain, "flag": column("qflag"), "source": column("sflag")}
    if after == ["measurementflag", "qualityflag", "sourceflag"]:
        roles |= {"flag": rain + 2, "source": rain + 3}
    return Conventions(roles=roles, unit=unit_by_decimals, values="depth", flag_meaning=_quality)


def _quality(flag: str) -> FlagMeaning:
    return _meaning(f",{flag}")


FORMAT = Format("GHCN-Daily", _read_file, _conventions)
