"""Germany's DWD Climate Data Center: mm, with −999 for missing.

In its one-minute files a row spans equal minutes, from MESS_DATUM_BEGINN to MESS_DATUM_ENDE.
"""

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
        until_column=column("messdatumende"),
        stamps_end=True,
    )


FORMAT = Format("DWD", conventions=_conventions)
