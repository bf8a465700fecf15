"""The readings that some settings name, whole and on one clock, screened as for a build."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.design.own_rules.readings import Readings
from geoidf.design.series import GaugeSeries
from geoidf.errors import InputError
from geoidf.records.findings import Findings
from geoidf.records.gauge_values import Maxima
from geoidf.records.options import MaximaRules
from geoidf.records.positions import align_ids
from geoidf.records.series.regular import Record
from geoidf.runtime.events import note
from geoidf.runtime.workers import Workers
from geoidf.screening import suspects
from geoidf.screening.years import wrong_years
from geoidf.seasons import season_name
from geoidf.spelling import worded
from geoidf.study.boundary import read_boundary
from geoidf.study.rain import one_source
from geoidf.study.rain.ghcn import fetched
from geoidf.study.rain.source import RainSource
from geoidf.study.settings import Settings


def _series_of(record: Record, rules: MaximaRules) -> GaugeSeries:
    """With all its years, and no position yet. A total of several steps is taken as a gap."""
    depth = record.depth_mm.astype(np.float32)
    depth[record.accumulating | np.roll(record.accumulating, 1)] = np.nan
    if rules.months:
        calendar = (np.arange(len(record.month_edges) - 1) + rules.year_start - 1) % 12 + 1
        depth[np.repeat(~np.isin(calendar, rules.months), np.diff(record.month_edges))] = np.nan
    step = record.step_min
    edges = ((record.start_min // step + record.month_edges[::12]) * step).tolist()
    years = {
        record.first_year + number: (edges[number], edges[number + 1]) for number in range(len(edges) - 1)
    }
    return GaugeSeries(record.station, np.nan, np.nan, step, round(record.start_min / step), depth, years)


def _only_years(gauge: GaugeSeries, usable: set[int]) -> GaugeSeries:
    """Blanks the others in place."""
    kept = {}
    for year, edges in gauge.years.items():
        first, after = (max(minute // gauge.step_min - gauge.first_step, 0) for minute in edges)
        if year in usable and not np.isnan(gauge.depth_mm[first:after]).all():
            kept[year] = edges
        else:
            gauge.depth_mm[first:after] = np.nan
    return replace(gauge, years=kept)


def _usable_years(
    data: one_source.GaugeData[Maxima], keep_suspect: bool, findings: Findings
) -> dict[str, set[int]]:
    """A year with a suspect maximum goes whole: a false peak would lower a factor, and distort a pattern."""
    maxima = data.values.table
    drop: suspects.Drop = "none" if keep_suspect else "all"
    why = wrong_years.check_years(
        maxima, data.stations, findings, () if keep_suspect else wrong_years.REASONS
    )
    kept = suspects.check_suspects(maxima[why == ""], data.stations, findings, drop)
    is_sound = pd.Series(maxima.index.isin(kept.index), maxima.index)
    sound = maxima[is_sound.groupby([maxima["station"], maxima["year"]]).transform("all")]
    return {str(station): set(years) for station, years in sound.groupby("station")["year"]}


def _read_source(source: RainSource, keep_suspect: bool, findings: Findings, workers: Workers) -> Readings:
    found: list[GaugeSeries] = []
    data = one_source.read_gauges(
        source.with_every_duration(),
        findings,
        workers,
        each_record=lambda record: found.append(_series_of(record, source.rules)),
    )
    usable = _usable_years(data, keep_suspect, findings)
    ids = align_ids(pd.Series([gauge.station for gauge in found]), data.values.table["station"])
    stations = pd.DataFrame(columns=["station", "lat", "lon"]) if data.stations is None else data.stations
    places = stations.set_index("station").reindex(ids)[["lat", "lon"]].to_numpy(float)
    gauges = [
        replace(_only_years(gauge, usable.get(station, set())), station=station, lat=lat, lon=lon)
        for gauge, station, (lat, lon) in zip(found, ids, places, strict=True)
    ]
    return Readings(
        gauges, data.values.trusted_gauges, season_name(source.rules.months), data.from_grid_cells
    )


def read_readings(settings: Settings, findings: Findings) -> Readings:
    if settings.ghcn:
        settings = fetched(settings, read_boundary(settings.map), findings)
    sources = [source for source in settings.each_source() if source.records]
    if not sources:
        raise InputError(
            worded("This needs the readings themselves, and not maxima or estimates. Give {records}.")
        )
    if len(sources) < len(settings.each_source()):
        note("only-records", "Maxima, estimates and equations hold no storms, so only the records are used.")
    with Workers() as workers:
        parts = [_read_source(source, settings.screens.keep_suspect, findings, workers) for source in sources]
    # A gauge-year that two sources have at one step counts once.
    taken: dict[tuple[str, int, str], set[int]] = {}
    gauges = []
    for gauge in (gauge for part in parts for gauge in part.gauges):
        years = taken.setdefault((gauge.station, gauge.step_min, f"{gauge.lat:.1f} {gauge.lon:.1f}"), set())
        if new_years := set(gauge.years) - years:
            gauges.append(_only_years(gauge, new_years) if years else gauge)
            years |= new_years
    if not gauges:
        raise InputError(
            worded("No gauge has a usable year. Give {quality:FILE} to see why, or {keep_suspect}.")
        )
    gauges.sort(key=lambda gauge: (gauge.station, gauge.step_min))  # so that the files' order changes nothing
    trusted = set().union(*(part.trusted for part in parts))
    return Readings(gauges, trusted, parts[0].season, any(part.from_grid_cells for part in parts))
