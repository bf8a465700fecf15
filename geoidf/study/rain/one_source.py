"""Reading and screening the rain data that some settings name: the first stage of a build, and of a fit."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.caveat import GRID_CELLS
from geoidf.durations import parse_duration
from geoidf.errors import InputError, first_few
from geoidf.frequency.across_durations import window_factor
from geoidf.records.extract import extract
from geoidf.records.findings import Findings
from geoidf.records.namesakes import shared_name
from geoidf.records.options import ReadOptions
from geoidf.records.positions import align_ids, roles_named_in, usable_positions
from geoidf.records.series.regular import Record
from geoidf.records.station_advice import stations_for
from geoidf.records.summaries.maxima import read_maxima
from geoidf.runtime.events import warn
from geoidf.runtime.workers import Workers
from geoidf.screening.impossible_maxima import without_impossible
from geoidf.screening.named import (
    both_dropped_and_trusted,
    dropped_and_trusted,
    names_held,
    years_already_dropped,
)
from geoidf.seasons import season_name
from geoidf.spelling import worded
from geoidf.study.settings import InputSettings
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
    files: int = 1
    gauges: Sequence[str] = ()  # all that were found, with values or not
    names_applied: Sequence[str] = ()  # of --drop and --trust


def expanded(sources: Sequence[Source]) -> list[Source]:
    """With each folder and glob as its files."""
    frames = [source for source in sources if not isinstance(source, Path)]
    return [*files.expand(source for source in sources if isinstance(source, Path)), *frames]


def with_positions(data: GaugeData, settings: InputSettings, findings: Findings) -> GaugeData:
    """The stations file, if there is one, goes before positions found among the data."""
    stations = data.stations
    values = data.values
    peaks = data.peaks
    if settings.stations is not None:
        may_be_elsewhere = settings.is_one_of_several and data.stations is not None
        gauges = () if may_be_elsewhere else values["station"].unique()
        stations = stations_for(gauges, settings.stations, settings.read_options)
        ids = align_ids(values["station"], stations["station"])
        if peaks is not None:
            peaks = peaks.assign(station=peaks["station"].map(dict(zip(values["station"], ids, strict=True))))
        values = values.assign(station=ids)
        if data.stations is not None:
            # The table cannot tell namesakes apart, and need not list the gauges of every source.
            own = data.stations[~data.stations["station"].isin(stations["station"])]
            is_namesake = own["station"].map(shared_name) != own["station"]
            if (is_needed := is_namesake | settings.is_one_of_several).any():
                stations = pd.concat([stations, own[is_needed]], ignore_index=True)
    return replace(
        data,
        values=values,
        stations=None if stations is None else usable_positions(stations, findings),
        peaks=peaks,
    )


def with_names_applied(data: GaugeData, settings: InputSettings, findings: Findings) -> GaugeData:
    """Those of --drop and --trust. One of several sources passes over the names that it does not hold."""
    early = years_already_dropped(findings) if settings.records and settings.drop else set()
    for name in early & set(settings.trust):
        raise both_dropped_and_trusted(name)
    left_to_drop = [name for name in settings.drop if name not in early]
    drop, trust = (
        names_held(data.values, names, data.gauges) if settings.is_one_of_several else list(names)
        for names in (left_to_drop, settings.trust)
    )
    values = dropped_and_trusted(data.values, drop, trust, findings, data.gauges)
    return replace(data, values=values, names_applied=[*drop, *early, *trust])


def read_options_of(settings: InputSettings) -> ReadOptions:
    options = settings.read_options
    if settings.stations is None or not options.columns:
        return options
    return replace(options, columns_found_elsewhere=roles_named_in(settings.stations, options))


def read_gauges(
    settings: InputSettings,
    findings: Findings,
    workers: Workers | None = None,
    *,
    peaks: bool = False,
    each_record: Callable[[Record], None] | None = None,
) -> GaugeData:
    """Annual maxima, without the impossible ones and those dropped by name."""
    if bool(settings.maxima) == bool(settings.records):
        raise InputError(worded("Give either {maxima} or {records}."))
    options = read_options_of(settings)
    if settings.records:
        with Workers() if workers is None else nullcontext(workers) as at_hand:
            found = extract(
                expanded(settings.records),
                options,
                settings.rules,
                findings,
                at_hand,
                peaks=peaks,
                each_record=each_record,
            )
        data = GaugeData(
            found.maxima,
            found.stations,
            found.peaks,
            season_name(settings.months),
            found.from_grid_cells,
            files=found.files,
            gauges=found.gauges,
        )
        if found.from_grid_cells:
            warn(GRID_CELLS.code, GRID_CELLS.warning)
    else:
        read = read_maxima(expanded(settings.maxima), options, findings, settings.rules)
        data = GaugeData(
            read.values[read.values["year"].between(*settings.years or (0, 9999))],
            read.stations,
            season=read.season,
            files=read.files,
            gauges=list(read.values["station"].unique()),
        )
        if settings.reading_step:
            data = replace(data, values=data.values.replace({"step": {"": settings.reading_step}}))
    data = with_names_applied(with_positions(data, settings, findings), settings, findings)
    possible = without_impossible(data.values, findings, settings.drop_suspect, settings.zero_years)
    return replace(data, values=possible)


def as_sliding(maxima: pd.DataFrame, settings: InputSettings) -> pd.DataFrame:
    """A maximum over a few whole readings falls short of the sliding window's, and is raised to it.

    From here on, `measured_mm` keeps each value as it was read, and `reason` says why `depth_mm` differs.
    """
    factor, raised = np.ones(len(maxima)), {}
    reason = np.full(len(maxima), "", dtype=object)
    for (label, step), rows in maxima.groupby(["duration", "step"]).indices.items():
        duration = parse_duration(label)
        readings = duration.minutes / parse_duration(step).minutes if step else np.inf
        if readings < 1:
            raise InputError(
                f"Maxima of {label} cannot come from readings every {step}. "
                + worded("Check {reading_step}, or the step column.")
            )
        if duration.sliding and step and settings.step_correction:
            factor[rows] = raised[duration, step] = window_factor(readings)
            reason[rows] = f"× {raised[duration, step]:.5g} from {step} readings to a sliding window"
    if listed := [
        f"{duration} from {step} readings × {times:.3f}"
        for (duration, step), times in sorted(raised.items())
        if times > 1.001
    ]:
        warn(
            "step-correction",
            "Maxima of whole readings miss part of a sliding window, and are raised: "
            f"{first_few(listed, 6)}. "
            + worded("{step_correction} keeps them as measured.", step_correction=False),
        )
    return maxima.assign(measured_mm=maxima["depth_mm"], depth_mm=maxima["depth_mm"] * factor, reason=reason)


def only_durations(values: pd.DataFrame, settings: InputSettings) -> pd.DataFrame:
    """The rows of the durations asked for, all of which must be there."""
    wanted = [str(duration) for duration in settings.rules.durations]
    present = values["duration"].unique()
    if absent := [duration for duration in settings.rules.required if str(duration) not in present]:
        raise InputError(
            f"The data have no {first_few(absent)} values; they have "
            f"{first_few(sorted(present, key=parse_duration), 20) or 'none'}. "
            + worded(
                "Choose among those with {duration}. 1d (observational days) and 24h (sliding) are different."
            )
        )
    return values[values["duration"].isin(wanted)] if wanted else values
