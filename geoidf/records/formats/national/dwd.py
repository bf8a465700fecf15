"""Germany's DWD Climate Data Center: mm, with −999 for missing."""

from geoidf.records.conventions import Conventions, Format
from geoidf.tables.sheets import Sheet


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    if column("stationsid") is None or column("messdatum(beginn)?") is None:
        return None
    rain = column("rs|rsk|r1|rws10|rs01|rs05|niederschlagshoehe")
    return Conventions(
        roles={"depth": rain, "date": column("messdatum(beginn)?")},
        unit="mm",
        values="depth",
        missing=("-999",),
        stamps_end=True,
    )


FORMAT = Format("DWD", conventions=_conventions)
