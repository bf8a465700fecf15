"""Which of a table's columns hold rain. A name makes a candidate, and the values must bear it out."""

import re
from itertools import islice

import numpy as np

from geoidf.errors import InputError, first_few
from geoidf.notices import warn
from geoidf.records.options import ReadOptions
from geoidf.records.positions import place_columns
from geoidf.records.series.behaviour import may_be_running, why_not_rain
from geoidf.records.vocabulary import names_count, names_extreme, names_other_weather, names_rain, rate_hours
from geoidf.tables.clock import TIME_ROLES
from geoidf.tables.header_row import DATE_LIKE
from geoidf.tables.numbers import is_missing_mark, rough_numbers
from geoidf.tables.sheets import Sheet

_SERIAL = re.compile(
    r"sl?no|srno|serial(no)?|no|row|record|unnamed\d*|remarks?|notes?|comments?|systemindex|geo"
)
_SAMPLE_CELLS = 400_000


def value_columns(sheet: Sheet, times: dict[str, int]) -> list[int]:
    """The columns of numbers that are neither times, places nor notes."""
    headers = sheet.headers
    taken = {*times.values(), *place_columns(headers, None)}
    taken |= {
        column for role in (*TIME_ROLES, "flag", "span", "level") for column in headers.candidates(role)
    }

    def holds_values(column: int) -> bool:
        cells = [cell for cell in sheet.first_cells(column) if not is_missing_mark(cell)]
        texts = sum(
            bool(DATE_LIKE.match(cell) or (len(cell) > 5 and not re.match(r"[-+<]?[.,]?\d", cell)))
            for cell in cells
        )
        return texts <= len(cells) / 2

    return [
        i
        for i, h in enumerate(headers)
        if i not in taken and h.key + (h.unit or "") and not _SERIAL.fullmatch(h.key) and holds_values(i)
    ]


def _behaviours(sheet: Sheet, columns: list[int]) -> dict[int, str]:
    """'rain', 'total' or 'other' for each column, from the first rows."""
    rows = list(islice(sheet.single_rows(), max(_SAMPLE_CELLS // len(sheet.headers), 400)))
    found = {}
    for column in columns:
        values = rough_numbers([row[column] for row in rows if column < len(row)])
        values = (
            np.where(np.abs(values) >= 888, np.nan, values) if np.mean(np.abs(values) < 888) > 0.1 else values
        )
        found[column] = "total" if may_be_running(values) else "other" if why_not_rain(values) else "rain"
    return found


def rain_columns(sheet: Sheet, times: dict[str, int], options: ReadOptions) -> tuple[list[int], bool]:
    """The columns, and whether each is a gauge of its own."""
    headers, values = sheet.headers, value_columns(sheet, times)
    if options.layout == "stations":
        return values, True
    if named := headers.named.get("depth"):
        return named[:1], False
    if "depth" in options.columns:
        warn(
            f"{sheet.name} has no column {options.columns['depth']!r}, so its rain is looked for by "
            "the usual names."
        )
    called_rain = [i for i in values if names_rain(headers[i]) and not names_extreme(headers[i])]
    called_rain = called_rain or [
        i
        for i in values
        if i in headers.candidates("depth")
        and len(headers[i].words.split()) == 1
        and (len(values) == 1 or not names_extreme(headers[i]))
    ]
    unknown = [i for i in values if not names_other_weather(headers[i])]
    if len(values) == 1 and headers[values[0]].key.startswith("rh"):  # humidity, or KNMI's rain
        unknown = values
    candidates = called_rain or unknown
    if len(called_rain) == 1 or (not called_rain and len(values) == len(unknown) == 1):
        alone = bool(called_rain) or headers.station() is not None or options.layout == "readings"
        return candidates, not (
            alone or (not sheet.header_line and sheet.file) or names_count(headers[candidates[0]])
        )
    if not values and (options.tip or options.values == "tips"):
        return [], False
    seen = _behaviours(sheet, values)
    rainy = [i for i in candidates if seen[i] == "rain"] or [i for i in candidates if seen[i] == "total"]
    if called_rain:
        # Beside the rain itself, a station often gives its rate too.
        plain = [i for i in rainy if rate_hours(headers[i].text) != 1] or rainy
        if len(plain) == 1:
            return plain, False
    elif len(rainy) == 1 and (names_count(headers[rainy[0]]) or headers[rainy[0]].text.startswith("#")):
        return rainy, False
    elif (
        headers.station() is None
        and options.layout is None
        and rainy
        and not headers[rainy[0]].text.startswith("#")
    ):
        others = [i for i in values if i not in rainy]
        if len(others) <= len(values) / 4 and not any(seen[i] == "other" for i in values if i not in unknown):
            return unknown, True
    if not values:
        raise InputError(
            f"{sheet.name} has no column of values. "
            "If each row is one tip of a bucket, give its size, as with --tip 0.2."
        )
    if not rainy:
        raise InputError(
            f"{sheet.name}: no column is named as rain and behaves like it, among "
            f"{first_few(headers[i].text for i in values)}. "
            "If one is rain all the same, name it with --columns depth=HEADER."
        )
    either = (
        ", or give --layout stations if each is a gauge"
        if len(rainy) > 1 and headers.station() is None
        else ""
    )
    raise InputError(
        f"{sheet.name}: it is unclear which columns hold rain, among "
        f"{first_few(headers[i].text for i in rainy)}. "
        f"Name the one, as with {headers.flag('depth', rainy[0])}{either}."
    )
