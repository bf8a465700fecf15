"""Which of a table's columns hold rain. A name makes a candidate, and the values must bear it out."""

import re
from collections.abc import Collection
from itertools import islice

import numpy as np

from geoidf.cures import Cure, Doubt, each
from geoidf.durations import match_duration
from geoidf.errors import InputError, first_few, suggest
from geoidf.kinds import MM_PER_UNIT
from geoidf.records.layouts.stated import is_constant
from geoidf.records.options import USUAL_TIPS_MM, ReadOptions
from geoidf.records.positions import place_columns
from geoidf.records.series.behaviour import may_be_running, why_not_rain
from geoidf.records.vocabulary import names_count, names_extreme, names_other_weather, names_rain, rate_hours
from geoidf.spelling import worded
from geoidf.tables.clock import TIME_ROLES
from geoidf.tables.header_row import DATE_LIKE
from geoidf.tables.headers import Headers, positions_of
from geoidf.tables.numbers import is_missing_mark, rough_numbers
from geoidf.tables.sheets import Sheet

_SERIAL = re.compile(
    r"sl?no|srno|serial(no)?|no|row|record|unnamed\d*|remarks?|notes?|comments?|systemindex|geo"
)
_ENOUGH_FOR_FLAGS = 100  # rows; in fewer, rain too may take only three values
_SAMPLE_CELLS = 400_000
_LEAST_CODE = 888  # 8888, 999 and the like mark missing values


def check_named_columns(sheet: Sheet, options: ReadOptions) -> None:
    """A column that the user names must be there, or else in the stations table."""
    headers = sheet.headers
    for role, text in options.columns.items():
        is_a_unit = role == "duration" and text in ("min", "h", "d")
        names_no_column = is_a_unit or is_constant(role, text) or role in headers.declined
        if (
            headers.named.get(role) == []
            and role not in options.columns_found_elsewhere
            and not names_no_column
        ):
            raise InputError(
                f"{sheet.name} has no column {text!r}, which "
                + worded("{columns} names as the ")
                + f"{role}; its columns are {headers.listed}."
                f"{suggest(text, (header.text for header in headers))} Files with other headers need a "
                "[[source]] of their own.",
                code="no-column",
            )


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
        column
        for column, header in enumerate(headers)
        if column not in taken
        and header.key + (header.unit or "")
        and not _SERIAL.fullmatch(header.key)
        and holds_values(column)
    ]


