"""What the worked-up tables share: their stations, durations, series and season."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoidf.durations import ONE_DAY, Duration, match_duration
from geoidf.errors import InputError, first_few
from geoidf.kinds import Array, Series
from geoidf.records.positions import coordinate_columns, places_in
from geoidf.runtime.events import note
from geoidf.seasons import is_season_name
from geoidf.tables.headers import Headers
from geoidf.tables.table import BLANK, Table


@dataclass(frozen=True)
class StationValues:
    """Values by station, and the stations' positions if the same files hold them."""

    values: pd.DataFrame
    stations: pd.DataFrame | None
    season: str = ""
    files: int = 1


def _season(table: Table) -> str:
    """The season that `geoidf maxima` and `geoidf fit` print beside each row."""
    if (column := table.headers.find("season")) is None:
        return ""
    found = set(table.texts(column))
    if not any(map(is_season_name, found)):
        return ""
    if len(found) > 1:
        raise InputError(
            f"{table.name} mixes seasons ({first_few(sorted(found))}). Give each its own table.",
            code="mixed-seasons",
        )
    return str(found.pop())


def readable_coordinates(table: Table) -> bool:
    found = coordinate_columns(table.headers, table.sheet.options.crs)
    return bool(found and (table.sheet.options.crs or not found[2]))


def with_positions(values: pd.DataFrame, table: Table, lone_station: str = "") -> StationValues:
    places = places_in(table, lone_station or table.sheet.stem) if readable_coordinates(table) else None
    return StationValues(values, places, _season(table))


def stations_of(table: Table, lone_station: str = "") -> Array:
    column = table.headers.station()
    if column is None:
        return np.full(table.row_count, lone_station or table.sheet.stem, dtype=object)
    table.require_filled(column, "station")
    return table.texts(column)


def duration_column(headers: Headers) -> int | None:
    return next(
        (
            column
            for role in ("duration_min", "duration_h", "duration")
            if (column := headers.find(role)) is not None
        ),
        None,
    )


def durations_of(table: Table, default: Duration | None = ONE_DAY) -> Array:
    """Each row's duration, as its label."""
    column = duration_column(table.headers)
    if column is None:
        return np.full(table.row_count, str(default or ""), dtype=object)
    table.require_filled(column, "duration")
    named = [unit for unit in ("min", "h") if table.headers.named.get(f"duration_{unit}")]
    unit = next(iter(named), table.headers[column].unit or "")
    labels = np.empty(len(table.words), dtype=object)
    bad = []
    for code in table.used([column]):
        duration = match_duration(table.words[code]) or match_duration(table.words[code] + unit)
        labels[code] = str(duration)
        if duration is None:
            bad.append(code)
    if bad:
        hours, minutes = (table.headers.setting_for(f"duration_{unit}", column) for unit in ("h", "min"))
        table.refuse(
            [column],
            np.array(bad),
            "is not a duration like 1d, 3h or 15min",
            "Give " + hours + " for hours, or " + minutes + " for minutes.",
            *(table.headers.naming(f"duration_{unit}", column) for unit in ("h", "min")),
            error_code="bad-duration",
        )
    return labels[table.codes(column)]


def series_of(table: Table, stated: Series | None, default: Series) -> Array:
    column = table.headers.find("series")
    if column is None or stated:
        if not stated:
            note(
                "series-assumed",
                f"{table.name} is taken to be in the {default} series. If not, give it a 'series' column.",
                file=table.name,
            )
        return np.full(table.row_count, stated or default, dtype=object)
    for code in [*table.used([column]), *([BLANK] if BLANK in table.codes(column) else [])]:
        if table.words[code].lower() not in ("annual", "partial"):
            table.refuse(
                [column], code, "is not a series", "Write annual or partial.", error_code="bad-series"
            )
    return np.array([text.lower() for text in table.texts(column)], dtype=object)
