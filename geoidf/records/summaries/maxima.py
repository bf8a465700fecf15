"""Tables of annual maxima: a row each, or a column for each year, duration or station."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.cures import Doubt, each
from geoidf.durations import ONE_DAY, Duration, match_duration, parse_duration
from geoidf.errors import InputError, counted, first_few
from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.records.advice import Adviser, Outcome, greatest_words
from geoidf.records.depths import depth_unit, written_depths
from geoidf.records.findings import Findings
from geoidf.records.impossible import is_high_code, is_usual_maximum
from geoidf.records.layouts.by_reading import gauge_names
from geoidf.records.layouts.calendars import month_runs
from geoidf.records.layouts.columns import check_named_columns, value_columns
from geoidf.records.namesakes import names_apart, renamed
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.records.positions import Coordinates, place_columns, place_name
from geoidf.records.problems import Problem, Unreadable, leave_out_or_refuse, name_of
from geoidf.records.reasons import Reason
from geoidf.records.series.store import Origin
from geoidf.records.summaries.tables import (
    StationValues,
    duration_column,
    durations_of,
    readable_coordinates,
    stations_of,
    with_positions,
)
from geoidf.records.vocabulary import duration_in, names_other_weather, rate_hours
from geoidf.runtime.events import note, note_of_file, track
from geoidf.spelling import worded
from geoidf.tables import dates, files
from geoidf.tables.numbers import rough_numbers
from geoidf.tables.sheets import Sheet, Source, open_sheets
from geoidf.tables.table import Table

_DURATION = re.compile(r"(?<![\d.])(?<![a-wyz])\d+(?:\.\d+)?[\s_-]?[a-z]+(?![a-z])")


def _duration_named(sheet: Sheet) -> tuple[Duration | None, str]:
    """From the sheet's name, the file's or a title; and the lone gauge's name without it."""
    file = sheet.file.name.partition(".")[0] if sheet.file else sheet.stem
    for text in (sheet.tab, file, *sheet.titles):
        found = {
            match_duration(part): part for part in _DURATION.findall(text.lower()) if match_duration(part)
        }
        if len(found) == 1:
            ((duration, part),) = found.items()
            names = (
                re.sub(re.escape(part), "", name, flags=re.I).strip(" _-") for name in (sheet.stem, file)
            )
            return duration, next(filter(None, names), "gauge")
    return None, sheet.stem


def _bare_durations(sheet: Sheet, columns: list[int]) -> dict[int, Duration | None]:
    """Headers such as 5, 10, 30, 60 are durations, not stations, if the maxima follow their order."""
    texts = [sheet.headers[column].text.rstrip("'") for column in columns]
    if len(texts) < 2 or not all(re.fullmatch(r"\d{1,5}(\.\d+)?", text) for text in texts):
        return {}
    lengths = np.array(texts, float)
    rows = [row for row in sheet.top[sheet.first_line - 1 :] if len(row) > max(columns)]
    changes = np.diff([rough_numbers([row[column] for column in columns]) for row in rows] or [lengths])
    signs = np.sign(changes[np.abs(changes) > 0])
    unit = sheet.options.columns.get("duration", "")
    if unit not in ("min", "h", "d"):
        if np.any(np.diff(lengths) <= 0) or len(signs) < 6 or abs(signs.mean()) < 0.85:
            return {}
        if {12, 24} & set(lengths) and lengths[0] <= 6 and lengths[-1] <= 240:
            unit = "h"
        elif {30, 60, 1440} & set(lengths) and lengths[-1] >= 60 and not (lengths[lengths > 15] % 5).any():
            unit = "min"
        else:
            raise Doubt(
                f"{sheet.name}: the columns {first_few(texts, 4)} seem to be durations, with no unit.",
                cures=[
                    *each("columns", *({"duration": unit} for unit in ("d", "h", "min"))),
                    {"layout": "stations"},
                ],
                code="duration-unit",
            )
    note_of_file(
        sheet.name, "duration-unit", f"the columns {first_few(texts, 4)} are taken as durations in {unit}."
    )
    return {column: match_duration(text + unit) for column, text in zip(columns, texts, strict=True)}


