"""Tables that someone has already worked up: annual maxima, estimates, district ratios and intensities."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoidf.durations import ONE_DAY, Duration, match_duration
from geoidf.errors import InputError, first_few
from geoidf.kinds import MM_PER_UNIT, Array, Series
from geoidf.notices import note
from geoidf.records.depths import depth_unit, written_depths
from geoidf.records.findings import Findings
from geoidf.records.impossible import is_high_code, world_record_mm
from geoidf.records.options import ReadOptions
from geoidf.records.positions import coordinate_columns, place_columns, places_in
from geoidf.records.vocabulary import duration_in, return_period_in
from geoidf.seasons import is_season_name
from geoidf.tables import dates
from geoidf.tables.headers import Headers
from geoidf.tables.numbers import numbers
from geoidf.tables.sheets import Source, open_sheet
from geoidf.tables.table import BLANK, Table


@dataclass(frozen=True)
class StationValues:
    """Values by station, and the stations' positions if the same files hold them."""

    values: pd.DataFrame
    stations: pd.DataFrame | None
    season: str = ""


def _season(table: Table) -> str:
    """The season that `geoidf maxima` and `geoidf fit` print beside each row."""
    if (column := table.headers.find("season")) is None:
        return ""
    found = set(table.texts(column))
    if not any(map(is_season_name, found)):
        return ""
    if len(found) > 1:
        raise InputError(f"{table.name} mixes seasons ({first_few(sorted(found))}). Give each its own table.")
    return str(found.pop())


def _with_positions(values: pd.DataFrame, table: Table) -> StationValues:
    found = coordinate_columns(table.headers, table.sheet.options.crs)
    readable = found and (table.sheet.options.crs or not found[2])
    return StationValues(values, places_in(table, table.sheet.stem) if readable else None, _season(table))


def _stations(table: Table) -> Array:
    column = table.headers.station()
    if column is None:
        return np.full(table.row_count, table.sheet.stem, dtype=object)
    table.require_filled(column, "station")
    return table.texts(column)


def _durations(table: Table, default: Duration | None = ONE_DAY) -> Array:
    """Each row's duration, as its label."""
    column = table.headers.find("duration")
    if column is None:
        return np.full(table.row_count, str(default or ""), dtype=object)
    table.require_filled(column, "duration")
    unit, labels = table.headers[column].unit or "", np.empty(len(table.words), dtype=object)
    for code in table.used([column]):
        duration = match_duration(table.words[code]) or match_duration(table.words[code] + unit)
        if duration is None:
            cure = "Write it like 1d, 3h or 15min, or name the column duration_h or duration_min."
            table.refuse([column], code, f"is not a duration. {cure}")
        labels[code] = str(duration)
    return labels[table.codes(column)]


def _series(table: Table, stated: Series | None, default: Series) -> Array:
    column = table.headers.find("series")
    if column is None or stated:
        if not stated:
            note(f"{table.name} is taken to be in the {default} series. If not, give it a 'series' column.")
        return np.full(table.row_count, stated or default, dtype=object)
    for code in [*table.used([column]), *([BLANK] if BLANK in table.codes(column) else [])]:
        if table.words[code].lower() not in ("annual", "partial"):
            table.refuse([column], code, "is not a series. Write annual or partial.")
    return np.array([text.lower() for text in table.texts(column)], dtype=object)


def _maxima_columns(headers: Headers) -> list[int]:
    by_year = [i for i, header in enumerate(headers) if header.year]
    if headers.find("year") is None and by_year:
        return by_year
    by_duration = [i for i, header in enumerate(headers) if duration_in(header)]
    if by_duration and headers.find("duration") is None:
        return by_duration
    return [headers.need("depth")]


def read_maxima(source: Source, options: ReadOptions, findings: Findings) -> StationValues:
    """Columns station, year, duration and depth_mm. Blanks and codes are left out; other checks come
    later.
    """
    sheet = open_sheet(source, options, lambda h: h.candidates("year") or any(header.year for header in h))
    headers = sheet.headers
    columns, year = _maxima_columns(headers), headers.find("year")
    if year is None and not headers[columns[0]].year:
        if headers.find("date") is not None:
            raise InputError(
                f"{sheet.name} has dates but no years. If it holds readings, give it as --records."
            )
        headers.need("year")
    table = Table(
        sheet,
        [*columns, year, *map(headers.find, ("duration", "season")), *place_columns(headers, options.crs)],
    )
    stations, durations = _stations(table), _durations(table)
    years = None if year is None else dates.years(table, year)[table.codes(year)]
    units = depth_unit(table, columns, options)
    lookups = {
        unit: written_depths(table, [c for c, u in zip(columns, units, strict=True) if u == unit], unit)
        for unit in set(units)
    }
    frames = []
    for column, unit in zip(columns, units, strict=True):
        codes, header = table.codes(column), headers[column]
        written = lookups[unit][codes]
        frame = pd.DataFrame(
            {
                "station": stations,
                "year": header.year if years is None else years,
                "duration": str(duration_in(header))
                if duration_in(header) and headers.find("duration") is None
                else durations,
                "depth_mm": (written * MM_PER_UNIT[unit]).round(6),
            }
        )
        absent = np.isnan(written) | is_high_code(written, MM_PER_UNIT[unit])
        listed = absent & ((codes != BLANK) | (len(columns) == 1))  # a wide table is blank by design
        for row, code in zip(frame[listed].itertuples(), codes[listed], strict=True):
            detail = f"written as {table.words[code]!r}" if code != BLANK else "blank"
            findings.add(
                row.station, "left out", "missing value", detail, duration=row.duration, year=row.year
            )
        frames.append(frame[~absent])
    maxima = pd.concat(frames).sort_index(kind="stable").reset_index(drop=True)
    if len(maxima) > 20 and maxima.drop_duplicates().duplicated(["station", "year", "duration"]).mean() > 0.3:
        raise InputError(
            f"{sheet.name} has many different values for the same station and year. "
            "If it holds readings, give it "
            "as --records; otherwise name its station or duration column with --columns."
        )
    return _with_positions(maxima, table)


