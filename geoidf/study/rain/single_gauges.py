"""From the settings of `geoidf fit` to its table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoidf.caveat import season_only
from geoidf.durations import parse_duration
from geoidf.errors import InputError, suggest
from geoidf.frequency.equation_tables import gauge_intensities, regional_intensities
from geoidf.frequency.fit_tables import Records, fit_table
from geoidf.kinds import Array, Estimator, Series
from geoidf.records.findings import Findings
from geoidf.records.reasons import Reason
from geoidf.runtime.events import warn
from geoidf.screening import suspects
from geoidf.screening.short_records import without_short
from geoidf.study.rain import one_source
from geoidf.study.rain.one_source import GaugeData, only_durations
from geoidf.study.settings import InputSettings

_SHORT_YEARS = 10  # a map's default --min-years


def read_records(
    settings: InputSettings, stations: Sequence[str], least_years: int, findings: Findings
) -> tuple[Records, str]:
    """Each gauge's maxima, and their season."""
    data = one_source.read_gauges(settings, findings)
    maxima = screened(
        one_source.as_sliding(one_source.only_durations(data.values, settings), settings),
        data,
        settings,
        least_years,
        findings,
    )
    records = {}
    if len(maxima):
        ordered = in_order(maxima, settings, stations).groupby(["station", "duration"], sort=False)[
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


_LEAST_YEARS = 5


def fitted_intensities(
    settings: InputSettings,
    stations: Sequence[str],
    periods: Array,
    estimator: Estimator,
    series: Series,
    *,
    regional: bool,
) -> dict[str, pd.DataFrame]:
    """From Gumbel fits to the rain data that the settings name: by gauge, or for the region as one."""
    records, season = read_records(settings, stations, _LEAST_YEARS, Findings())
    depths = fit_table(records, periods, "gumbel", estimator, series)
    by_place = {"the region": regional_intensities(depths)} if regional else gauge_intensities(depths)
    caveat = season_only(season).note if season else ""
    return {place: rows.assign(note=caveat) for place, rows in by_place.items()}


def in_order(values: pd.DataFrame, settings: InputSettings, stations: Sequence[str] = ()) -> pd.DataFrame:
    """The stations and durations asked for, in that order; else stations as they came, durations rising."""
    values, known = only_durations(values, settings), list(values["station"].unique())
    for station in stations:
        if station not in known:
            raise InputError(f"There are no usable values for station {station!r}.{suggest(station, known)}")
    durations = [str(duration) for duration in settings.rules.durations] or sorted(
        values["duration"].unique(), key=parse_duration
    )
    station_rank = pd.Index(list(dict.fromkeys(stations)) or known).get_indexer(values["station"])
    duration_rank = pd.Index(durations).get_indexer(values["duration"])
    order = np.lexsort((duration_rank, station_rank))
    return values.iloc[order[station_rank[order] >= 0]]


def screened(
    maxima: pd.DataFrame, data: GaugeData, settings: InputSettings, least_years: int, findings: Findings
) -> pd.DataFrame:
    """For gauges on their own: with the suspect listed (or dropped), and short records left out."""
    maxima = suspects.check_suspects(
        maxima, data.stations, findings, "all" if settings.drop_suspect else "none"
    )
    return without_short(maxima, least_years, findings)
