"""Campbell Scientific's TOA5: the logger, the names, the units and the processing, then the rows."""

from geoidf.records.conventions import Conventions, Format
from geoidf.records.vocabulary import names_rain
from geoidf.tables.sheets import Sheet


def _conventions(sheet: Sheet) -> Conventions | None:
    if sheet.top[0][:1] != ["TOA5"] or len(sheet.top) < 4:
        return None
    totalled = [
        column
        for column, how in enumerate(sheet.top[3][: len(sheet.headers)])
        if how == "Tot" and names_rain(sheet.headers[column])
    ]
    # A station's name is often left as the logger's model, which several would share.
    _, name, model, serial, *_ = [*sheet.top[0], "", "", ""]
    return Conventions(
        roles={"depth": totalled[0] if len(totalled) == 1 else None, "date": 0},
        missing=("7999", "-7999", "INF", "-INF"),
        stamps_end=True,
        station=f"{name} {serial}".strip() if name.startswith(model) else name,
    )


FORMAT = Format("Campbell TOA5", conventions=_conventions)
