"""The Global Sub-Daily Rainfall data set: lines of `name: value`, then an hour a line."""

import re
from pathlib import Path

import numpy as np

from geoidf.errors import InputError
from geoidf.records.conventions import Conventions, Format, text_of
from geoidf.records.layouts.recognise import read_sheet
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import ReadingStore
from geoidf.tables.sheets import made_sheet, text_lines


def _read_file(path: Path, head: bytes, options: ReadOptions, store: ReadingStore) -> bool:
    if not re.match(r"Station ID:.*\nCountry:", text_of(head)):
        return False
    lines = text_lines(path, options)
    count = sum(":" in line for line in lines[:40])
    facts = {
        name.strip(): value.strip() for name, _, value in (line.partition(":") for line in lines[:count])
    }
    start = re.fullmatch(r"(\d{4})(\d\d)(\d\d)(\d\d)", facts.get("Start datetime", ""))
    if not start or facts.get("New Timestep") != "1hr" or facts.get("New Units") != "mm":
        raise InputError(
            f"{path.name} starts as a GSDR file, but not of hourly mm with a start. Fetch it again.",
            code="damaged-file",
        )
    first_hour = np.datetime64("{}-{}-{}T{}".format(*start.groups()))
    hours = first_hour + np.arange(len(lines) - count).astype("timedelta64[h]")
    rows = [[f"{hour}:00", value] for hour, value in zip(hours.astype(str), lines[count:], strict=True)]
    position = (facts.get("Latitude", ""), facts.get("Longitude", ""))
    conventions = Conventions(
        "GSDR", unit="mm", values="depth", station=facts["Station ID"], positions={None: position}
    )
    read_sheet(made_sheet(path, ["date", "rain"], [[]] * count + rows, options), conventions, options, store)
    return True


FORMAT = Format("GSDR", read_file=_read_file)
