"""Google Earth Engine's charts and tables. They state no unit, so it follows from the band's name.

Each band's unit is that of Earth Engine's data catalogue.
"""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from geoidf.durations import SECONDS_PER_DAY
from geoidf.records.conventions import Conventions, Format
from geoidf.tables.clock import time_columns
from geoidf.tables.numbers import rough_numbers
from geoidf.tables.sheets import Sheet
from geoidf.tables.table import Table

_PER_SECOND = 1 / 3600
_BANDS = (  # a band, its unit, and the hours of its rate
    ("totalprecipitation(sum|hourly)", "m", None),  # ERA5-Land
    ("precipitationcal|hourlypreciprate(gc)?|hqprecipitation", "mm", 1.0),  # IMERG, GSMaP and TRMM
    ("totalprecipitationrate|rainff?tavg|precipitationrate", "mm", _PER_SECOND),  # GLDAS, FLDAS and CFSR
    ("precipitationratesurface\\d+houraverage", "mm", _PER_SECOND),  # CFSv2
    ("prectot(corr|land)?", "mm", _PER_SECOND),  # MERRA-2
)
_MOST_METRES = 1.2  # in a day, at a grid cell
_ROWS_OF_A_WET_SEASON = 20_000  # enough, even with a row for each of fifty places
_UNKNOWN_BAND = "geoidf does not know this band, so check its unit in Earth Engine's catalogue."


def _metres_or_millimetres(table: Table, columns: list[int]) -> str:
    """ERA5's total_precipitation is in metres, and NLDAS's in kg/m²."""
    values = rough_numbers(table.words[table.used(columns)].tolist())
    return "mm" if np.nanmax(values, initial=0) > _MOST_METRES else "m"


def _is_a_flux(sheet: Sheet, rain: int) -> bool:
    """NEX-GDDP's `pr` is in kg/m²/s, and gridMET's in mm."""
    rows = islice(sheet.single_rows(), _ROWS_OF_A_WET_SEASON)
    values = rough_numbers([row[rain] for row in rows if rain < len(row)])
    return bool(0 < np.nanmax(values, initial=0) < _MOST_METRES * 1000 / SECONDS_PER_DAY)


def _is_sub_daily(sheet: Sheet, date: int | None) -> bool:
    """The time of day may be in the date, in an image's id, or in a column of its own."""
    times = time_columns(sheet) | ({} if date is None else {"date": date})
    stamps = sheet.first_cells(times.get("date", 0))
    of_the_day = {cell[-8:].split()[-1] for cell in stamps if ":" in cell}
    of_the_day |= {found[1] for cell in stamps if (found := re.match(r"\d{8}T?(\d{2,4})", cell))}
    of_the_day |= {
        cell for role in ("time", "hour") if role in times for cell in sheet.first_cells(times[role])
    }
    return len(of_the_day) > 2


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    date = column("systemtimestart")
    if date is None and column("systemindex") is None:
        return None
    found = Conventions(roles={"date": date}, grid_cells=True)
    for band, unit, hours in _BANDS:
        if (rain := column(band)) is not None:
            return replace(found, roles={"date": date, "depth": rain}, unit=unit, rate_hours=hours)
    is_sub_daily = _is_sub_daily(sheet, date)
    if (rain := column("totalprecipitation")) is not None:  # ERA5-Land's hours accumulate
        roles = {"date": date, "depth": rain}
        return replace(found, roles=roles, unit=_metres_or_millimetres, is_era5=is_sub_daily)
    if (rain := column("precipitation|pr|prcp")) is not None:
        # IMERG's and TRMM's are in mm/h; CHIRPS's, gridMET's and Daymet's in mm a day.
        hours = 1.0 if is_sub_daily else None
        if not is_sub_daily and _is_a_flux(sheet, rain):
            hours = _PER_SECOND
        found = replace(found, roles={"date": date, "depth": rain}, unit="mm", rate_hours=hours)
        if column("numgauges") is not None:
            return replace(found, unit="0.1mm")  # CPC's
        return found if hours or rain != column("precipitation") else replace(found, unit=None)
    return replace(found, caution=_UNKNOWN_BAND)


FORMAT = Format("Earth Engine", conventions=_conventions)
