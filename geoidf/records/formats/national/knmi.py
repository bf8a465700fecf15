"""The Netherlands' KNMI. Its files say that RH and RD are in 0.1 mm, with −1 for under 0.05 mm."""

from geoidf.records.conventions import Conventions, Format
from geoidf.tables.sheets import Sheet


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    rain = column("rd") if column("rh") is None else column("rh")
    if rain is None or column("stn") is None or column("yyyymmdd") is None:
        return None
    # Hours run from 1 to 24, and name the hour's end.
    return Conventions(
        roles={"depth": rain, "hour": column("hh?")}, unit="0.1mm", values="depth", traces=("-1",)
    )


FORMAT = Format("KNMI", conventions=_conventions)
