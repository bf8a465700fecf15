"""The readings of one storm, at every gauge that has any."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoidf.durations import MINUTES_PER_DAY
from geoidf.errors import InputError, counted
from geoidf.records.findings import Findings
from geoidf.records.gauge_names import years_named
from geoidf.records.positions import align_ids
from geoidf.records.series.one_storm import Spell, spell_of
from geoidf.records.series.regular import Record
from geoidf.runtime.events import held_back, note
from geoidf.runtime.workers import Workers
from geoidf.spelling import worded
from geoidf.study.boundary import read_boundary
from geoidf.study.rain import one_source
from geoidf.study.rain.ghcn import fetched
from geoidf.study.rain.source import RainSource
from geoidf.study.settings import Settings

_CHECKED_DAYS = 300  # see records/series/plausible.py
Days = tuple[np.datetime64, np.datetime64]  # the first and the last


@dataclass(frozen=True)
class StormGauge:
    station: str
    name: str
    lat: float  # NaN if its files do not place it
    lon: float
    spell: Spell
    is_brief: bool  # its whole record is too short for its unit to have been checked


def _for_a_storm(source: RainSource) -> RainSource:
    """Any part of a year will do, and no season or span of years applies."""
    rules = replace(source.rules, min_complete=0, months=(), years=None, durations=(), is_for_a_storm=True)
    return replace(source, duration=(), rules=rules, zero_years="missing")


def _read_source(
    source: RainSource, days: Days, findings: Findings, workers: Workers
) -> tuple[list[StormGauge], list[str]]:
    """With the first and the last day of each record."""
    spells: list[tuple[str, Spell, bool]] = []
    ends: list[str] = []
    months = np.array(days).astype("datetime64[M]").astype(int) - (source.rules.year_start - 1)
    years = set((1970 + months // 12).tolist())

    def keep(record: Record) -> None:
        if len(read := np.flatnonzero(~np.isnan(record.depth_mm))):
            ends.extend(record.stamp(read[[0, -1]]).astype("U10"))
        spell = spell_of(record, *days)
        is_dropped = years & set(years_named(record.station, source.rules.drop))
        if not is_dropped and not np.isnan(spell.depth_mm).all():
            spells.append(
                (record.station, spell, len(read) * record.step_min < _CHECKED_DAYS * MINUTES_PER_DAY)
            )

    data = one_source.read_gauges(_for_a_storm(source), findings, workers, each_record=keep)
    stations = (
        pd.DataFrame(columns=["station", "name", "lat", "lon"]) if data.stations is None else data.stations
    )
    with held_back():  # the reading has said which ids were matched
        ids = align_ids(pd.Series([station for station, *_ in spells], dtype=object), stations["station"])
    places = stations.set_index("station").reindex(ids)
    names = places["name"].astype(object).where(places["name"].notna(), "")
    return [
        StormGauge(station, name, lat, lon, spell, is_brief)
        for station, name, lat, lon, (_, spell, is_brief) in zip(
            ids, names, places["lat"], places["lon"], spells, strict=True
        )
    ], ends


def read_storm(settings: Settings, days: Days, findings: Findings) -> list[StormGauge]:
    """A gauge that was read at two steps is there twice."""
    if settings.ghcn:
        settings = fetched(settings, read_boundary(settings.map), findings)
    if not (sources := [source for source in settings.each_source() if source.records]):
        raise InputError(worded("A storm needs readings, and not maxima or estimates. Give {records}."))
    with Workers() as workers:
        parts = [_read_source(source, days, findings, workers) for source in sources]
    gauges = [gauge for found, _ in parts for gauge in found]
    ends = [day for _, found in parts for day in found]
    if not gauges:
        held = f" The readings run from {min(ends)} to {max(ends)}." if ends else ""
        raise InputError(f"No gauge has a usable reading from {days[0]} to {days[1]}.{held}")
    if silent := len(ends) // 2 - len(gauges):
        note(
            "no-readings-then", f"Left out, with no usable reading on those days: {counted(silent, 'gauge')}."
        )
    return gauges