def _layout(
    sheet: Sheet, times: dict[str, int], options: ReadOptions
) -> tuple[list[int], dict[int, Duration | None], bool]:
    """The columns of maxima, the duration of each that states one, and whether each is a station."""
    headers = sheet.headers
    values = [
        column
        for column in value_columns(sheet, times)
        if column not in (duration_column(sheet.headers), sheet.headers.find("step"))
    ]
    if not times and (by_year := [column for column, header in enumerate(headers) if header.year]):
        return by_year, {}, False
    if not times:
        headers.need("year")
    if month_runs([header.text for header in headers]):
        if not headers.named.get("depth"):
            raise InputError(
                f"{sheet.name} has a column for each month. Monthly totals give no design depth. "
                + worded("If one column is the year's greatest fall, name it with {columns:depth=HEADER}."),
                code="totals-only",
            )
    elif options.layout == "stations":
        return values, {}, True
    stated = (
        {column: duration_in(header) for column, header in enumerate(headers) if duration_in(header)}
        if duration_column(headers) is None
        else {}
    )
    if named := headers.named.get("depth"):
        return named[:1], stated, False
    if stated := stated or _bare_durations(sheet, values):
        return list(stated), stated, False
    gauges = [column for column in values if not names_other_weather(headers[column])]
    if not headers.candidates("depth") and gauges and (headers.station() is None or len(gauges) == 1):
        return gauges, {}, headers.station() is None and len(gauges) > 1
    return [headers.need("depth")], {}, False


def _steps(table: Table, column: int) -> Array:
    labels = np.full(len(table.words), "", dtype=object)
    for code in table.used([column]):
        if not (
            step := match_duration(table.words[code])
            or match_duration(table.words[code] + (table.headers[column].unit or ""))
        ):
            table.refuse(
                [column],
                code,
                "is not a reading step",
                "Write it like 1h, 5min or 1d, or leave it blank.",
                error_code="bad-step",
            )
        labels[code] = str(step)
    return labels[table.codes(column)]


def _as_depths(
    maxima: pd.DataFrame, sheet: Sheet, columns: list[int], origin: Origin, options: ReadOptions
) -> pd.DataFrame:
    """Intensities fall as the duration grows, where depths cannot."""
    texts = [*(sheet.headers[column].text for column in columns), *sheet.titles]
    stated = next(
        (
            hours
            for text in texts
            if (hours := rate_hours(text)) and (hours != 24 or maxima["duration"].nunique() > 1)
        ),
        None,
    )
    origin.values = options.values or ("rate" if stated else "depth")
    if origin.values != "rate":
        return maxima
    note_of_file(
        sheet.name, "intensities", "the maxima are intensities, and are multiplied by their durations."
    )
    hours = maxima["duration"].map(
        {label: parse_duration(label).hours for label in maxima["duration"].unique()}
    )
    return maxima.assign(depth_mm=(maxima["depth_mm"] * hours / (stated or 1)).round(6))


def _check_rising(maxima: pd.DataFrame, name: str, options: ReadOptions) -> None:
    hours = {label: parse_duration(label).hours for label in maxima["duration"].unique()}
    if len(hours) > 1:
        ordered = maxima.assign(hours=maxima["duration"].map(hours)).sort_values("hours", kind="stable")
        changes = ordered.groupby(["station", "year"], sort=False)[["depth_mm", "hours"]].diff()
        change = changes["depth_mm"][changes["hours"] > 0]
        if len(change) >= 4 and (change < 0).mean() > 0.7 and options.values != "depth":
            raise Doubt(
                f"{name}: the maxima fall as the duration grows, which depths cannot.",
                cures=each("values", "rate"),
                code="maxima-fall",
            )


def _years_of_rows(table: Table, times: dict[str, int]) -> Array | None:
    """None if each column is a year."""
    if "year" in times:
        return dates.years(table, times["year"])[table.codes(times["year"])]
    if "date" in times:
        seconds = dates.dates(table, times["date"])[0][table.codes(times["date"])]
        return 1970 + seconds.astype("datetime64[s]").astype("datetime64[Y]").astype(int)
    return None


def _without_missing(
    maxima: pd.DataFrame, written: Array, texts: Array, unit: str, findings: Findings, *, list_blanks: bool
) -> pd.DataFrame:
    is_missing = np.isnan(written) | is_high_code(written, MM_PER_UNIT[unit])
    is_listed = is_missing & ((texts != "") | list_blanks)
    for row, text in zip(maxima[is_listed].itertuples(), texts[is_listed], strict=True):
        detail = f"written as {text!r}" if text else "blank"
        findings.add(
            row.station, "left out", Reason.MISSING_MAXIMUM, detail, duration=row.duration, year=row.year
        )
    return maxima[~is_missing]


