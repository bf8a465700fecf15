"""The USGS water service's tab-separated files: parameter 00045 is precipitation, in inches."""

import re

from geoidf.errors import InputError
from geoidf.records.conventions import Conventions, FlagMeaning, Format
from geoidf.tables.sheets import Sheet


def _meaning(codes: str) -> FlagMeaning:
    """A is approved, P provisional and e estimated; words such as Eqp and Ice say why a value is wrong."""
    return "bad" if re.search(r"[A-Z][a-z]{2}|\*\*\*", codes) else "good"


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    if column("agencycd") is None or column("siteno") is None:
        return None
    if (rain := column(r"\d+00045(00006)?")) is None:
        raise InputError(
            f"{sheet.name} is a USGS file without precipitation, which is parameter 00045. Download that.",
            code="no-rain-column",
        )
    return Conventions(
        roles={"depth": rain, "flag": rain + 1 if column(r"\d+00045(00006)?cd") == rain + 1 else None},
        unit="in",
        values="depth",
        missing=("Eqp", "Ice", "Mnt", "Ssn", "Dis", "Bkw", "Rat", "***"),
        flag_meaning=_meaning,
        zone_column=column("tzcd"),
        stamps_end=True,
    )


FORMAT = Format("USGS", conventions=_conventions)
