"""A row for each time: with one column of rain, or with a column for each gauge."""

import re
from collections.abc import Iterator

import numpy as np

from geoidf.cures import Doubt
from geoidf.errors import first_few
from geoidf.kinds import Array
from geoidf.records.conventions import Conventions
from geoidf.records.layouts.loading import Loader
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import GOOD, SYNOPTIC, UNKNOWN_SPAN, ReadingStore, make_readings
from geoidf.runtime.events import note_of_file, warn_of_file
from geoidf.spelling import setting
from geoidf.sphere import match_angle
from geoidf.tables import dates
from geoidf.tables.clock import Clock, make_clock
from geoidf.tables.header_row import place_role
from geoidf.tables.headers import Headers, positions_of
from geoidf.tables.numbers import numbers, rough_numbers
from geoidf.tables.sheets import Sheet
from geoidf.tables.table import BLANK, Block, Table

_LONGEST_ROW_MINUTES, _MINUTES_AT_ONCE = 366 * 1440, 1_000_000


def _flag_column(headers: Headers, rain: list[int]) -> int | None:
    """The one that the user or the format names; or else the rain's own; or else any."""
    if named := headers.named.get("flag"):
        return named[0]
    of_the_rain = headers.column(f"{headers[rain[0]].key}(flag|qc|quality|status)") if rain else None
    return next(iter(headers.candidates("flag")), None) if of_the_rain is None else of_the_rain


