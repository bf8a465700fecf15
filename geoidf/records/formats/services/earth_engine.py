"""Google Earth Engine's charts and tables. They state no unit, so it follows from the band's name."""

from dataclasses import replace

from geoidf.records.conventions import Conventions, Format
from geoidf.tables.sheets import Sheet

_BANDS = (  # a band, its unit, and the hours of its rate
    ("totalprecipitation(sum|hourly)?", "m", None),  # ERA5
    ("precipitationcal|hourlypreciprate(gc)?|hqprecipitation", "mm", 1.0),  # IMERG, GSMaP and TRMM
    ("totalprecipitationrate|rainff?tavg|precipitationrate", "mm", 1 / 3600),  # GLDAS, FLDAS and CFS
)


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    date = column("systemtimestart")
    if date is None and column("systemindex") is None:
        return None
    found = Conventions(roles={"date": date}, grid_cells=True)
    for band, unit, hours in _BANDS:
        if (rain := column(band)) is not None:
            return replace(found, roles={"date": date, "depth": rain}, unit=unit, rate_hours=hours)
    times = {cell[-8:] for cell in sheet.first_cells(date or 0) if ":" in cell}
    if (rain := column("precipitation")) is not None and len(times) > 2:  # IMERG's and TRMM's, in mm/h
        return replace(found, roles={"date": date, "depth": rain}, unit="mm", rate_hours=1.0)
    return found


FORMAT = Format("Earth Engine", conventions=_conventions)
