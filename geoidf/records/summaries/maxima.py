"""Tables of annual maxima: a row each, or a column for each year, duration or station."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoidf.durations import ONE_DAY, Duration, match_duration, parse_duration
from geoidf.errors import InputError, first_few
from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.notices import note
from geoidf.records.depths import depth_unit, written_depths
from geoidf.records.findings import Findings
from geoidf.records.impossible import is_high_code
from geoidf.records.layouts.by_reading import gauge_names
from geoidf.records.layouts.calendars import month_runs
from geoidf.records.layouts.columns import value_columns
from geoidf.records.options import ReadOptions
from geoidf.records.positions import place_columns
from geoidf.records.series.store import Origin
from geoidf.records.summaries.tables import (
    StationValues,
    duration_column,
    durations_of,
    stations_of,
    with_positions,
)
from geoidf.records.vocabulary import duration_in, names_other_weather, rate_hours
from geoidf.tables import dates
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
            raise InputError(
                f"{sheet.name}: the columns {first_few(texts, 4)} seem to be durations. Give their unit with "
                "--columns duration=d (or h, or min); or give --layout stations if each is a gauge."
            )
    note(f"{sheet.name}: the columns {first_few(texts, 4)} are taken as durations in {unit}.")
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
                f"{sheet.name} has a column for each month. "
                "Name that of the year's maximum with --columns depth=HEADER."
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
                [column], code, "is not a reading step. Write it like 1h, 5min or 1d, or leave it blank."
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
    note(f"{sheet.name}: the maxima are intensities, and are multiplied by their durations.")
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
            raise InputError(
                f"{name}: the maxima fall as the duration grows, which depths cannot. "
                "If they are intensities per hour, give --values rate."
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
        findings.add(row.station, "left out", "missing value", detail, duration=row.duration, year=row.year)
    return maxima[~is_missing]


def _check_one_a_year(maxima: pd.DataFrame, name: str) -> None:
    if len(maxima) > 20 and maxima.drop_duplicates().duplicated(["station", "year", "duration"]).mean() > 0.3:
        raise InputError(
            f"{name} has many different values for the same station and year. If it holds readings, give it "
            "as --records; otherwise name its station or duration column with --columns."
        )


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
        note(f"{sheet.name}: its maxima are taken to be of {titled_duration}, from its name or title.")
    if (station := headers.station()) is not None:
        table.require_filled(station, "station")
    years = _years_of_rows(table, times)
    stations = stations_of(table, lone_station)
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
            }
        )
        by_column.append(
            _without_missing(maxima, written, table.texts(column), unit, findings, list_blanks=is_long)
        )
    maxima = pd.concat(by_column).sort_index(kind="stable").reset_index(drop=True)
    _check_one_a_year(maxima, sheet.name)
    origin = _origin_of(sheet, times, columns, units)
    return with_positions(_as_depths(maxima, sheet, columns, origin, options), table, lone_station), origin


def read_maxima(
    sources: Sequence[Source], options: ReadOptions, findings: Findings, origins: list[Origin] | None = None
) -> StationValues:
    """Columns station, year, duration and depth_mm, from every sheet that has years.

    Blanks and codes are left out; other checks come later. `origins` is told how each sheet was read.
    """
    read = []
    for source in sources:
        sheets = open_sheets(source, options)
        dated = [
            sheet
            for sheet in sheets
            if sheet.headers.candidates("year") or any(header.year for header in sheet.headers)
        ]
        if dated and len(dated) < len(sheets):
            note(
                "Passed over the sheets without years: "
                f"{first_few(sheet.name for sheet in sheets if not any(sheet is kept for kept in dated))}."
            )
        read += [_read_sheet(sheet, options, findings) for sheet in dated or sheets[:1]]
    tables = [table for table, _ in read]
    name = first_few(origin.name for _, origin in read)
    if origins is not None:
        origins += [origin for _, origin in read]
    if len(seasons := {table.season for table in tables}) > 1:
        raise InputError(f"{name} are of different seasons. Give each season its own run.")
    maxima = pd.concat([table.values for table in tables], ignore_index=True).fillna(
        {"date": "", "end_date": ""}
    )
    _check_rising(maxima, name, options)
    places = [table.stations for table in tables if table.stations is not None]
    return StationValues(maxima, pd.concat(places) if places else None, seasons.pop())
