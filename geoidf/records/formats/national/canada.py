"""Environment and Climate Change Canada. Its design tables are of rain, so melted snow is left aside."""

from geoidf.records.conventions import Conventions, FlagMeaning, Format
from geoidf.tables.sheets import Sheet


def _meaning(flag: str) -> FlagMeaning:
    """A and F are totals of several days; C and L stand on the days before, and M is missing."""
    return "accumulated" if flag in ("A", "F") else "bad" if flag in ("C", "L", "M") else "good"


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    if (
        column("totalprecip(mm|itation)|precipamountmm") is None
        or column("totalprecip(itation)?flag|precipamountflag") is None
    ):
        return None
    rain = column("totalrain(mm)?")
    kind = (
        "totalrain"
        if rain is not None and sheet.first_cells(rain)
        else "(totalprecip(itation)?|precipamount)"
    )
    roles = {
        "depth": column(f"{kind}(mm)?"),
        "flag": column(f"{kind}flag"),
        "station": column("climateid(entifier)?"),
    }
    return Conventions(roles=roles, unit="mm", values="depth", flag_meaning=_meaning)


FORMAT = Format("Environment Canada", conventions=_conventions)
