"""India: IMD's tables of daily and hourly rain, and the National Water Data Portal."""

from geoidf.records.conventions import Conventions, Format, unconfirmed
from geoidf.tables.sheets import Sheet


def _conventions(sheet: Sheet) -> Conventions | None:
    column = sheet.headers.column
    if column("drf0?1") is not None or column("hrf0?1") is not None:
        return Conventions(
            roles={"station": column("index"), "month": column("mn"), "day": column("dt|dy")},
            unit="mm",
            values="depth",
            caution=unconfirmed("IMD's tables"),
        )
    if column("index") is not None and None not in (
        column("mn"),
        column("dt"),
        column("rf"),
    ):  # a surface station's day
        return Conventions(
            roles={
                "station": column("index"),
                "month": column("mn"),
                "day": column("dt"),
                "depth": column("rf"),
            },
            unit="mm",
            values="depth",
            caution=unconfirmed("IMD's tables"),
        )
    if column("dataacquisitiontime") is not None:
        return Conventions(date_order="dmy")
    return None


FORMAT = Format("India", conventions=_conventions)
