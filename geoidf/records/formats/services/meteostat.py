"""Meteostat: `prcp` is in mm. Its older bulk files have no header."""

import re
from dataclasses import replace

import numpy as np

from geoidf.records.conventions import Conventions, Format, unconfirmed
from geoidf.tables.numbers import rough_numbers
from geoidf.tables.sheets import Sheet

_DAILY = "date tavg tmin tmax prcp snow wdir wspd wpgt pres tsun"
_HOURLY = "date hour temp dwpt rhum prcp snow wdir wspd wpgt pres tsun coco"
_CAUTION = "Meteostat may fill a station's gaps with model data, which understate heavy rain."


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    found = Conventions(unit="mm", values="depth", caution=_CAUTION)
    if sheet.header_line:
        known = None not in (column("prcp"), column("wpgt|tsun|prcpsource"))
        return replace(found, roles={"depth": column("prcp")}) if known else None
    header = {11: _DAILY, 13: _HOURLY}.get(len(sheet.headers), "").split()
    if not header or not all(re.fullmatch(r"\d{4}-\d\d-\d\d", cell) for cell in sheet.first_cells(0)):
        return None
    # Its files are named for a station's five-character id, or else show themselves by the air pressure.
    pressure = rough_numbers(sheet.first_cells(header.index("pres")))
    if not re.fullmatch(r"[0-9A-Z]{5}", sheet.stem) and not (
        len(pressure) and np.all(np.abs(pressure - 1000) < 100)
    ):
        return None
    caution = f"{_CAUTION} {unconfirmed('its files without a header')}"
    return replace(found, header=header, roles={"depth": header.index("prcp")}, caution=caution)


FORMAT = Format("Meteostat", conventions=_conventions)
