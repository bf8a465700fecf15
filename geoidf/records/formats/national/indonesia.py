"""Indonesia's BMKG. By its legend, 8888 is rain too slight to measure and 9999 is no reading."""

import re

from geoidf.records.conventions import Conventions, Format
from geoidf.tables.sheets import Sheet


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    if column("tanggal") is None or column("rr") is None:
        return None
    wmo = (found[1] for title in sheet.titles if (found := re.match(r"ID WMO\W+(\d{5})", title)))
    return Conventions(
        roles={"depth": column("rr")},
        unit="mm",
        values="depth",
        date_order="dmy",
        missing=("9999",),
        traces=("8888",),
        station=next(wmo, None),
    )


FORMAT = Format("BMKG", conventions=_conventions)
