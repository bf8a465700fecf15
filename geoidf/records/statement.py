"""The settings that state a table in full: its layout, header row, columns, unit and dates.

They are filled in as far as geoidf can tell. The rest are in capitals, for the user.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

from geoidf.cures import Cure
from geoidf.errors import InputError
from geoidf.kinds import MM_PER_UNIT
from geoidf.records.formats.registry import as_published, is_plain_table
from geoidf.records.layouts import across, calendars
from geoidf.records.layouts.columns import rain_columns, value_columns
from geoidf.records.layouts.recognise import layout_of
from geoidf.records.options import ReadOptions
from geoidf.records.summaries.maxima_columns import columns_of_maxima
from geoidf.records.summaries.tables import duration_column
from geoidf.runtime.events import held_back
from geoidf.spelling import settings_in_words
from geoidf.tables import files
from geoidf.tables.account import accounting
from geoidf.tables.clock import time_columns
from geoidf.tables.date_format import format_shown_by
from geoidf.tables.headers import positions_of
from geoidf.tables.sheets import Sheet, Source, open_sheets

BLANKS = r"LAYOUT|N|UNIT|FORMAT|HEADER|#FIRST-#LAST"  # as a pattern
_UNKNOWN = "HEADER"
_UNKNOWN_RUN = "#FIRST-#LAST"
_NOTHING_KNOWN = {
    "layout": "LAYOUT",
    "header_row": "N",
    "columns": {"date": _UNKNOWN, "depth": _UNKNOWN},
    "input_units": "UNIT",
    "date_format": "FORMAT",
}
Columns = dict[str, list[int]]  # by role; empty if it is needed and unknown


def _of_maxima(sheet: Sheet, options: ReadOptions) -> tuple[str, Columns]:
    headers = sheet.headers
    times = {role: found[0] for role in ("year", "date") if (found := headers.candidates(role))}
    roles: Columns = {"year": [times["year"]] if "year" in times else []}
    if (duration := duration_column(headers)) is not None:
        roles["duration"] = [duration]
    try:
        columns, durations, are_stations = columns_of_maxima(sheet, times, options)
    except InputError:
        return options.layout or "readings", roles | {"depth": []}
    if not times:  # a column for each year
        del roles["year"]
    by_duration = {str(durations[column]): [column] for column in columns if column in durations}
    return "stations" if are_stations else "readings", roles | (by_duration or {"depth": columns})


def _of_readings(sheet: Sheet, options: ReadOptions) -> tuple[str, Columns]:
    headers, layout, times = sheet.headers, layout_of(sheet, options), time_columns(sheet)
    rain: list[int] = []
    if layout == "dates":
        rain, times = across.date_columns(headers), {}
    elif layout == "months":
        rain, times = across.day_columns(headers), across.months_times(sheet, times)
    elif layout == "hours":
        rain = across.hour_columns(headers, any_stem=True)[0]
        times = {role: column for role, column in times.items() if role not in ("time", "hour", "minute")}
    elif layout == "calendar":
        for start, _ in calendars.month_runs([header.text for header in headers])[:1]:
            rain = list(range(start, start + 12))
        times = {role: column for role, column in times.items() if role in ("year", "day")}
    else:
        with suppress(InputError):
            rain, are_stations = rain_columns(sheet, times, options)
            layout = "stations" if are_stations else "readings"
        has_several = len(value_columns(sheet, times)) > 1 and not headers.candidates("station")
        layout = layout or (None if has_several else "readings")
    roles: Columns = {role: [column] for role, column in times.items()}
    if layout in ("readings", "stations", "hours", None) and not {"date", "day", "day_of_year"} & set(roles):
        roles = {"date": []}
    return layout or "LAYOUT", roles | {"depth": rain}


def _date_format(sheet: Sheet, layout: str, roles: Columns) -> str | None:
    """None if its dates are in several columns."""
    if "start" in sheet.options.columns:
        return None
    if layout == "dates":
        cells = [sheet.headers[column].text for column in roles["depth"]]
    elif "date" in roles:
        rows = sheet.top[sheet.first_line - 1 :]
        cells = [cell for at in roles["date"] for row in rows if at < len(row) and (cell := row[at].strip())]
    else:
        return None
    return sheet.options.date_format or format_shown_by(cells, sheet.options.date_order) or "FORMAT"


def _statement(sheet: Sheet, options: ReadOptions, in_doubt: Sequence[Cure], of_maxima: bool) -> Cure:
    layout, roles = (_of_maxima if of_maxima else _of_readings)(sheet, options)
    if "start" in options.columns:
        roles.pop("date", None)
    if named := sheet.headers.named.get("depth"):
        roles["depth"] = named
    with suppress(InputError):
        if (station := sheet.headers.station()) is not None:
            roles = {"station": [station]} | roles
    unknown = _UNKNOWN if layout in ("readings", "LAYOUT") else _UNKNOWN_RUN
    columns = {
        role: positions_of(at) or (unknown if role == "depth" else _UNKNOWN) for role, at in roles.items()
    }
    units = {sheet.headers[column].unit for at in roles.values() for column in at} & MM_PER_UNIT.keys()
    unit = options.input_units
    if not unit and len(units) == 1 and not any("input_units" in cure for cure in in_doubt):
        unit = units.pop()  # type: ignore[assignment]
    statement: Cure = {"sheet": options.sheet} if options.sheet else {}
    statement |= {"layout": layout, "header_row": sheet.header_line}
    statement |= {
        "columns": columns | {role: text for role, text in options.columns.items() if role not in columns}
    }
    statement["input_units"] = unit or "UNIT"
    if date_format := _date_format(sheet, layout, roles):
        statement["date_format"] = date_format
    return statement


def statement_of(
    source: Source, options: ReadOptions, in_doubt: Sequence[Cure], *, of_maxima: bool
) -> Cure | None:
    """Of the first table in the source. None if it is a grid or the like, whose format states all.

    `in_doubt` are the cures of what is asked about it.
    """
    with held_back(), accounting():
        try:
            if not is_plain_table(source, options):
                return None
            sheet = open_sheets(source, options, files.LARGEST_RECORDS, peek=True)[0]
            return _statement(sheet if of_maxima else as_published(sheet), options, in_doubt, of_maxima)
        except InputError as error:
            is_no_table = error.code in ("not-a-table", "damaged-file", "no-file", "locked-file", "too-large")
            return None if is_no_table else dict(_NOTHING_KNOWN)


def statement_line(statement: Cure) -> str:
    values = [*map(str, statement.values()), *statement["columns"].values()]
    has_blanks = any(re.fullmatch(BLANKS, value) for value in values)
    advice = "fill in the capitals, and correct the rest" if has_blanks else "correct what is wrong"
    return "Or state it in full: " + settings_in_words(statement) + f"  # {advice}"
