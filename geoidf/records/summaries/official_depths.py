"""Somebody's design depths or intensities, to compare an atlas with."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoidf.kinds import MM_PER_UNIT, Array, Series
from geoidf.records.depths import depth_unit, written_depths
from geoidf.records.options import ReadOptions
from geoidf.records.positions import Coordinates
from geoidf.records.summaries.rarities import holds_chances, period_of, periods_in, rarity_in
from geoidf.records.summaries.schedules import WORDS, listed_durations
from geoidf.records.summaries.tables import duration_column, readable_coordinates, series_of
from geoidf.records.vocabulary import duration_in, rate_hours, return_period_in
from geoidf.tables.headers import Header, Headers
from geoidf.tables.sheets import Source, open_sheet
from geoidf.tables.table import Table


@dataclass(frozen=True)
class OfficialDepths:
    name: str
    # Columns site, lat, lon, duration, return_period_yr, value_mm and is_intensity. What the table does not
    # give is blank or NaN.
    rows: pd.DataFrame
    series: list[Series]  # those that it states
    is_unit_assumed: bool


def _period_heading(header: Header, series: Series) -> float | None:
    """As in '100yr_mm', '100-year (mm/h)' or '1% AEP'."""
    bare = re.sub(r"\(.*\)|(_|\b)(mm|cm|in)(_per_h|/hr?)?$", "", header.text)
    return period_of(rarity, series) if (rarity := rarity_in(bare)) else return_period_in(header)


def _has_depths(headers: Headers) -> bool:
    return bool(
        headers.candidates("return_period")
        or headers.candidates("duration")
        or any(_period_heading(header, "annual") or duration_in(header) for header in headers)
    )


def _value_columns(headers: Headers, series: Series) -> list[tuple[int, float | None, str | None]]:
    """Each with the return period or the duration that its header gives."""
    if headers.find("return_period") is None:
        across = [(column, _period_heading(header, series), None) for column, header in enumerate(headers)]
        if found := [heading for heading in across if heading[1]]:
            return list(found)
    if duration_column(headers) is None:
        lengths = {column: duration_in(header) for column, header in enumerate(headers)}
        if any(lengths.values()):
            return [(column, None, str(duration)) for column, duration in lengths.items() if duration]
    if not headers.candidates("depth"):
        rates = [column for column, header in enumerate(headers) if rate_hours(header.text) == 1]
        return [
            (rates[0] if len(rates) == 1 else headers.need("intensity" if rates else "depth"), None, None)
        ]
    return [(headers.need("depth"), None, None)]


def _places(table: Table) -> dict[str, Array | float | str]:
    site = table.headers.find("site")
    places: dict[str, Array | float | str] = {"site": "" if site is None else table.texts(site)}
    if not readable_coordinates(table):
        return places | {"lat": np.nan, "lon": np.nan}
    coordinates = Coordinates(table)
    lat, lon = np.concatenate([coordinates.of(block) for block in table.blocks()], axis=1)
    return places | {"lat": lat, "lon": lon}


def read_official_depths(source: Source, options: ReadOptions, series: Series) -> OfficialDepths:
    """A row for each depth; or a column for each return period, or for each duration."""
    table = Table(open_sheet(source, replace(options, vocabulary=WORDS), _has_depths))
    headers = table.headers
    stated = [] if headers.find("series") is None else pd.unique(series_of(table, None, series)).tolist()
    of_duration, of_period = duration_column(headers), headers.find("return_period")
    has_chances = any(re.match(r"[\d.,]+ ?%", header.text) for header in headers)
    if not stated and (has_chances or (of_period is not None and holds_chances(table, of_period))):
        stated = ["annual"]  # a chance is of a year's maximum
    series = stated[0] if stated else series
    shared = pd.DataFrame(_places(table), range(table.row_count)).assign(
        duration="" if of_duration is None else listed_durations(source, table, of_duration),
        return_period_yr=np.nan if of_period is None else periods_in(table, of_period, series),
    )
    columns = _value_columns(headers, series)
    units, is_assumed = depth_unit(table, [column for column, *_ in columns], options)
    is_titled_as_rates = any(rate_hours(title) == 1 for title in table.sheet.titles)
    parts = []
    for (column, period, label), unit in zip(columns, units, strict=True):
        header = headers[column]
        part = shared.assign(
            value_mm=written_depths(table, [column], unit)[table.codes(column)] * MM_PER_UNIT[unit],
            is_intensity=rate_hours(header.text) == 1 or (is_titled_as_rates and not header.unit),
        )
        parts.append(
            part.assign(
                return_period_yr=period or part["return_period_yr"], duration=label or part["duration"]
            )
        )
    rows = pd.concat(parts).sort_index(kind="stable").query("value_mm > 0").reset_index(drop=True)
    return OfficialDepths(table.name, rows, stated, is_assumed)
