"""From files of readings to a table of annual maxima."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from geoidf.durations import ONE_DAY, Duration, window
from geoidf.errors import InputError, first_few
from geoidf.kinds import Array
from geoidf.notices import note, track
from geoidf.records.findings import Findings
from geoidf.records.formats.registry import read_source
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.records.series import maxima
from geoidf.records.series.maxima import Falls
from geoidf.records.series.meaning import Depths, depths_of
from geoidf.records.series.plausible import objection_to, often_below_zero, settle
from geoidf.records.series.regular import Record, regular_record
from geoidf.records.series.store import ReadingStore
from geoidf.tables.sheets import Source

_Found = tuple[str, Duration, Falls, str]  # the station first, and its step last


@dataclass(frozen=True)
class Extracted:
    maxima: pd.DataFrame  # station, year, duration, depth_mm, date, end_date, step
    peaks: pd.DataFrame | None  # the same columns
    stations: pd.DataFrame | None
    from_grid_cells: bool


def _raise_to_shorter(station: str, found: dict[Duration, Falls], findings: Findings) -> None:
    """A storm beside a gap has no whole long window, yet that window held at least as much."""
    for sliding in (False, True):
        ordered = sorted(duration for duration in found if duration.sliding == sliding)
        for short, long in pairwise(ordered):
            below, falls = found[short], found[long]
            years, short_rows, long_rows = np.intersect1d(below.year, falls.year, return_indices=True)
            for year, short_row, long_row in zip(years, short_rows, long_rows, strict=True):
                measured_mm = falls.depth_mm[long_row]
                if measured_mm < below.depth_mm[short_row]:
                    detail = f"from {measured_mm:g} mm to the {short} maximum, which lies beside a gap"
                    falls.depth_mm[long_row] = below.depth_mm[short_row]
                    falls.first[long_row] = below.first[short_row]
                    falls.last[long_row] = below.last[short_row]
                    findings.add(
                        station,
                        "repaired",
                        "maximum raised",
                        detail,
                        duration=long,
                        year=year,
                        value_mm=falls.depth_mm[long_row],
                    )


def _table(found: list[_Found]) -> pd.DataFrame:
    sizes = [len(falls.year) for _, _, falls, _ in found]

    def joined(field: str) -> Array:
        return np.concatenate([getattr(falls, field) for _, _, falls, _ in found])

    def shared(texts: Array) -> Array:  # one object for each distinct date, not for each row
        distinct, codes = np.unique(texts.astype("S"), return_inverse=True)
        return distinct.astype(str).astype(object)[codes]

    return pd.DataFrame(
        {
            "station": np.repeat(np.array([station for station, *_ in found], dtype=object), sizes),
            "year": joined("year"),
            "duration": np.repeat(
                np.array([str(duration) for _, duration, *_ in found], dtype=object), sizes
            ),
            "depth_mm": joined("depth_mm"),
            "date": shared(joined("first")),
            "end_date": shared(joined("last")),
            "step": np.repeat(np.array([step for *_, step in found], dtype=object), sizes),
        }
    )


def regular_records(
    store: ReadingStore, options: ReadOptions, rules: MaximaRules, findings: Findings
) -> Iterator[tuple[str, list[tuple[Record, Depths]]]]:
    """Each gauge that is rain, with a record for each step at which it was read."""
    objections, read = [], 0
    for station in track(store.stations, "Finding maxima", len(store.stations)):
        if not (parts := store.get(station)):
            findings.add(station, "left out", "no rain readings")
            continue
        kept, read = [], read + 1
        for depths in depths_of(station, parts, options.tip, findings):
            objection = often_below_zero(station, depths.readings["depth_mm"], depths.origin)
            if not (objection and objection.cure):
                record = regular_record(station, depths, rules, findings, keep_flagged=options.keep_flagged)
                objection = objection or objection_to(record, depths.origin)
            objections += [objection] if objection else []
            if not objection or objection.is_rain or not objection.cure:
                kept.append((record, depths))
        yield station, kept
    settle(objections, read, findings)


def _screen_synoptic(
    record: Record, duration: Duration, falls: Falls, rules: MaximaRules, findings: Findings
) -> Falls:
    if not record.synoptic.any():
        return falls
    start = np.datetime64(str(record.stamp(0)))
    first, last = ((days.astype("datetime64[D]") - start).astype(int) for days in (falls.first, falls.last))
    count = np.r_[0, np.cumsum(record.synoptic & (record.depth_mm > 0))]
    marked = count[last + 1] > count[first]
    is_dropped = marked & rules.drops_suspect(record.station, falls.year)
    for row in np.flatnonzero(marked):
        findings.add(
            record.station,
            "left out" if is_dropped[row] else "suspect",
            "from synoptic reports (GHCN source S)",
            "NOAA warns that these may differ greatly from the day's true rain",
            duration=duration,
            year=falls.year[row],
            date=falls.first[row],
            value_mm=falls.depth_mm[row],
        )
    return falls.take(~is_dropped)


def _falls_of(
    record: Record, rules: MaximaRules, findings: Findings, peaks: bool
) -> Iterator[tuple[Duration, Falls, Falls | None]]:
    """Each duration that the record supports, with its annual maxima and, if asked, its peaks."""
    durations = [
        duration
        for duration in rules.durations or maxima.default_durations(record)
        if maxima.supports(record, duration)
    ]
    counts = maxima.counted_years(record, rules, findings)
    # The one-day maxima are a floor for longer ones even when they are not asked for.
    floor = [ONE_DAY] if any(not duration.sliding for duration in durations) else []
    found = {
        duration: maxima.annual_maxima(record, duration, counts, rules)
        for duration in dict.fromkeys([*durations, *floor])
    }
    _raise_to_shorter(record.station, found, findings)
    for duration in durations:
        annual = _screen_synoptic(record, duration, found[duration], rules, findings)
        yield duration, annual, maxima.independent_peaks(record, duration, counts, rules) if peaks else None


def _step_of(record: Record) -> str:
    return str(ONE_DAY if record.step_min == ONE_DAY.minutes else window(record.step_min))


def _falls_of_gauge(
    station: str, records: list[Record], rules: MaximaRules, findings: Findings, with_peaks: bool
) -> tuple[list[_Found], list[_Found]]:
    """Its annual maxima, and any peaks. A year that was read at two steps counts once, at the finer."""
    annual: list[_Found] = []
    peaks: list[_Found] = []
    years_taken: dict[Duration, Array] = {}
    for record in records:
        for duration, falls, greatest in _falls_of(record, rules, findings, with_peaks):
            taken = years_taken.get(duration, np.array([]))
            annual.append((station, duration, falls.take(~np.isin(falls.year, taken)), _step_of(record)))
            if greatest:
                peaks.append(
                    (station, duration, greatest.take(~np.isin(greatest.year, taken)), _step_of(record))
                )
            years_taken[duration] = np.r_[taken, falls.year]
    for duration in rules.required:
        if records and duration not in years_taken:
            findings.add(
                station, "left out", "readings too coarse", maxima.step_label(records[0]), duration=duration
            )
    return annual, peaks


def _check_found(
    annual: list[_Found], steps: set[str], stations: list[str], rules: MaximaRules, findings: Findings
) -> None:
    supported = {duration for _, duration, _, _ in annual}
    if steps and (refused := [duration for duration in rules.required if duration not in supported]):
        raise InputError(
            f"{first_few(refused)} cannot be had from readings that are {first_few(sorted(steps))}: "
            "a window must be a whole number of steps, and daily readings give only 1d, 2d and so on. "
            "An atlas of 1d can be queried for 24h."
        )
    if not any(len(falls.year) for _, _, falls, _ in annual):
        findings.announce()
        raise InputError(
            f"No year at station {first_few(stations)} is complete enough to give a maximum. "
            "Give longer records, or name the season with --months if the gauges are read only then. "
            "To use every year, however little of it was read, give --min-complete 0."
        )


def extract(
    sources: Sequence[Source],
    options: ReadOptions,
    rules: MaximaRules,
    findings: Findings,
    *,
    peaks: bool = False,
) -> Extracted:
    store = ReadingStore()
    for source in track(sources, "Reading records", len(sources)):
        read_source(source, options, store)
    annual: list[_Found] = []
    partial: list[_Found] = []
    steps: set[str] = set()
    for station, at_each_step in regular_records(store, options, rules, findings):
        records = [record for record, _ in at_each_step]
        steps.update(map(maxima.step_label, records))
        its_maxima, its_peaks = _falls_of_gauge(station, records, rules, findings, peaks)
        annual += its_maxima
        partial += its_peaks
    _check_found(annual, steps, store.stations, rules, findings)
    if rules.year_start != 1:
        note(
            f"Years start in month {rules.year_start} and are named for the calendar year in "
            "which they start."
        )
    stations = pd.concat(store.places).drop_duplicates(["station", "lat", "lon"]) if store.places else None
    from_cells = any(origin.grid_cells for origin in store.origins)
    return Extracted(_table(annual), _table(partial) if peaks else None, stations, from_cells)
