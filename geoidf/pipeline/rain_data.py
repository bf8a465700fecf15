"""Reading and screening the rain data that some settings name: the first stage of a build, and of a fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.atlas.caveats import GRID_CELLS
from geoidf.durations import parse_duration
from geoidf.errors import InputError, first_few, suggest
from geoidf.frequency.partial import regional_factors
from geoidf.kinds import Array, Estimator
from geoidf.notices import warn
from geoidf.pipeline.settings import InputSettings
from geoidf.records import quality
from geoidf.records.extract import extract
from geoidf.records.findings import Findings
from geoidf.records.positions import align_ids, read_stations, usable_positions
from geoidf.records.summaries.maxima import read_maxima
from geoidf.seasons import season_name
from geoidf.tables import files
from geoidf.tables.sheets import Source


@dataclass(frozen=True)
class GaugeData:
    values: pd.DataFrame  # maxima, or estimates
    stations: pd.DataFrame | None
    peaks: pd.DataFrame | None = None
    season: str = ""
    from_grid_cells: bool = False
    record_lengths_known: bool = True


def expanded(sources: Sequence[Source]) -> list[Source]:
    """With each folder and glob as its files."""
    frames = [source for source in sources if not isinstance(source, Path)]
    return [*files.expand(source for source in sources if isinstance(source, Path)), *frames]


def with_positions(data: GaugeData, settings: InputSettings, findings: Findings) -> GaugeData:
    """The stations file, if there is one, goes before positions found among the data."""
    stations, values, peaks = data.stations, data.values, data.peaks
    if settings.stations is not None:
        stations = read_stations(settings.stations, settings.read_options)
        ids = align_ids(values["station"], stations["station"])
        if peaks is not None:
            peaks = peaks.assign(station=peaks["station"].map(dict(zip(values["station"], ids, strict=True))))
        values = values.assign(station=ids)
    return replace(
        data,
        values=values,
        stations=None if stations is None else usable_positions(stations, findings),
        peaks=peaks,
    )


def read_gauges(settings: InputSettings, findings: Findings, *, peaks: bool = False) -> GaugeData:
    """Annual maxima, without the impossible ones and those dropped by name."""
    if bool(settings.maxima) == bool(settings.records):
        raise InputError("Give either --maxima or --records.")
    if settings.records:
        found = extract(
            expanded(settings.records), settings.read_options, settings.rules, findings, peaks=peaks
        )
        data = GaugeData(
            found.maxima, found.stations, found.peaks, season_name(settings.months), found.from_grid_cells
        )
        if found.from_grid_cells:
            warn(GRID_CELLS.warning)
    else:
        read = read_maxima(expanded(settings.maxima), settings.read_options, findings)
        data = GaugeData(
            read.values[read.values["year"].between(*settings.years or (0, 9999))],
            read.stations,
            season=read.season,
        )
    data = with_positions(data, settings, findings)
    maxima = quality.without_named(data.values, settings.drop, findings)
    return replace(data, values=quality.without_impossible(maxima, findings, settings.drop_suspect))


def only_durations(values: pd.DataFrame, settings: InputSettings) -> pd.DataFrame:
    """The rows of the durations asked for, all of which must be there."""
    wanted, held = [str(duration) for duration in settings.rules.durations], values["duration"].unique()
    if absent := [duration for duration in settings.rules.required if str(duration) not in held]:
        raise InputError(
            f"The data have no {first_few(absent)} values; "
            f"they have {first_few(sorted(held, key=parse_duration), 20) or 'none'}. "
            "Choose among those with --duration. 1d (observational days) and 24h (sliding) are different."
        )
    return values[values["duration"].isin(wanted)] if wanted else values


def in_order(values: pd.DataFrame, settings: InputSettings, stations: Sequence[str] = ()) -> pd.DataFrame:
    """The stations and durations asked for, in that order; otherwise stations as they came and durations
    rising.
    """
    values, known = only_durations(values, settings), list(values["station"].unique())
    for station in stations:
        if station not in known:
            raise InputError(f"There are no usable values for station {station!r}.{suggest(station, known)}")
    durations = [str(d) for d in settings.rules.durations] or sorted(
        values["duration"].unique(), key=parse_duration
    )
    first, second = (
        pd.Index(list(dict.fromkeys(stations)) or known).get_indexer(values["station"]),
        pd.Index(durations).get_indexer(values["duration"]),
    )
    order = np.lexsort((second, first))
    return values.iloc[order[first[order] >= 0]]


def screened(
    maxima: pd.DataFrame, data: GaugeData, settings: InputSettings, least_years: int, findings: Findings
) -> pd.DataFrame:
    """With the suspect listed (or dropped), and short records left out."""
    maxima = quality.check_suspects(maxima, data.stations, findings, settings.drop_suspect)
    years = maxima.groupby(["station", "duration"])["year"].transform("size")
    return quality.without_short(maxima, years, least_years, findings)


def _paired(maxima: pd.DataFrame, peaks: pd.DataFrame) -> Iterator[tuple[Array, Array]]:
    """Each gauge's maxima, and its peaks in the years that are still in use."""
    kept = peaks.merge(maxima[["station", "duration", "year"]])
    by_station = dict(list(kept.groupby("station")["depth_mm"]))
    for station, depths in maxima.groupby("station")["depth_mm"]:
        if len(by_station.get(station, ())) >= 5:
            yield depths.to_numpy(), by_station[station].to_numpy()


def factors_from(maxima: pd.DataFrame, peaks: pd.DataFrame, estimator: Estimator) -> tuple[Array, int]:
    """One duration's mean partial/annual factors at 2, 5 and 10 years, and the number of gauges behind
    them.
    """
    pairs = list(_paired(maxima, peaks))
    if not pairs:
        raise InputError("No gauge has enough years to give partial-series factors. Give longer records.")
    return np.asarray(regional_factors(pairs, estimator)), len(pairs)


def with_season(table: pd.DataFrame, season: str) -> pd.DataFrame:
    return table.assign(season=season) if season else table
