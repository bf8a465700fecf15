"""Australia's Bureau of Meteorology: daily rainfall, with the days over which each amount gathered."""

from geoidf.records.conventions import Conventions, Format
from geoidf.tables.sheets import Sheet


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    if (station := column("bureauofmeteorologystationnumber")) is None:
        return None
    roles = {
        "station": station,
        "depth": column("rainfallamount.*"),
        "span": column("periodoverwhichrainfall.*"),
    }
    return Conventions(roles=roles, unit="mm", values="depth")


FORMAT = Format("Bureau of Meteorology", conventions=_conventions)