def _check_one_a_year(maxima: pd.DataFrame, sheet: Sheet, origin: Origin) -> None:
    key = ["station", "lat", "lon", "year", "duration"]
    if len(maxima) > 20 and maxima.drop_duplicates().duplicated(key).mean() > 0.3:
        spare = [
            column
            for column, header in enumerate(sheet.headers)
            if origin.roles.get(header.text) == "not used"
        ]
        raise Doubt(
            f"{sheet.name} has many different values for the same station and year.",
            cures=[
                sheet.headers.naming(role, column) for role in ("station", "duration") for column in spare[:6]
            ],
            otherwise=worded("If it holds readings, give it as {records}."),
            code="repeated-years",
        )


def _positions_of_rows(table: Table) -> tuple[Array, Array]:
    if not readable_coordinates(table):
        return np.full(table.row_count, np.nan), np.full(table.row_count, np.nan)
    lat, lon = np.concatenate([Coordinates(table).of(block) for block in table.blocks()], axis=1)
    return lat, lon


def _origin_of(sheet: Sheet, times: dict[str, int], columns: list[int], units: list[str]) -> Origin:
    headers = sheet.headers
    roles: dict[int | None, str] = {column: role for role, column in times.items()}
    roles |= dict.fromkeys(columns, "maxima") | {
        headers.station(): "station",
        duration_column(headers): "duration",
    }
    by_header = {
        header.text or f"#{column + 1}": roles.get(column, "not used")
        for column, header in enumerate(headers)
    }
    return Origin(sheet.name, "table of maxima", sheet.header_line, by_header, ", ".join(sorted(set(units))))


def _read_sheet(sheet: Sheet, options: ReadOptions, findings: Findings) -> tuple[StationValues, Origin]:
    headers = sheet.headers
    check_named_columns(sheet, options)
    times = {role: found[0] for role in ("year", "date") if (found := headers.candidates(role))}
    columns, duration_of_column, each_a_station = _layout(sheet, times, options)
    date_columns = {"date": times.get("date"), "end_date": headers.column("enddate")}
    step = headers.find("step")
    others = [*times.values(), *date_columns.values(), duration_column(headers), headers.find("season"), step]
    table = Table(sheet, [*columns, *others, *place_columns(headers, options.crs)])
    titled_duration = None
    lone_station = sheet.stem
    if not duration_of_column and duration_column(headers) is None:
        titled_duration, lone_station = _duration_named(sheet)
    if titled_duration:
        note_of_file(
            sheet.name,
            "duration-from-title",
            f"its maxima are taken to be of {titled_duration}, from its name or title.",
        )
    if (station := headers.station()) is not None:
        table.require_filled(station, "station")
    years = _years_of_rows(table, times)
    stations = stations_of(table, lone_station)
    lat, lon = _positions_of_rows(table)
    is_named_by_position = station is None and len(set(zip(lat[~np.isnan(lat)], lon, strict=False))) > 2
    if is_named_by_position:
        stations = np.array(list(map(place_name, lat.round(4), lon.round(4))), dtype=object)
    durations = durations_of(table, titled_duration or ONE_DAY)
    units, _ = depth_unit(table, columns, options)
    unit_of = dict(zip(columns, units, strict=True))
    station_of = dict(zip(columns, gauge_names(sheet, columns), strict=True)) if each_a_station else {}
    lookups = {
        unit: written_depths(table, [column for column in columns if unit_of[column] == unit], unit)
        for unit in dict.fromkeys(units)
    }
    is_long = len(columns) == 1  # a wide table is blank by design, and its dates belong to no one column
    by_column = []
    for column, unit in unit_of.items():
        written = lookups[unit][table.codes(column)]
        maxima = pd.DataFrame(
            {
                "station": station_of.get(column, stations),
                "year": headers[column].year if years is None else years,
                "duration": str(duration_of_column[column]) if column in duration_of_column else durations,
                "depth_mm": (written * MM_PER_UNIT[unit]).round(6),
                **{
                    name: table.texts(dated)
                    for name, dated in date_columns.items()
                    if dated is not None and is_long
                },
                "step": "" if step is None else _steps(table, step),
                "lat": lat,
                "lon": lon,
            }
        )
        by_column.append(
            _without_missing(maxima, written, table.texts(column), unit, findings, list_blanks=is_long)
        )
    maxima = pd.concat(by_column).sort_index(kind="stable").reset_index(drop=True)
    for gauge in sorted(set(station_of.values() or stations) - set(maxima["station"])):
        findings.add(gauge, "left out", Reason.NO_USABLE_RAIN)
    origin = _origin_of(sheet, times, columns, units)
    _check_one_a_year(maxima, sheet, origin)
    read = with_positions(_as_depths(maxima, sheet, columns, origin, options), table, lone_station)
    if is_named_by_position and read.stations is not None:
        names = map(place_name, read.stations["lat"].round(4), read.stations["lon"].round(4))
        read = replace(read, stations=read.stations.assign(station=list(names)))
    return read, origin


