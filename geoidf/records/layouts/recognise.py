"""Tables of readings: a row a reading, a column a station, or a row a month."""

import re

import numpy as np
import pandas as pd

from geoidf.durations import MINUTES_PER_DAY
from geoidf.errors import InputError, counted, first_few
from geoidf.kinds import MM_PER_UNIT, Array, Layout
from geoidf.notices import note, warn
from geoidf.records.depths import depth_unit, written_depths
from geoidf.records.impossible import is_high_code
from geoidf.records.layouts.flags import read_flags
from geoidf.records.options import ReadOptions
from geoidf.records.positions import STATION_COLUMNS, coordinate_columns, place_columns, places_in
from geoidf.records.series.store import CODED, GOOD, UNKNOWN_SPAN, ReadingStore, readings
from geoidf.records.vocabulary import RAIN_WORDS, names_other_weather
from geoidf.sphere import match_angle
from geoidf.tables import dates
from geoidf.tables.clock import make_clock, time_columns
from geoidf.tables.headers import Headers
from geoidf.tables.numbers import numbers, whole_numbers
from geoidf.tables.sheets import Sheet
from geoidf.tables.table import BLANK, Block, Table

_SERIAL = re.compile(r"sl?no|srno|serial(no)?|no|row|unnamed\d*|remarks?|notes?|comments?")


def read_sheet(sheet: Sheet, options: ReadOptions, store: ReadingStore) -> None:
    layout = options.layout or _recognise(sheet.headers)
    {"readings": _read_readings, "stations": _read_stations, "months": _read_months}[layout](
        sheet, options, store
    )


def _day_columns(headers: Headers, suffix: str = "") -> list[int]:
    """The columns numbered 1 to 31 under one stem, if there are such."""
    stems: dict[str, dict[int, int]] = {}
    for column, header in enumerate(headers):
        if found := re.fullmatch(rf"([a-z]*)(\d\d?)(?:st|nd|rd|th)?{suffix}", header.key):
            stems.setdefault(found[1], {})[int(found[2])] = column
    whole = [days for days in stems.values() if sorted(days) == list(range(1, 32))]
    return [whole[0][day] for day in range(1, 32)] if whole else []


def _value_columns(headers: Headers) -> list[int]:
    """The columns that are neither times, places nor notes."""
    taken = {*time_columns(headers).values(), *place_columns(headers, None), *headers.candidates("flag")}
    return [i for i, h in enumerate(headers) if i not in taken and h.text and not _SERIAL.fullmatch(h.key)]


def _recognise(headers: Headers) -> Layout:
    times = time_columns(headers)
    if _day_columns(headers) and not {"day", "day_of_year"} & set(times):
        return "months"
    if not {"date", "day", "day_of_year"} & set(times):
        cure = (
            "If it holds annual maxima, give it as --maxima"
            if "year" in times
            else "Name one with --columns date=HEADER"
        )
        raise InputError(f"{headers.source} has no date column; its columns are {headers.listed}. {cure}.")
    rain = [i for i in headers.candidates("depth") if i not in times.values()]
    values = _value_columns(headers)
    if len(rain) == 1:
        return "readings"
    if not rain and values and not any(names_other_weather(headers[i]) for i in values):
        if headers.station() is None:
            return "stations"
        if len(values) == 1:
            return "readings"
    raise InputError(
        f"{headers.source}: it is unclear which columns hold rain, among "
        f"{first_few(headers[i].text for i in rain or values)}. "
        "Name the one with --columns depth=HEADER, or give --layout stations if each is a gauge."
    )


def _depths(table: Table, columns: list[int], unit: str) -> tuple[Array, Array]:
    """Look-ups of millimetres and of marks."""
    written = written_depths(table, columns, unit)
    coded = np.isnan(written) | is_high_code(written, MM_PER_UNIT[unit])
    return np.where(coded, np.nan, written * MM_PER_UNIT[unit]), np.where(coded, CODED, GOOD)


def _ghcn_unit(table: Table, column: int) -> str | None:
    """NOAA serves the same columns in whole tenths of a mm, in mm to one decimal, and in inches to two."""
    keys = {header.key for header in table.headers}
    if (
        "prcpattributes" not in keys
        and "element" not in keys
        and not {"station", "name", "date", "prcp"} <= keys
    ):
        return None
    station = table.headers.station()
    if station is None or not re.fullmatch(r"(GHCND:)?[A-Z]{2}\w{9}", table.words[table.used([station])[0]]):
        return None
    decimals = max(
        (
            len(re.split("[.,]", w)[-1].rstrip("0"))
            for w in table.words[table.used([column])]
            if re.search("[.,]", w)
        ),
        default=0,
    )
    return {0: "0.1mm", 1: "mm"}.get(decimals, "in")


def _station_codes(table: Table, column: int | None, block: Block) -> tuple[Array, Array]:
    if column is None:
        return np.array([table.sheet.stem], dtype=object), np.zeros(len(block.lines), int)
    return table.words, block[column]


