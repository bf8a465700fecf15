"""From files of readings to a table of annual maxima."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.cures import Doubt
from geoidf.durations import ONE_DAY, Duration, window
from geoidf.errors import InputError, first_few
from geoidf.kinds import Array
from geoidf.records.advice import Adviser, Outcome, greatest_words
from geoidf.records.coverage import Coverage
from geoidf.records.findings import Findings
from geoidf.records.gauge_names import shared_name, years_named
from geoidf.records.namesakes import names_apart
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.records.positions import lie_on_a_grid, places_table
from geoidf.records.problems import Problem, Unreadable, leave_out_or_refuse
from geoidf.records.reading import read_files
from geoidf.records.reasons import Reason
from geoidf.records.series import maxima
from geoidf.records.series.maxima import Falls
from geoidf.records.series.meaning import Depths, depths_of
from geoidf.records.series.plausible import Objection, check_codes, objection_to, often_below_zero, settle
from geoidf.records.series.regular import Record, regular_record
from geoidf.records.series.store import Origin, ReadingStore
from geoidf.runtime.events import held_back, note, track
from geoidf.runtime.workers import Workers
from geoidf.tables import files
from geoidf.tables.sheets import Source

_LEAST_USUAL_MAXIMUM_MM = 0.5  # for a trial; even five minutes in a desert bring more
_Found = tuple[str, Duration, Falls, str]  # the station first, and its step last


@dataclass(frozen=True)
class Extracted:
    maxima: pd.DataFrame  # station, year, duration, depth_mm, date, end_date, step
    peaks: pd.DataFrame | None  # the same columns
    stations: pd.DataFrame | None
    from_grid_cells: bool
    gauges: list[str]  # all that were found, with maxima or not
    files: int
    mm_a_year: float  # at the median gauge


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
                        Reason.MAXIMUM_RAISED,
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


def _without_years(
    station: str, depths: Depths, dropped: set[int], rules: MaximaRules, findings: Findings
) -> Depths:
    if not dropped:
        return depths
    months = depths.readings["second"].astype("datetime64[s]").astype("datetime64[M]")
    years = (months - np.timedelta64(rules.year_start - 1, "M")).astype("datetime64[Y]").astype(int) + 1970
    names = years_named(station, rules.drop)
    for year in dropped & set(np.unique(years).tolist()):
        findings.add(station, "left out", Reason.DROPPED, rules.reasons.get(names[year], ""), year=year)
    return replace(depths, readings=depths.readings[~np.isin(years, list(dropped))])


def _records_of(
    station: str,
    parts: list[tuple[Origin, Array]],
    options: ReadOptions,
    rules: MaximaRules,
    findings: Findings,
) -> tuple[list[tuple[Record, Depths]], list[Objection]]:
    """A gauge that fails a check is tried without the readings of its dropped years.

    Otherwise only those years' maxima go, later, so that a window may still start in one.
    """
    if dropped_years := set(years_named(station, rules.drop)):
        with suppress(InputError), held_back():
            if not _checked_records(station, parts, options, rules, Findings(), set())[1]:
                dropped_years = set()
    return _checked_records(station, parts, options, rules, findings, dropped_years)


def _checked_records(
    station: str,
    parts: list[tuple[Origin, Array]],
    options: ReadOptions,
    rules: MaximaRules,
    findings: Findings,
    dropped_years: set[int],
) -> tuple[list[tuple[Record, Depths]], list[Objection]]:
    """One for each step at which the gauge was read, unless it is not rain."""
    kept, objections = [], []
    for depths in depths_of(station, parts, options.tip, findings):
        depths = _without_years(station, depths, dropped_years, rules, findings)
        if not len(depths.readings):
            continue
        objection = often_below_zero(station, depths.readings["depth_mm"], depths.origin)
        if not (objection and objection.overruled_by):
            record = regular_record(station, depths, rules, findings, keep_flagged=options.keep_flagged)
            objection = objection or objection_to(record, depths.origin)
        if not objection:
            check_codes(depths)
        objections += [objection] if objection else []
        if not objection or objection.is_rain or not objection.overruled_by:
            kept.append((record, depths))
    return kept, objections


def regular_records(
    store: ReadingStore, options: ReadOptions, rules: MaximaRules, findings: Findings, problems: list[Problem]
) -> Iterator[tuple[str, list[tuple[Record, Depths]]]]:
    """Each gauge that is rain, with its records. Those that cannot be read are added to `problems`."""
    objections, read = [], 0
    for station in track(store.stations, "finding-maxima", len(store.stations)):
        if station in rules.drop or shared_name(station) in rules.drop:
            continue
        if not (parts := store.get(station)):
            findings.add(station, "left out", Reason.NO_READINGS)
            continue
        read += 1
        try:
            records, its_objections = _records_of(station, parts, options, rules, findings)
        except InputError as error:
            problems.append(
                Problem(station, [origin.source for origin, _ in parts], error.with_traceback(None))
            )
            continue
        objections += its_objections
        yield station, records
    problems += settle(objections, read, findings)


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
            Reason.SYNOPTIC,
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
    counted = record.first_year + np.flatnonzero(counts)
    for duration in durations:
        if len(found[duration].year) < len(counted):
            for year in np.setdiff1d(counted, found[duration].year):
                findings.add(record.station, "left out", Reason.NO_WHOLE_WINDOW, duration=duration, year=year)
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
                station, "left out", Reason.TOO_COARSE, maxima.step_label(records[0]), duration=duration
            )
    return annual, peaks


def _check_found(
    annual: list[_Found],
    coverage: Coverage,
    store: ReadingStore,
    rules: MaximaRules,
    sources: Sequence[Source],
) -> None:
    supported = {duration for _, duration, _, _ in annual}
    refused = [duration for duration in rules.required if duration not in supported]
    if coverage.steps and (refused or not supported):
        raise InputError(
            f"{first_few(refused or rules.durations)} cannot be had from readings that are "
            f"{first_few(sorted(coverage.steps))}: "
            "a window must be a whole number of steps, and daily readings give only 1d, 2d and so on. "
            "An atlas of 1d can be queried for 24h.",
            code="duration-too-fine",
        )
    if not any(len(falls.year) for _, _, falls, _ in annual):
        doubt = Doubt(
            f"No year at station {first_few(store.stations)} is complete enough to give a maximum.",
            cures=coverage.cures(rules),
            otherwise="Give longer records. `geoidf inspect` shows how much of each year was read.",
            code="no-complete-year",
        )
        raise Unreadable([Problem("", list(sources), doubt, can_be_skipped=False)])


def _report_blank_years(
    station: str, records: list[Record], years: set[int], rules: MaximaRules, findings: Findings
) -> None:
    """Those that lie before or after every reading."""
    first, last = rules.years or (0, 9999)
    for record in records:
        after = record.first_year + len(record.month_edges) // 12 + (rules.year_start > 1)
        years = years - set(range(record.first_year, after))
    for year in sorted(year for year in years if first <= year <= last):
        findings.add(station, "left out", Reason.NO_READINGS_IN_YEAR, year=year)


def _are_grid_cells(store: ReadingStore) -> bool:
    """By their format, or because places that have no names lie on a regular grid."""
    if any(origin.grid_cells for origin in store.origins):
        return True
    if not store.places or not all(origin.named_by_position for origin in store.origins):
        return False
    return lie_on_a_grid(places_table(store.places))


def _extract(
    sources: Sequence[Source],
    options: ReadOptions,
    rules: MaximaRules,
    findings: Findings,
    workers: Workers,
    peaks: bool,
    each_record: Callable[[Record], None] | None = None,
) -> Extracted:
    store, problems = read_files(sources, options, workers)
    # A file names its lone gauge, which may then be dropped even if the file cannot be read.
    dropped = {files.plain_name(Path(problem.name)).stem: problem for problem in problems}
    dropped = {name: problem for name, problem in dropped.items() if name in rules.drop}
    problems = [problem for problem in problems if not any(problem is other for other in dropped.values())]
    store.rename(names_apart(store.sightings(), findings, options.same_gauge))
    annual: list[_Found] = []
    partial: list[_Found] = []
    coverage = Coverage()
    for station, at_each_step in regular_records(store, options, rules, findings, problems):
        records = [record for record, _ in at_each_step]
        its_maxima, its_peaks = _falls_of_gauge(station, records, rules, findings, peaks)
        for record in records:
            if each_record:
                each_record(record)
            coverage.add(record, any(len(falls.year) for _, _, falls, _ in its_maxima))
        if records:
            _report_blank_years(station, records, store.years_with_blanks[station], rules, findings)
        annual += its_maxima
        partial += its_peaks
    refused = {problem.name for problem in problems}
    annual, partial = ([row for row in rows if row[0] not in refused] for rows in (annual, partial))
    leave_out_or_refuse(problems, findings, skip=options.skip_unreadable, have_others=bool(annual))
    _check_found(annual, coverage, store, rules, sources)
    if rules.year_start != 1:
        note(
            "water-years",
            f"Years start in month {rules.year_start} and are named for the calendar year in "
            "which they start.",
        )
    return Extracted(
        _table(annual),
        _table(partial) if peaks else None,
        places_table(store.places) if store.places else None,
        _are_grid_cells(store),
        gauges=[*store.stations, *dropped],
        files=len(sources),
        mm_a_year=float(np.median(coverage.mm_a_year)),
    )


def try_readings(sources: Sequence[Source], options: ReadOptions, rules: MaximaRules) -> Outcome:
    found = _extract(sources, options, rules, findings := Findings(), Workers(), peaks=False)
    gauges = found.maxima["station"].nunique()
    doubted = findings.count_by_station(Reason.NOT_RAIN) | findings.count_by_station(
        Reason.IMPLAUSIBLE_TOTALS
    )
    if len(doubted) >= gauges / 2 or found.maxima["depth_mm"].median() < _LEAST_USUAL_MAXIMUM_MM:
        return Outcome(found.maxima, "", found.stations)
    count = f"{gauges:,} gauges; " if gauges > 1 else ""
    amount = "" if rules.months else f"{float(f'{found.mm_a_year:.3g}'):,g} mm a year; "
    return Outcome(found.maxima, f"{count}{amount}{greatest_words(found.maxima)}", found.stations)


def extract(
    sources: Sequence[Source],
    options: ReadOptions,
    rules: MaximaRules,
    findings: Findings,
    workers: Workers | None = None,
    *,
    peaks: bool = False,
    each_record: Callable[[Record], None] | None = None,
) -> Extracted:
    """`each_record` is shown every regular series, for a caller that needs more than the maxima."""
    with files.unpacked(sources) as (each_file, zip_of):
        try:
            return _extract(each_file, options, rules, findings, workers or Workers(), peaks, each_record)
        except Unreadable as refusal:
            raise Adviser(try_readings, options, rules).refusal(refusal.problems, each_file, zip_of) from None