def read_estimates(
    source: Source, options: ReadOptions, findings: Findings, stated: Series | None, default: Series
) -> StationValues:
    """Columns station, duration, x2_mm, x100_mm, years (NaN if not given) and series."""
    sheet = open_sheet(
        source, options, lambda h: h.candidates("return_period") or any(return_period_in(x) for x in h)
    )
    headers = sheet.headers
    wide = [
        [i for i, header in enumerate(headers) if return_period_in(header) == period] for period in (2, 100)
    ]
    period = None if all(wide) else headers.find("return_period")
    if period is None and [len(found) for found in wide] != [1, 1]:
        raise InputError(
            f"{sheet.name} needs one column each for the 2- and 100-year depths, named like 2yr_mm "
            "and 100yr_mm. "
            f"Its columns are {headers.listed}."
        )
    columns = [wide[0][0], wide[1][0]] if period is None else [headers.need("depth")]
    others = [headers.find(role) for role in ("duration", "years", "series", "season")]
    table = Table(sheet, [*columns, period, *others, *place_columns(headers, options.crs)])
    depths = []
    for column, unit in zip(columns, depth_unit(table, columns, options), strict=True):
        written = written_depths(table, [column], unit)[table.codes(column)]
        depths.append(np.where(is_high_code(written, MM_PER_UNIT[unit]), np.nan, written * MM_PER_UNIT[unit]))
    years = np.nan if others[1] is None else numbers(table, [others[1]])[table.codes(others[1])]
    frame = pd.DataFrame(
        {
            "station": _stations(table),
            "duration": _durations(table),
            "years": years,
            "series": _series(table, stated, default),
        }
    )
    if period is None:
        frame = frame.assign(x2_mm=depths[0], x100_mm=depths[1])
    else:  # a row a return period, as `geoidf fit` prints
        periods = numbers(table, [period])[table.codes(period)]
        low = frame.assign(x2_mm=depths[0])[periods == 2]
        high = frame[["station", "duration"]].assign(x100_mm=depths[0])[periods == 100]
        frame = low.merge(high, on=["station", "duration"], how="outer")
    frame = frame.drop_duplicates()
    if len(twice := frame["station"][frame.duplicated(["station", "duration"])].unique()):
        raise InputError(
            f"{sheet.name} has differing estimates for {first_few(twice)}. Keep one row for each."
        )
    record = frame["duration"].map(lambda label: world_record_mm((match_duration(label) or ONE_DAY).hours))
    possible = (frame["x2_mm"] > 0) & (frame["x100_mm"] > frame["x2_mm"]) & (frame["x2_mm"] <= record)
    possible &= frame["x100_mm"] <= 1.5 * record
    for row in frame[~possible].itertuples():
        detail = f"2-year {row.x2_mm:g} mm, 100-year {row.x100_mm:g} mm"
        findings.add(row.station, "left out", "impossible estimates", detail, duration=row.duration)
    return _with_positions(frame[possible].reset_index(drop=True), table)


def read_ratios(source: Source, options: ReadOptions, stated: Series | None, default: Series) -> pd.DataFrame:
    """Columns district, aliases, state, duration (blank if not given), ratio and series."""
    table = Table(open_sheet(source, options, lambda headers: headers.candidates("ratio")))
    district, ratio = table.headers.need("district"), table.headers.need("ratio")
    table.require_filled(district, "district")
    table.require_filled(ratio, "ratio")
    values = numbers(table, [ratio])
    for code in table.used([ratio]):
        if not 1 < values[code] < 20:
            table.refuse([ratio], code, "is not a ratio of the 100- to the 2-year depth, which lies above 1.")
    optional = {role: table.headers.find(role) for role in ("aliases", "state")}
    return pd.DataFrame(
        {
            "district": table.texts(district),
            **{role: "" if column is None else table.texts(column) for role, column in optional.items()},
            "duration": _durations(table, default=None),
            "ratio": values[table.codes(ratio)],
            "series": _series(table, stated, default),
        }
    )


def read_intensities(source: Source, options: ReadOptions) -> pd.DataFrame:
    """Columns duration, return_period_yr and intensity_mm_per_h."""
    table = Table(open_sheet(source, options, lambda headers: headers.candidates("intensity")))
    table.headers.need("duration")
    frame = pd.DataFrame({"duration": _durations(table)})
    for role, name in (("return_period", "return_period_yr"), ("intensity", "intensity_mm_per_h")):
        column = table.headers.need(role)
        table.require_filled(column, role.replace("_", " "))
        values = numbers(table, [column])
        for code in table.used([column]):
            if not values[code] > 0:
                table.refuse([column], code, "must be a number above zero. Correct it, or remove the row.")
        frame[name] = values[table.codes(column)]
    frame["intensity_mm_per_h"] *= MM_PER_UNIT[depth_unit(table, [column], options, rates=True)[0]]
    return frame
