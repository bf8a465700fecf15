"""Météo-France's open climate files: RR by day, and RR1 for the hour before, in mm."""

from geoidf.records.conventions import Conventions, FlagMeaning, Format
from geoidf.tables.sheets import Sheet


def _meaning(quality: str) -> FlagMeaning:
    """0 is protected, 1 validated, 9 filtered, and 2 doubtful."""
    return "bad" if quality == "2" else "good"


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    date = column("aaaammjj(hh(mn)?)?")
    if column("numposte|poste") is None or (date is None and column("numposte") is None):
        return None
    return Conventions(
        roles={"depth": column("rr1?"), "date": date, "flag": column("qrr1?")},
        unit="mm",
        values="depth",
        flag_meaning=_meaning,
        stamps_end=True,
    )


FORMAT = Format("Météo-France", conventions=_conventions)
