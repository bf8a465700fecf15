"""The rain files of SWAT 2012, ArcSWAT and SWAT+: mm, with −99 for missing."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidf.errors import InputError
from geoidf.records.conventions import Conventions, Format, text_of
from geoidf.records.layouts.recognise import read_sheet
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import ReadingStore
from geoidf.tables.numbers import rough_numbers
from geoidf.tables.sheets import made_sheet, text_lines

_SWAT = Conventions("SWAT", unit="mm", values="depth", missing=("-99",))


def _fields(line: str, start: int, width: int) -> list[str]:
    return [line[at : at + width].strip() for at in range(start, len(line.rstrip()), width)]


def _read_2012(path: Path, lines: list[str], options: ReadOptions, store: ReadingStore) -> None:
    """Three lines of positions under a title; then the year, its day, perhaps a time, and the gauges."""
    timed = lines[4][9:10] == ":"
    start = 12 if timed else 7
    is_wide = timed and lines[4][15:16] == "." and len(lines[4].rstrip()) % 6 == 0
    width = 6 if is_wide else 5

    def row_of(line: str) -> list[str]:
        if not line.strip():
            return []
        return [line[:4], line[4:7], line[7:12] if timed else "0:00", *_fields(line, start, width)]

    rows = [row_of(line) for line in lines[4:]]
    count = len(rows[0]) - 3
    listed = [name.strip() for name in lines[0].removeprefix("Station").split(",") if name.strip()]
    names = (
        listed
        if lines[0].startswith("Station") and len(listed) == count
        else [f"{path.stem}_{number + 1}" for number in range(count)]
    )
    places = zip(names, _fields(lines[1], 7, 5), _fields(lines[2], 7, 5), strict=False)
    positions: dict[str | None, tuple[str, str]] = {
        name: (lat, lon) for name, lat, lon in places if rough_numbers([lat, lon]).any()
    }
    sheet = made_sheet(path, ["year", "doy", "time", *names], [[]] * 4 + rows, options)
    read_sheet(sheet, replace(_SWAT, positions=positions), replace(options, layout="stations"), store)


def _read_plus(path: Path, lines: list[str], options: ReadOptions, store: ReadingStore) -> None:
    _, step, lat, lon, *_ = lines[2].split()
    rows = [line.split() for line in lines[3:]]
    header = ["year", "doy", "rain"]
    if int(step):  # the year, its day, the month, its day, the step's number from 1, and the rain
        per_day = max(int(row[-2]) for row in rows if row)
        starts = [divmod(number * 1440 // per_day, 60) for number in range(per_day)]
        rows = [
            [*row[:2], row[-1], "{}:{:02d}".format(*starts[int(row[-2]) - 1])] if row else [] for row in rows
        ]
        header.append("time")
    read_sheet(
        made_sheet(path, header, [[]] * 3 + rows, options),
        replace(_SWAT, positions={None: (lat, lon)}),
        options,
        store,
    )


def _read_list(path: Path, lines: list[str], options: ReadOptions, store: ReadingStore) -> None:
    """The first day, then a value a line. Nothing says that it is rain."""
    first = np.datetime64(f"{lines[0][:4]}-{lines[0][4:6]}-{lines[0][6:8]}")
    rows = [
        [str(first + np.timedelta64(days, "D")), value]
        for days, value in enumerate(lines[1:])
        if value.strip()
    ]
    read_sheet(made_sheet(path, ["date", "value"], [[], *rows], options), _SWAT, options, store)


_SIGNATURES = (
    (r".*\nLati.*\nLong.*\nElev.*\n[ \d]{7}", _read_2012),
    (r"(?i).*\n\s*nbyr\s+tstep\s+lat.*\n.*\n\s*\d+\s+\d+\s+\S+( +\d+ +\d+ +\S+)?\s*\n", _read_plus),
    (r"(18|19|20)\d\d[01]\d[0-3]\d\s*\n(\s*-?\d{1,3}(\.\d*)?\s*\n){20}", _read_list),
)


def _read_file(path: Path, head: bytes, options: ReadOptions, store: ReadingStore) -> bool:
    for signature, read in _SIGNATURES:
        if re.match(signature, text_of(head)) and path.suffix.lower() not in (
            ".tmp",
            ".tem",
            ".slr",
            ".hmd",
            ".wnd",
        ):
            try:
                read(path, text_lines(path, options), options, store)
            except InputError:
                raise
            except (ValueError, IndexError) as error:
                raise InputError(
                    f"{path.name} starts as a SWAT file but is cut short or damaged. Write it again.",
                    code="damaged-file",
                ) from error
            return True
    return False


FORMAT = Format("SWAT", read_file=_read_file)
