"""NASA POWER. Its header block gives each parameter's unit, the position, and −999 for missing."""

from geoidf.records.conventions import Conventions, Format
from geoidf.records.vocabulary import rate_hours
from geoidf.tables.sheets import Sheet


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    rain = column("prectot(corr)?|imergprectot")
    if rain is None:
        return None
    stated = [title for title in sheet.titles if title.startswith(sheet.headers[rain].text)]
    hours = next(filter(None, map(rate_hours, stated)), None)
    return Conventions(
        roles={"depth": rain}, unit="mm", rate_hours=hours, missing=("-999", "-99"), grid_cells=True
    )


FORMAT = Format("NASA POWER", conventions=_conventions)
