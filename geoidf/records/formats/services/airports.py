"""Airports' reports (METAR) from the Iowa Environmental Mesonet: p01i in inches, or p01m in mm."""

from geoidf.records.conventions import Conventions, Format
from geoidf.tables.sheets import Sheet

_CAUTION = "the Mesonet has no rain for most airports outside the United States, and writes zeros there."


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    rain, date = column("p01[im]"), column("valid(utc)?")
    if rain is None or date is None:
        return None
    return Conventions(
        roles={"depth": rain, "date": date},
        unit="in" if rain == column("p01i") else "mm",
        values="hour-so-far",
        caution=_CAUTION,
    )


FORMAT = Format("METAR", conventions=_conventions)
