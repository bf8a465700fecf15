"""Reading the records or maxima of one source: the first stage of a build, and of a fit."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Generic

import numpy as np
import pandas as pd

from geoidf.caveat import GRID_CELLS
from geoidf.durations import parse_duration
from geoidf.errors import InputError, first_few
from geoidf.frequency.across_durations import window_factor
from geoidf.records.extract import extract
from geoidf.records.findings import Findings
from geoidf.records.gauge_names import shared_name
from geoidf.records.gauge_values import Kind, Maxima, with_reason
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.records.positions import align_ids, roles_named_in, usable_positions
from geoidf.records.series.regular import Record
from geoidf.records.station_advice import stations_for
from geoidf.records.summaries.maxima import read_maxima
from geoidf.runtime.events import warn
from geoidf.runtime.workers import Workers
from geoidf.screening.impossible_maxima import without_impossible
from geoidf.screening.named import dropped_and_trusted, dropped_from_readings, names_held
from geoidf.screening.scaled import scaled
from geoidf.seasons import season_name
from geoidf.spelling import worded
from geoidf.study.rain.given_positions import with_given_positions
from geoidf.study.rain.source import RainSource
from geoidf.tables import files
from geoidf.tables.sheets import Source


@dataclass(frozen=True)
class GaugeData(Generic[Kind]):
    values: Kind
    stations: pd.DataFrame | None
    peaks: pd.DataFrame | None = None
    season: str = ""
    from_grid_cells: bool = False
    record_lengths_known: bool = True
    files: int = 1
    gauges: Sequence[str] = ()  # all that were found, with values or not
    names_applied: Sequence[str] = ()  # of those to drop, trust or scale
    dropped: pd.DataFrame | None = None  # the maxima that were dropped by name, as they were measured
    files_of: Mapping[str, Sequence[Source]] = field(default_factory=dict)  # each gauge's readings

    def with_table(self, table: pd.DataFrame) -> "GaugeData[Kind]":
        return replace(self, values=self.values.with_table(table))


def expanded(sources: Sequence[Source]) -> list[Source]:
    """With each folder and glob as its files."""
    frames = [source for source in sources if not isinstance(source, Path)]
    return [*files.expand(source for source in sources if isinstance(source, Path)), *frames]


def with_positions(data: GaugeData[Kind], source: RainSource, findings: Findings) -> GaugeData[Kind]:
    """The stations file, if there is one, goes before positions found among the data."""
    stations = data.stations
    values = data.values.table
    peaks = data.peaks
    if source.stations is not None:
        is_one_of_several = source.rules.is_one_of_several
        may_be_elsewhere = is_one_of_several and data.stations is not None
        gauges = () if may_be_elsewhere else values["station"].unique()
        stations = stations_for(gauges, source.stations, source.station_options)
        ids = align_ids(values["station"], stations["station"])
        if peaks is not None:
            peaks = peaks.assign(station=peaks["station"].map(dict(zip(values["station"], ids, strict=True))))
        values = values.assign(station=ids)
        if data.stations is not None:
            # The table cannot tell namesakes apart, and need not list the gauges of every source.
            own = data.stations[~data.stations["station"].isin(stations["station"])]
            is_namesake = own["station"].map(shared_name) != own["station"]
            if (is_needed := is_namesake | is_one_of_several).any():
                stations = pd.concat([stations, own[is_needed]], ignore_index=True)
    if source.positions:
        stations = with_given_positions(stations, set(values["station"]), source.positions, findings)
    if stations is not None:
        stations = usable_positions(stations, findings)
    return replace(data.with_table(values), stations=stations, peaks=peaks)


def with_names_applied(
    data: GaugeData[Kind], source: RainSource, findings: Findings, gone: Collection[str] = ()
) -> GaugeData[Kind]:
    """Those to scale, drop and trust. One of several sources passes over the names that it does not hold.

    The names in `gone` were dropped from the readings, so they may have no values left.
    """
    rules = source.rules
    drop_held = names_held(data.values, rules.drop, data.gauges)
    drop = [name for name in rules.drop if name in drop_held or name not in gone]
    trust, scale = list(rules.trust), rules.scale
    if rules.is_one_of_several:
        drop, trust = drop_held, names_held(data.values, trust, data.gauges)
        scale = {name: scale[name] for name in names_held(data.values, scale, data.gauges)}
    values = scaled(data.values, scale, rules.reasons, findings, data.gauges, is_done=bool(source.records))
    kept = dropped_and_trusted(values, drop, trust, rules.reasons, findings, data.gauges)
    data = replace(data, values=kept, names_applied=[*drop, *gone, *trust, *scale])
    if not isinstance(values, Maxima) or not drop:
        return data
    dropped = values.table.drop(kept.table.index)
    return replace(data, dropped=dropped.assign(measured_mm=dropped["depth_mm"] / dropped.get("scale", 1)))


def read_options_of(source: RainSource) -> ReadOptions:
    options = source.options
    if source.stations is None or not options.columns:
        return options
    return replace(options, columns_found_elsewhere=roles_named_in(source.stations, source.station_options))


def _from_records(
    source: RainSource,
    findings: Findings,
    workers: Workers,
    peaks: bool,
    each_record: Callable[[Record], None] | None,
) -> GaugeData[Maxima]:
    options = read_options_of(source)
    found = extract(
        expanded(source.records),
        options,
        source.rules,
        findings,
        workers,
        peaks=peaks,
        each_record=each_record,
        use_cache=source.cache,
    )
    if found.from_grid_cells:
        warn(GRID_CELLS.code, GRID_CELLS.warning)
    return GaugeData(
        Maxima(found.maxima),
        found.stations,
        found.peaks,
        season_name(source.rules.months),
        found.from_grid_cells,
        files=found.files,
        gauges=found.gauges,
        files_of=found.files_of,
    )


def _from_maxima(source: RainSource, findings: Findings) -> GaugeData[Maxima]:
    options = read_options_of(source)
    read = read_maxima(expanded(source.maxima), options, findings, source.rules)
    table = read.values[read.values["year"].between(*source.rules.years or (0, 9999))]
    if source.reading_step:
        table = table.replace({"step": {"": source.reading_step}})
    gauges = list(read.values["station"].unique())
    return GaugeData(Maxima(table), read.stations, season=read.season, files=read.files, gauges=gauges)


def read_gauges(
    source: RainSource,
    findings: Findings,
    workers: Workers | None = None,
    *,
    peaks: bool = False,
    each_record: Callable[[Record], None] | None = None,
) -> GaugeData[Maxima]:
    """Annual maxima, without the impossible ones and those dropped by name."""
    if bool(source.maxima) == bool(source.records):
        raise InputError(worded("Give either {maxima} or {records}."))
    rules = source.rules
    gone = set[str]()
    if source.records:
        with Workers() if workers is None else nullcontext(workers) as at_hand:
            data = _from_records(source, findings, at_hand, peaks, each_record)
        gone = dropped_from_readings(findings, rules.drop, rules.trust)
    else:
        data = _from_maxima(source, findings)
    data = with_names_applied(with_positions(data, source, findings), source, findings, gone)
    return data.with_table(
        without_impossible(data.values.table, findings, rules.drop_suspect, source.zero_years)
    )


def as_sliding(maxima: pd.DataFrame, step_correction: bool) -> pd.DataFrame:
    """A maximum over a few whole readings falls short of the sliding window's, and is raised to it."""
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
        if duration.sliding and step and step_correction:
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
    depth = maxima["depth_mm"]
    sliding = maxima.assign(measured_mm=depth, depth_mm=depth * factor, reason="")
    if "scale" in maxima:
        sliding["measured_mm"] = (depth / maxima["scale"]).round(6)
        sliding = with_reason(sliding, maxima["scale"] != 1, maxima["scale"].map("× {:g} by name".format))
    return with_reason(sliding, reason != "", pd.Series(reason, maxima.index))


def only_durations(values: pd.DataFrame, rules: MaximaRules) -> pd.DataFrame:
    """The rows of the durations asked for, all of which must be there."""
    wanted = [str(duration) for duration in rules.durations]
    present = values["duration"].unique()
    if absent := [duration for duration in rules.required if str(duration) not in present]:
        raise InputError(
            f"The data have no {first_few(absent)} values; they have "
            f"{first_few(sorted(present, key=parse_duration), 20) or 'none'}. "
            + worded(
                "Choose among those with {duration}. 1d (observational days) and 24h (sliding) differ. "
                "A fit or an atlas can estimate shorter ones with {derive}."
            )
        )
    return values[values["duration"].isin(wanted)] if wanted else values