def _read_file(
    source: Source, options: ReadOptions, findings: Findings
) -> list[tuple[StationValues, Origin]]:
    sheets = open_sheets(source, options)
    dated = [
        sheet
        for sheet in sheets
        if sheet.headers.candidates("year") or any(header.year for header in sheet.headers)
    ]
    if dated and len(dated) < len(sheets):
        note(
            "sheets-passed-over",
            "Passed over the sheets without years: "
            f"{first_few(sheet.name for sheet in sheets if not any(sheet is kept for kept in dated))}.",
        )
    return [_read_sheet(sheet, options, findings) for sheet in dated or sheets[:1]]


def read_each(
    sources: Sequence[Source], options: ReadOptions, findings: Findings, origins: list[Origin] | None = None
) -> StationValues:
    """As `read_maxima`, with its problems not yet in words. `origins` is told how each sheet was read."""
    read, problems = [], []
    for source in track(sources, "reading", len(sources)):
        try:
            read += _read_file(source, options, findings)
        except InputError as error:
            problems.append(Problem(name_of(source), [source], error))
    leave_out_or_refuse(problems, findings, skip=options.skip_unreadable, have_others=bool(read))
    tables = [table for table, _ in read]
    name = first_few(origin.name for _, origin in read)
    if origins is not None:
        origins += [origin for _, origin in read]
    if len(seasons := {table.season for table in tables}) > 1:
        raise InputError(
            f"{name} are of different seasons. Give each season its own run.", code="mixed-seasons"
        )
    maxima = pd.concat([table.values for table in tables], ignore_index=True).fillna(
        {"date": "", "end_date": ""}
    )
    places = [table.stations for table in tables if table.stations is not None]
    stations = None
    if places:
        names = names_apart(
            maxima.assign(first=maxima["year"], last=maxima["year"]), findings, options.same_gauge
        )
        maxima, stations = renamed(maxima, names), renamed(pd.concat(places), names)
    try:
        _check_rising(maxima, name, options)
    except Doubt as doubt:
        raise Unreadable([Problem(name, list(sources), doubt, can_be_skipped=False)]) from None
    return StationValues(maxima.drop(columns=["lat", "lon"]), stations, seasons.pop(), len(sources))


def try_maxima(sources: Sequence[Source], options: ReadOptions, _rules: MaximaRules) -> Outcome:
    read = read_each(sources, options, Findings())
    maxima = read.values
    usual = maxima.groupby("duration")["depth_mm"].median()
    is_plausible = [
        is_usual_maximum(depth_mm, parse_duration(label).hours) for label, depth_mm in usual.items()
    ]
    # A column of years or of serial numbers only ever rises.
    is_a_count = all(maxima.groupby(["station", "duration"])["depth_mm"].is_monotonic_increasing)
    if not is_plausible or not all(is_plausible) or (is_a_count and maxima["year"].nunique() > 5):
        return Outcome(maxima, "", read.stations)
    gauges = counted(maxima["station"].nunique(), "gauge")
    return Outcome(
        maxima,
        f"{gauges}, {counted(maxima['year'].nunique(), 'year')}; {greatest_words(maxima)}",
        read.stations,
    )


def read_maxima(
    sources: Sequence[Source], options: ReadOptions, findings: Findings, rules: MaximaRules | None = None
) -> StationValues:
    """Columns station, year, duration and depth_mm, from every sheet that has years.

    Blanks and codes are left out; other checks come later.
    """
    with files.unpacked(sources) as (each_file, zip_of):
        try:
            return read_each(each_file, options, findings)
        except Unreadable as refusal:
            adviser = Adviser(try_maxima, options, rules or MaximaRules())
            raise adviser.refusal(refusal.problems, each_file, zip_of) from None
