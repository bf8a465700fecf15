"""One source's gauges, each on its own: for `geoidf maxima`, `fit` and `fit-equation`."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geoidf.caveat import season_only
from geoidf.durations import parse_duration, parse_durations
from geoidf.errors import InputError, suggest
from geoidf.frequency.distributions.registry import (
    USUAL,
)
from geoidf.frequency.equation_tables import gauge_intensities, regional_intensities
from geoidf.frequency.fit_tables import Records, fit_table
from geoidf.kinds import Array, Estimator, Series
from geoidf.records.findings import Findings
from geoidf.records.gauge_values import Maxima
from geoidf.records.options import MaximaRules
from geoidf.records.reasons import Reason
from geoidf.runtime.events import warn
from geoidf.screening import suspects
from geoidf.screening.short_records import without_short
from geoidf.screening.years import wrong_years
from geoidf.study.rain import one_source
from geoidf.study.rain.one_source import GaugeData, only_durations
from geoidf.study.rain.source import RainSource

_SHORT_YEARS = 10  # a map's default --min-years


def read_records(
    source: RainSource, stations: Sequence[str], least_years: int, findings: Findings
) -> tuple[Records, str]:
    """Each gauge's maxima, and their season."""
    data = one_source.read_gauges(source, findings)
    wanted = one_source.only_durations(data.values.table, source.rules)
    sliding = data.with_table(one_source.as_sliding(wanted, source.step_correction))
    maxima = screened(
        sliding, source.rules.drop_suspect, least_years, findings, [Reason.YEARS_IN_ANOTHER_UNIT]
    )
    records = {}
    if len(maxima):
        ordered = in_order(maxima, source.rules, stations).groupby(["station", "duration"], sort=False)[
            "depth_mm"
        ]
        for key, depths in ordered:
            if (wet := depths[depths > 0]).size < min(least_years, len(depths)):
                findings.add(key[0], "left out", Reason.FEW_WET_YEARS, duration=key[1])
            elif wet.min() < wet.max():
                records[key] = depths.to_numpy()
            else:
                findings.add(
                    key[0], "left out", Reason.NO_SENSIBLE_FIT, "its maxima are all alike", duration=key[1]
                )
    findings.announce()
    if not records:
        raise InputError(
            f"No gauge has {least_years} or more usable and differing maxima. Give a longer record."
        )
    if short := sum(len(record) < _SHORT_YEARS for record in records.values()):
        warn(
            "short-records",
            f"{short} of the {len(records)} records have under {_SHORT_YEARS} years; "
            "their fits are very rough.",
        )
    return records, data.season


def with_their_sources(source: RainSource, derive: bool) -> RainSource:
    """So as to read, besides the durations asked for, those from which they can be had: 1d for 24h."""
    wanted = source.rules.durations
    days = [
        replace(duration, sliding=False)
        for duration in wanted
        if duration.sliding and duration.hours % 24 == 0
    ]
    if not (days or (derive and wanted)):
        return source
    if derive and source.maxima:
        return source.with_every_duration()
    durations = {*wanted, *days, *(parse_durations("1h,1d") if derive else ())}
    return replace(source, rules=replace(source.rules, durations=tuple(sorted(durations)), are_optional=True))


_LEAST_YEARS = 5


def fitted_intensities(
    source: RainSource,
    stations: Sequence[str],
    periods: Array,
    estimator: Estimator,
    series: Series,
    *,
    regional: bool,
) -> dict[str, pd.DataFrame]:
    """From Gumbel fits to the rain data that the settings name: by gauge, or for the region as one."""
    records, season = read_records(source, stations, _LEAST_YEARS, Findings())
    depths = fit_table(records, periods, USUAL.name, estimator, series)
    by_place = {"the region": regional_intensities(depths)} if regional else gauge_intensities(depths)
    caveat = season_only(season).note if season else ""
    return {place: rows.assign(note=caveat) for place, rows in by_place.items()}


def in_order(values: pd.DataFrame, rules: MaximaRules, stations: Sequence[str] = ()) -> pd.DataFrame:
    """The stations and durations asked for, in that order; else stations as they came, durations rising."""
    values, known = only_durations(values, rules), list(values["station"].unique())
    for station in stations:
        if station not in known:
            raise InputError(f"There are no usable values for station {station!r}.{suggest(station, known)}")
    durations = [str(duration) for duration in rules.durations] or sorted(
        values["duration"].unique(), key=parse_duration
    )
    station_rank = pd.Index(list(dict.fromkeys(stations)) or known).get_indexer(values["station"])
    duration_rank = pd.Index(durations).get_indexer(values["duration"])
    order = np.lexsort((duration_rank, station_rank))
    return values.iloc[order[station_rank[order] >= 0]]


def screened(
    data: GaugeData[Maxima],
    drop_suspect: bool,
    least_years: int,
    findings: Findings,
    leave_out: Collection[Reason] = (),
) -> pd.DataFrame:
    """With the suspect listed (or dropped), and short records left out. Years go for `leave_out` too."""
    every = data.values.table
    if drop_suspect:
        leave_out = wrong_years.REASONS
    why = wrong_years.check_years(every, data.stations, findings, leave_out, with_suspects=drop_suspect)
    maxima = suspects.check_suspects(
        every[why == ""], data.stations, findings, "all" if drop_suspect else "none"
    )
    return without_short(maxima, least_years, findings)