def _add_places(table: Table, store: ReadingStore) -> None:
    if (station := table.headers.station()) is not None:
        table.require_filled(station, "station")
    if coordinate_columns(table.headers, table.sheet.options.crs):
        store.places.append(places_in(table, table.sheet.stem))
    elif station is None:
        titles = " ".join(table.sheet.titles)
        found = [
            re.search(rf"\b{axis}\w*[\s:=]+(-?\d+\.\d+\s?[NSEW]?)\b", titles, re.I) for axis in ("lat", "lon")
        ]
        if found[0] and found[1]:
            _add_place(store, table.sheet.stem, found[0][1], found[1][1])


def _add_place(store: ReadingStore, station: str, lat: str, lon: str) -> None:
    row = [station, "", match_angle(lat, "lat"), match_angle(lon, "lon"), np.nan]
    store.places.append(pd.DataFrame([row], columns=STATION_COLUMNS).astype({"lat": float, "lon": float}))


def _report_false_dates(table: Table, lines: list[int]) -> None:
    if lines:
        warn(
            f"{table.name}: left out {counted(len(lines), 'reading')} on dates that do not exist "
            f"(lines {first_few(lines)})."
        )


def _read_readings(sheet: Sheet, options: ReadOptions, store: ReadingStore) -> None:
    headers, times = sheet.headers, time_columns(sheet.headers)
    rain = [i for i in headers.candidates("depth") if i not in times.values()] or _value_columns(headers)
    depth = rain[0] if len(rain) == 1 else headers.need("depth")
    if len(headers) > 4 or not RAIN_WORDS.knows(headers[depth]):
        note(f"{sheet.name}: rain is read from the column {headers[depth].text!r}.")
    beside = [
        i
        for i, h in enumerate(headers)
        if re.fullmatch(f"{headers[depth].key}(flag|qc|quality|status)", h.key)
    ]
    flag = beside[0] if beside else headers.find("flag")
    station, span, multiday, element = (
        headers.station(),
        *(headers.find(r) for r in ("span", "multiday", "element")),
    )
    multiday_flag = next((i for i, header in enumerate(headers) if header.key == "mdprattributes"), None)
    used = [depth, flag, span, multiday, multiday_flag, element, *times.values()]
    table = Table(sheet, [*used, *place_columns(headers, sheet.options.crs)])
    _add_places(table, store)
    clock, ends = make_clock(table, times)
    unit = depth_unit(
        table,
        [depth],
        options,
        _ghcn_unit(table, depth) or ("0.1mm" if flag is not None and headers[flag].key == "qrr" else None),
    )[0]
    millimetres, coded = _depths(table, [depth] if multiday is None else [depth, multiday], unit)
    flag_columns = [column for column in (flag, multiday_flag) if column is not None]
    marks, accumulated = read_flags(table, flag_columns, options) if flag_columns else (None, None)
    spans = None if span is None else np.nan_to_num(numbers(table, [span])).clip(0, 366)
    false_dates: list[int] = []
    for block in table.blocks():
        (minutes, exists), cells = clock(block), block[depth]
        flags, covers = None if flag is None else block[flag], np.ones(len(cells), np.int16)
        if span is not None and spans is not None:
            covers = np.maximum(spans[block[span]], 1).astype(np.int16)
        if multiday is not None:
            is_total = block[multiday] != BLANK
            cells = np.where(is_total, block[multiday], cells)
            covers = np.where(is_total, np.where(covers > 1, covers, UNKNOWN_SPAN), 1)
            flags = (
                flags
                if multiday_flag is None
                else np.where(is_total, block[multiday_flag], BLANK if flags is None else flags)
            )
        packed = readings(minutes, millimetres[cells], covers, coded[cells])
        if flags is not None and marks is not None and accumulated is not None:
            packed["mark"] = np.where(packed["mark"] == GOOD, marks[flags], packed["mark"])
            packed["span"][accumulated[flags] & (covers == 1)] = UNKNOWN_SPAN
        names, codes = _station_codes(table, station, block)
        keep = exists & (cells != BLANK)
        if element is not None:
            keep &= _rain_elements(table.words[block[element]], codes, packed, MM_PER_UNIT[unit])
        false_dates += block.lines[~exists & (millimetres[cells] > 0)].tolist()
        store.add_grouped(names, codes[keep], packed[keep])
        for code in pd.unique(codes).tolist():
            store.add(names[code], packed[:0])
            if ends:
                store.stamps_end_interval.add(names[code])
    _report_false_dates(table, false_dates)


def _rain_elements(elements: Array, stations: Array, packed: Array, mm_per_unit: float) -> Array:
    """Which rows of GHCN's long form are rain; each multi-day total is given its count of days."""
    counts = {
        (stations[i], packed["minute"][i]): packed["depth_mm"][i] / mm_per_unit
        for i in np.flatnonzero(elements == "DAPR")
    }
    for i in np.flatnonzero(elements == "MDPR"):
        packed["span"][i] = np.nan_to_num(
            np.round(counts.get((stations[i], packed["minute"][i]), UNKNOWN_SPAN))
        )
    return (elements == "PRCP") | (elements == "MDPR")


