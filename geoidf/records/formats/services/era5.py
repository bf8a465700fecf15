"""ERA5 and ERA5-Land as tables: `tp` is in metres, and stamped at the end of what it gathered."""

from geoidf.records.conventions import Conventions, Format
from geoidf.tables.sheets import Sheet


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    rain = column("tp")
    date = column("time") if column("validtime") is None else column("validtime")
    if rain is None or date is None or column("validtime|expver|latitude") is None:
        return None
    return Conventions(
        roles={"depth": rain, "date": date}, unit="m", stamps_end=True, grid_cells=True, is_era5=True
    )


FORMAT = Format("ERA5", conventions=_conventions)