def _timed_blocks(
    table: Table, clock: Clock, conventions: Conventions
) -> Iterator[tuple[Block, Array, Array]]:
    """Each block, with its rows' seconds in standard time, and whether their dates exist."""
    zone, until = conventions.zone_column, conventions.until_column
    is_summer_time = np.array([word.endswith("DT") for word in table.words]) if zone is not None else None
    end_of = None if until is None else dates.dates(table, until)[0]
    for block in table.blocks():
        seconds, exists = clock(block)
        if zone is not None and is_summer_time is not None:
            seconds = seconds - 3600 * is_summer_time[block[zone]]
        if until is None or end_of is None:
            yield block, seconds, exists
            continue
        minutes = ((end_of[block[until]] - seconds) // 60 + 1).clip(1, _LONGEST_ROW_MINUTES)
        for part in np.array_split(np.arange(len(minutes)), minutes.sum() // _MINUTES_AT_ONCE + 1):
            if len(rows := np.repeat(part, minutes[part])):
                minutes_into_row = np.arange(len(rows)) - np.searchsorted(rows, rows)
                yield block.take(rows), seconds[rows] + 60 * minutes_into_row, exists[rows]


def _in_blank_years(block: Block, cells: Array, seconds: Array, headers: Headers) -> Array:
    """The blank cells of each gauge's years in which most are blank."""
    years = seconds.astype("datetime64[s]").astype("datetime64[Y]").astype(int)
    gauges = 0 if (station := headers.station()) is None else block[station].astype(np.int64)
    _, gauge_year = np.unique(gauges * 10_000 + years, return_inverse=True)
    is_blank = cells == BLANK
    return is_blank & (np.bincount(gauge_year, is_blank) > np.bincount(gauge_year) / 2)[gauge_year]


def read_one_column(
    sheet: Sheet,
    rain: list[int],
    times: dict[str, int],
    conventions: Conventions,
    options: ReadOptions,
    store: ReadingStore,
) -> None:
    """With no column of `rain`, each row is one tip."""
    headers = sheet.headers
    if rain and (len(headers) > 4 or not headers.vocabulary.knows(headers[rain[0]])):
        note_of_file(sheet.name, "rain-column", f"rain is read from the column {headers[rain[0]].text!r}.")
    flag = _flag_column(headers, rain)
    span, multiday, element = (headers.find(role) for role in ("span", "multiday", "element"))
    multiday_flag = headers.column("mdprattributes")
    source = headers.find("source")
    roles = {**times, "span": span, "element": element, "source": source}
    roles |= {"time zone": conventions.zone_column, "end time": conventions.until_column}
    fallback, fallback_flag = conventions.fallback or (None, None)
    quality = conventions.quality_column
    loader = Loader(
        sheet,
        [*rain, *(column for column in (multiday, fallback) if column is not None)],
        roles,
        conventions,
        options,
        store,
        [flag, multiday_flag, fallback_flag],
        [quality],
    )
    table = loader.table
    clock, ends = make_clock(table, times)
    store.origins[-1].note_24_00(ends)
    spans = None if span is None else np.nan_to_num(numbers(table, [span])).clip(1, 366).astype(np.int16)
    for block, seconds, exists in _timed_blocks(table, clock, conventions):
        if not rain:
            loader.add(block, make_readings(seconds, np.ones(len(seconds))), exists, exists)
            continue
        cells = block[rain[0]]
        flags = None if flag is None else block[flag]
        if (
            fallback is not None
            and (
                replaced := _in_blank_years(block, cells, seconds, headers) & (block[fallback] != BLANK)
            ).any()
        ):
            warn_of_file(
                sheet.name,
                "fallback-column",
                f"in years whose rain is blank, {headers[fallback].text!r} is used instead.",
            )
            cells = np.where(replaced, block[fallback], cells)
            if fallback_flag is not None:
                flags = np.where(replaced, block[fallback_flag], BLANK if flags is None else flags)
        covers = np.ones(len(cells), np.int16) if span is None or spans is None else spans[block[span]]
        if multiday is not None:
            is_total = block[multiday] != BLANK
            cells = np.where(is_total, block[multiday], cells)
            covers = np.where(is_total, np.where(covers > 1, covers, UNKNOWN_SPAN), 1)
            if multiday_flag is not None:
                flags = np.where(is_total, block[multiday_flag], BLANK if flags is None else flags)
        readings = loader.readings_in(
            rain[0], cells, seconds, flags, None if quality is None else block[quality]
        )
        filled = loader.is_filled(rain[0], cells)
        readings["span"] = np.where(covers == 1, readings["span"], covers)
        if source is not None:  # GHCN's
            readings["mark"][(table.words == "S")[block[source]] & (readings["mark"] == GOOD)] = SYNOPTIC
        if element is not None:
            gauge = np.zeros(len(cells)) if (station := headers.station()) is None else block[station]
            filled &= _rain_elements(table.words[block[element]], gauge, table.words[cells], readings)
        loader.add(block, readings, filled, exists)
    loader.finish()


def _rain_elements(elements: Array, stations: Array, written: Array, readings: Array) -> Array:
    """Which rows of GHCN's long form are rain; each multi-day total is given its count of days."""
    rows = np.flatnonzero(elements == "DAPR")
    counts = dict(
        zip(
            zip(stations[rows], readings["second"][rows], strict=True),
            rough_numbers(written[rows].tolist()),
            strict=True,
        )
    )
    for row in np.flatnonzero(elements == "MDPR"):
        readings["span"][row] = np.nan_to_num(
            counts.get((stations[row], readings["second"][row]), UNKNOWN_SPAN)
        )
    return (elements == "PRCP") | (elements == "MDPR")


def gauge_names(sheet: Sheet, columns: list[int]) -> list[str]:
    """A unit is cut from a gauge's name only where brackets or an underscore set it apart."""
    headers = [sheet.headers[column] for column in columns]
    names = [
        re.sub(r"\s*[(\[][^()]*[)\]]$|_(mm|cm|in)$", "", header.text) if header.unit else header.text
        for header in headers
    ]
    if len(sheet.headers.named.get("depth", ())) > 1:  # the user has said that each is a gauge
        return [
            name if name and names.count(name) == 1 else f"{name} #{column + 1}".lstrip()
            for name, column in zip(names, columns, strict=True)
        ]
    if not columns or len(set(names)) < len(names):
        raise Doubt(
            f"{sheet.name} needs a column for each gauge, each named once. It has {sheet.headers.listed}.",
            cures=[{"layout": "stations", "columns": {"depth": positions_of(columns)}}] if columns else [],
            code="gauge-columns",
        )
    return names


def _add_places(sheet: Sheet, columns: list[int], names: list[str], store: ReadingStore) -> None:
    """From rows of latitudes and longitudes next to the header, or from names that are positions."""
    rows = {
        place_role(row, sheet.options): row + [""] * len(sheet.headers)
        for row in sheet.top[: sheet.first_line - 1]
    }
    for column, name in zip(columns, names, strict=True):
        if "lat" in rows and "lon" in rows and len(columns) > 1:
            store.add_place(
                name, match_angle(rows["lat"][column], "lat"), match_angle(rows["lon"][column], "lon")
            )
        elif position := re.fullmatch(r"(-?\d\d?\.\d+[NS]?)[ ,_]+(-?\d{1,3}\.\d+[EW]?)", name):
            note_of_file(
                sheet.name,
                "names-as-positions",
                "names like two numbers are taken as latitude, then longitude.",
            )
            store.origins[-1].named_by_position = True
            store.add_place(name, match_angle(position[1], "lat"), match_angle(position[2], "lon"))


def read_gauge_columns(
    sheet: Sheet,
    columns: list[int],
    times: dict[str, int],
    conventions: Conventions,
    options: ReadOptions,
    store: ReadingStore,
) -> None:
    names = gauge_names(sheet, columns)
    loader = Loader(sheet, columns, times, conventions, options, store)
    clock, ends = make_clock(loader.table, times)
    store.origins[-1].note_24_00(ends)
    if len(columns) == 1 and options.layout is None:
        store.origins[-1].named_by = "header"
    if store.origins[-1].rain_setting and len(columns) > 1:
        store.origins[-1].rain_setting = setting("layout", "stations")
    note_of_file(sheet.name, "layout", f"read as a column for each gauge ({first_few(names, 4)}).")
    _add_places(sheet, columns, names, store)
    for block in loader.table.blocks():
        seconds, exists = clock(block)
        for name, column, cells in zip(names, columns, block[columns].T, strict=True):
            loader.add(block, loader.readings_in(column, cells, seconds), cells != BLANK, exists, name)
    loader.finish()
