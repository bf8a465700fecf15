"""Tables of annual maxima: a row each, or a column for each year, duration or station."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.cures import Doubt
from geoidf.durations import ONE_DAY, match_duration, parse_duration
from geoidf.errors import InputError, counted, first_few
from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.records.advice import Adviser, Outcome, greatest_words
from geoidf.records.conventions import Conventions
from geoidf.records.depths import depth_unit, written_depths
from geoidf.records.findings import Findings
from geoidf.records.impossible import is_high_code, is_usual_maximum
from geoidf.records.layouts.by_reading import gauge_names
from geoidf.records.layouts.columns import check_named_columns
from geoidf.records.layouts.stated import with_constants, with_only_rows
from geoidf.records.namesakes import names_apart, renamed
from geoidf.records.naming import named_as_stated
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.records.positions import Coordinates, place_columns, place_name
from geoidf.records.problems import Problem, Unreadable, leave_out_or_refuse, name_of
from geoidf.records.reasons import Reason
from geoidf.records.series.store import Origin
from geoidf.records.summaries.maxima_checks import (
    check_not_totals,
    check_one_a_year,
    check_rising,
    check_unit,
)
from geoidf.records.summaries.maxima_columns import (
    account_for_maxima,
    columns_of_maxima,
    duration_named,
    rate_hours_of,
)
from geoidf.records.summaries.tables import (
    StationValues,
    duration_column,
    durations_of,
    readable_coordinates,
    stations_of,
    with_positions,
)
from geoidf.runtime.events import note_of_file, track
from geoidf.tables import dates, files
from geoidf.tables.sheets import Sheet, Source, open_sheets, pass_over_sheet
from geoidf.tables.table import Table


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


def _in_depths(maxima: pd.DataFrame, hours_of_rate: float | None) -> pd.DataFrame:
    if hours_of_rate is None:
        return maxima
    hours = maxima["duration"].map(
        {label: parse_duration(label).hours for label in maxima["duration"].unique()}
    )
    return maxima.assign(depth_mm=(maxima["depth_mm"] * hours / hours_of_rate).round(6))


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
    check_named_columns(sheet, options)
    sheet = with_constants(named_as_stated(sheet, options))
    headers = sheet.headers
    times = {role: found[0] for role in ("year", "date") if (found := headers.candidates(role))}
    columns, duration_of_column, each_a_station = columns_of_maxima(sheet, times, options)
    date_columns = {"date": times.get("date"), "end_date": headers.column("enddate")}
    step = headers.find("step")
    others = [*times.values(), *date_columns.values(), duration_column(headers), headers.find("season"), step]
    used = [*columns, *others, *place_columns(headers, options.crs)]
    selected = with_only_rows(headers, Conventions(), options).only_rows
    table = Table(sheet, [*used, *(column for column, _ in selected)])
    for column, texts in selected:
        table.keep_only(column, texts)
    account_for_maxima(sheet, used)
    titled_duration = None
    lone_station = sheet.stem
    if not duration_of_column and duration_column(headers) is None:
        titled_duration, lone_station = duration_named(sheet)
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
    units, is_unit_assumed = depth_unit(table, columns, options)
    rates = rate_hours_of(sheet, columns, len({*durations, *duration_of_column.values()}) > 1, options)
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
        maxima = _in_depths(maxima, rates[column])
        by_column.append(
            _without_missing(maxima, written, table.texts(column), unit, findings, list_blanks=is_long)
        )
    maxima = pd.concat(by_column).sort_index(kind="stable").reset_index(drop=True)
    for gauge in sorted(set(station_of.values() or stations) - set(maxima["station"])):
        findings.add(gauge, "left out", Reason.NO_USABLE_RAIN)
    origin = _origin_of(sheet, times, columns, units)
    origin.unit_assumed, origin.values = is_unit_assumed, "rate" if any(rates.values()) else "depth"
    if origin.values == "rate":
        note_of_file(
            sheet.name, "intensities", "the maxima are intensities, and are multiplied by their durations."
        )
    check_one_a_year(maxima, sheet, origin)
    says_duration = bool(titled_duration or duration_of_column or duration_column(headers) is not None)
    if not says_duration and not options.values:
        check_not_totals(maxima, sheet, columns)
    if is_unit_assumed:
        check_unit(maxima, sheet)
    read = with_positions(maxima, table, lone_station)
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
    if len(sheets) > 1 and isinstance(source, Path):
        for sheet in (sheet for sheet in sheets if not any(sheet is kept for kept in dated or sheets[:1])):
            may_be_rain = not sheet.headers.candidates("lat")
            pass_over_sheet(source.name, sheet.tab, sheet.top, "no-dates", may_be_rain=may_be_rain)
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
        check_rising(maxima, name, options)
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
            adviser = Adviser(try_maxima, options, rules or MaximaRules(), of_maxima=True)
            raise adviser.refusal(refusal.problems, each_file, zip_of) from None
