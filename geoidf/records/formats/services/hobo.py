"""Onset's HOBO loggers. An event logger writes its count, or its total so far, at each tip."""

import re

from geoidf.records.conventions import Conventions, Format
from geoidf.records.vocabulary import names_count, names_rain
from geoidf.tables.sheets import Sheet


def _conventions(sheet: Sheet) -> Conventions | None:
    headers = sheet.headers
    if not any("LGR S/N" in header.text for header in headers) and not any(
        title.startswith("Plot Title") for title in sheet.titles
    ):
        return None
    rains = [column for column, header in enumerate(headers) if names_rain(header)] or [
        column for column, header in enumerate(headers) if names_count(header)
    ]
    serial = next(
        (found[1] for header in headers if (found := re.search(r"LGR S/N: (\d+)", header.text))), None
    )
    title = next(
        (
            title.partition(":")[2].split(",")[0].strip()
            for title in sheet.titles
            if title.startswith("Plot Title")
        ),
        "",
    )
    return Conventions(
        roles={"depth": rains[0] if len(rains) == 1 else None}, stamps_end=True, station=title or serial
    )


FORMAT = Format("HOBO", conventions=_conventions)
