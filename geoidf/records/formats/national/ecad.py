"""The European Climate Assessment.

Its files say that RR is in 0.1 mm, and Q_RR 0 valid, 1 suspect, 9 missing.
"""

from geoidf.records.conventions import Conventions, FlagMeaning, Format
from geoidf.tables.sheets import Sheet


def _meaning(flag: str) -> FlagMeaning:
    return "good" if flag == "0" else "bad"


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    if column("qrr") is None or column("rr") is None or column("staid|souid") is None:
        return None
    return Conventions(
        roles={"depth": column("rr"), "flag": column("qrr")},
        unit="0.1mm",
        values="depth",
        flag_meaning=_meaning,
    )


FORMAT = Format("ECA&D", conventions=_conventions)
