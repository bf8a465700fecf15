"""Open-Meteo. A table of places stands above the data, and a value is the sum for the time before it."""

from geoidf.records.conventions import Conventions, Format
from geoidf.tables.sheets import Sheet


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    start = next((line for line, row in enumerate(sheet.top[:3]) if "utc_offset_seconds" in row), None)
    if start is None or start + 1 >= sheet.header_line:
        return None
    names = sheet.top[start]
    places = [
        dict(zip(names, row, strict=False))
        for row in sheet.top[start + 1 : sheet.header_line - 1]
        if len(row) > 2 and row[0]
    ]
    rains = (column(f"{name}(sum)?(mm|inch)?") for name in ("precipitation", "rain"))
    return Conventions(
        roles={
            "depth": next((rain for rain in rains if rain is not None), None),
            "station": column("locationid"),
        },
        values="depth",
        ends_at=sheet.headers[0].text,
        stamps_end=True,
        grid_cells=True,
        positions={place.get("location_id"): (place["latitude"], place["longitude"]) for place in places},
    )


FORMAT = Format("Open-Meteo", conventions=_conventions)