def behaviours(sheet: Sheet, columns: list[int]) -> dict[int, str]:
    """'rain', 'total', 'empty' or 'other' for each column, from the first rows."""
    rows = list(islice(sheet.single_rows(), max(_SAMPLE_CELLS // len(sheet.headers), 400)))
    found = {}
    for column in columns:
        cells = [row[column] for row in rows if column < len(row)]
        values = rough_numbers(cells)
        is_ordinary = np.abs(values) < _LEAST_CODE
        if is_ordinary.mean() > 0.1:
            values = np.where(is_ordinary, values, np.nan)
        distinct = np.unique(values[np.isfinite(values)])
        if not distinct.any():  # blank, dry so far, or text
            is_text = not len(distinct) and any(cell.strip() and not is_missing_mark(cell) for cell in cells)
            found[column] = "other" if is_text else "empty"
        elif len(distinct) <= 3 and len(values) > _ENOUGH_FOR_FLAGS and not (distinct % 1).any():
            found[column] = "other"  # flags
        else:
            if may_be_running(values):
                found[column] = "total"
            else:
                found[column] = "other" if why_not_rain(values) else "rain"
    return found


def _named_as_rain(headers: Headers, values: list[int]) -> list[int]:
    """Among the columns of values; failing that, those with a bare name such as 'value'."""
    named = [
        column for column in values if names_rain(headers[column]) and not names_extreme(headers[column])
    ]
    ranks = {
        column: rank
        for column in values
        if (rank := headers.vocabulary.rank("depth", headers[column])) is not None
    }
    return named or [
        column
        for column, rank in ranks.items()
        if rank == min(ranks.values())
        and (len(headers[column].words.split()) == 1 or headers[column].key == "valormedida")
        and (len(values) == 1 or not names_extreme(headers[column]))
    ]


def _unclear(sheet: Sheet, values: list[int], rainy: list[int]) -> InputError:
    headers = sheet.headers
    if not values:
        return Doubt(
            f"{sheet.name} has no column of values.",
            cures=each("tip", *USUAL_TIPS_MM),
            otherwise=worded("If each row is one tip of a bucket, give its size with {tip}."),
            code="no-rain-column",
        )
    if not rainy:
        return Doubt(
            f"{sheet.name}: no column is named as rain and behaves like it, among "
            f"{first_few(headers[column].text for column in values)}.",
            otherwise=worded("If one is rain all the same, name it with {columns:depth=HEADER}."),
            code="no-rain-column",
        )
    cures = [headers.naming("depth", column) for column in rainy]
    if len(rainy) > 1 and headers.station() is None:
        are_named_as_rain = names_rain(headers[rainy[0]])
        as_gauges: Cure = {"layout": "stations"}
        if len(rainy) < len(values) and not are_named_as_rain:
            as_gauges["columns"] = {"depth": positions_of(rainy)}
        cures.insert(2 if are_named_as_rain and len(values) == 2 else 0, as_gauges)
    return Doubt(
        f"{sheet.name}: it is unclear which columns hold rain, among "
        f"{first_few(headers[column].text for column in rainy)}.",
        cures=cures,
        otherwise=worded("Name the one with {columns:depth=HEADER}."),
        code="rain-columns",
    )


def _alone_has_a_unit(headers: Headers, column: int, values: list[int]) -> bool:
    """As a header in an unknown language may, beside columns of codes."""
    return [other for other in values if headers[other].unit in MM_PER_UNIT] == [column]


def _chosen_by_behaviour(
    sheet: Sheet, values: list[int], named: list[int], not_weather: list[int], options: ReadOptions
) -> tuple[list[int], bool]:
    """As `rain_columns`, where the names leave several candidates."""
    headers = sheet.headers
    behaviour = behaviours(sheet, values)
    candidates = named or not_weather
    rainy = [column for column in candidates if behaviour[column] == "rain"]
    rainy = rainy or [column for column in candidates if behaviour[column] == "total"]
    are_gauges = not named and headers.station() is None and len(candidates) > 1 and headers[0].text != "#1"
    if are_gauges:  # one may be dry, or not yet begun, in the first rows
        rainy += [column for column in candidates if behaviour[column] == "empty"]
    if not rainy:
        raise _unclear(sheet, values, rainy)
    has_no_header = headers[rainy[0]].text.startswith("#")
    if named:
        # Beside the rain itself, a station often gives its rate too.
        depths = [column for column in rainy if rate_hours(headers[column].text) != 1] or rainy
        if len(depths) == 1:
            return depths, False
    elif len(rainy) == 1 and (
        has_no_header or names_count(headers[rainy[0]]) or _alone_has_a_unit(headers, rainy[0], values)
    ):
        return rainy, False
    elif headers.station() is None and options.layout is None and not has_no_header:
        are_mostly_rain = len(values) - len(rainy) <= len(values) / 4
        has_other_weather = any(
            behaviour[column] == "other" for column in values if column not in not_weather
        )
        if are_mostly_rain and not has_other_weather:
            return not_weather, True
    raise _unclear(sheet, values, rainy)


def rain_columns(sheet: Sheet, times: dict[str, int], options: ReadOptions) -> tuple[list[int], bool]:
    """The columns, and whether each is a gauge of its own. There are none if each row is a tip."""
    headers = sheet.headers
    values = value_columns(sheet, times)
    chosen = headers.named.get("depth", [])
    if options.layout == "stations":
        columns = chosen if len(chosen) > 1 or (options.header_row is not None and chosen) else values
        return columns, len(columns) != 1 or not sheet.is_named
    if len(chosen) > 1:
        raise _unclear(sheet, chosen, chosen)
    if chosen:
        return chosen, False
    if not values and (options.tip or options.values == "tips"):
        return [], False
    named = _named_as_rain(headers, values)
    if len(named) == 1:
        return named, False
    if len(values) > 1 and all(lengths := [match_duration(headers[column].words) for column in values]):
        return [values[lengths.index(min(filter(None, lengths)))]], False  # the longer ones are its sums
    # A gauge's greatest hour may stand beside its day.
    values = [column for column in values if not names_extreme(headers[column])] or values
    not_weather = [column for column in values if not names_other_weather(headers[column])]
    # A lone RH is humidity, or KNMI's rain: its behaviour is judged later.
    if len(values) == 1 and (not_weather or headers[values[0]].key.startswith("rh")):
        header_is_no_gauge = (
            headers.station() is not None
            or options.layout == "readings"
            or sheet.is_named
            or (not sheet.header_line and sheet.file)
            or names_count(headers[values[0]])
        )
        return values, not header_is_no_gauge
    return _chosen_by_behaviour(sheet, values, named, not_weather, options)


def stated_run(
    sheet: Sheet, times: dict[str, int], options: ReadOptions, counts: Collection[int]
) -> list[int]:
    """The columns of a stated layout: those named, or else all of values; if their count suits."""
    named = sheet.headers.named.get("depth", [])
    columns = named if len(named) > 1 else value_columns(sheet, times)
    return columns if options.layout and len(columns) in counts else []