def _read_stations(sheet: Sheet, options: ReadOptions, store: ReadingStore) -> None:
    headers, times, columns = sheet.headers, time_columns(sheet.headers), _value_columns(sheet.headers)
    # A unit is cut from a gauge's name only where brackets or an underscore set it apart.
    names = [
        re.sub(r"\s*[(\[][^()]*[)\]]$|_(mm|cm|in)$", "", headers[i].text)
        if headers[i].unit
        else headers[i].text
        for i in columns
    ]
    if not columns or len(set(names)) < len(names):
        raise InputError(
            f"{sheet.name} needs a column for each gauge, each named once. It has {headers.listed}."
        )
    table = Table(sheet, [*columns, *times.values()])
    clock, ends = make_clock(table, times)
    units = depth_unit(table, columns, options)
    lookups = {unit: _depths(table, columns, unit) for unit in set(units)}
    note(f"{sheet.name}: read as a column for each gauge ({first_few(names, 4)}).")
    for name in names:
        if position := re.fullmatch(r"(-?\d\d?\.\d+[NS]?)[ ,_]+(-?\d{1,3}\.\d+[EW]?)", name):
            note(
                f"{sheet.name}: names like two numbers are taken as latitude, then longitude. "
                "If they are grid cells, they understate point rainfall."
            )
            _add_place(store, name, position[1], position[2])
    false_dates: list[int] = []
    for block in table.blocks():
        (minutes, exists), cells = clock(block), block[columns]
        for name, unit, own in zip(names, units, cells.T, strict=True):
            millimetres, marks = lookups[unit]
            keep = exists & (own != BLANK)
            store.add(name, readings(minutes[keep], millimetres[own[keep]], 1, marks[own[keep]]))
            if not exists.all():
                false_dates += block.lines[~exists & (millimetres[own] > 0)].tolist()
    if ends:
        store.stamps_end_interval.update(names)
    _report_false_dates(table, false_dates)


def _read_months(sheet: Sheet, options: ReadOptions, store: ReadingStore) -> None:
    headers, times, columns = sheet.headers, time_columns(sheet.headers), _day_columns(sheet.headers)
    if not columns:
        raise InputError(f"{sheet.name} has no columns numbered 1 to 31. Choose another --layout.")
    flag_columns, level = _day_columns(headers, "(?:status|flag)"), headers.find("level")
    element = headers.find("element")
    table = Table(
        sheet,
        [
            *columns,
            *flag_columns,
            level,
            element,
            *times.values(),
            *place_columns(headers, sheet.options.crs),
        ],
    )
    _add_places(table, store)
    if {"year", "month"} <= set(times):
        year, month = dates.years(table, times["year"]), dates.months(table, times["month"])
    else:
        date = times["month"] if "month" in times and "date" not in times else headers.need("date")
        times = {"year": date, "month": date}
        stamps = dates.dates(table, date, monthly=True)[0].astype("datetime64[m]")
        if len(np.unique(stamps.astype("datetime64[D]"))) > 2 * len(
            np.unique(stamps.astype("datetime64[M]"))
        ):
            raise InputError(
                f"{sheet.name} has columns 1 to 31 but a row a day. "
                "If each is a gauge, give --layout stations."
            )
        since_1970 = stamps.astype("datetime64[M]").astype(int)
        year, month = 1970 + since_1970 // 12, since_1970 % 12 + 1
    millimetres, coded = _depths(table, columns, depth_unit(table, columns, options)[0])
    marks, accumulated = read_flags(table, flag_columns, options) if flag_columns else (None, None)
    levels = None if level is None else whole_numbers(table, level, "consistency level", 0, 9)
    false_dates: list[int] = []
    for block in table.blocks():
        days, exists = dates.day_numbers(
            year[block[times["year"]], None], month[block[times["month"]], None], np.arange(1, 32)
        )
        cells = block[columns]
        packed = readings(days * MINUTES_PER_DAY, millimetres[cells], 1, coded[cells])
        if marks is not None and accumulated is not None:
            packed["mark"] = np.where(packed["mark"] == GOOD, marks[block[flag_columns]], packed["mark"])
            packed["span"][accumulated[block[flag_columns]]] = UNKNOWN_SPAN
        if level is not None and levels is not None:
            packed["level"] = levels[block[level], None]
        keep = exists & (cells != BLANK)
        if element is not None:
            keep &= np.array([word == "PRCP" for word in table.words[block[element]]])[:, None]
        false_dates += block.lines[(~exists & (millimetres[cells] > 0)).any(axis=1)].tolist()
        names, codes = _station_codes(table, headers.station(), block)
        store.add_grouped(names, np.broadcast_to(codes[:, None], cells.shape)[keep], packed[keep])
    _report_false_dates(table, false_dates)
