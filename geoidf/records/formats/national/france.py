"""Météo-France's open climate files: RR by day, and RR1 for the hour before, in mm."""

from geoidf.records.conventions import Conventions, Format
from geoidf.tables.sheets import Sheet


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    date = column("aaaammjj(hh(mn)?)?")
    if column("numposte|poste") is None or (date is None and column("numposte") is None):
        return None
    return Conventions(
        roles={"depth": column("rr1?"), "date": date}, unit="mm", values="depth", stamps_end=True
    )


FORMAT = Format("Météo-France", conventions=_conventions)
