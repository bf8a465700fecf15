"""From files of readings to a table of annual maxima."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geoidf.cures import Doubt
from geoidf.errors import InputError, first_few
from geoidf.kinds import Array
from geoidf.records.advice import Adviser, Outcome, greatest_words
from geoidf.records.coverage import Coverage
from geoidf.records.findings import Findings
from geoidf.records.gauge_maxima import (
    _falls_of_gauge,
    _Found,
    _records_of,
    _report_blank_years,
)
from geoidf.records.gauge_names import shared_name
from geoidf.records.namesakes import names_apart
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.records.positions import lie_on_a_grid, places_table
from geoidf.records.problems import Problem, Unreadable, leave_out_or_refuse
from geoidf.records.reading import read_files
from geoidf.records.reasons import Reason
from geoidf.records.series.meaning import Depths
from geoidf.records.series.plausible import settle
from geoidf.records.series.regular import Record
from geoidf.records.series.store import ReadingStore
from geoidf.runtime.events import note, track
from geoidf.runtime.workers import Workers
from geoidf.tables import files
from geoidf.tables.sheets import Source

_LEAST_USUAL_MAXIMUM_MM = 0.5  # for a trial; even five minutes in a desert bring more


@dataclass(frozen=True)
class Extracted:
    maxima: pd.DataFrame  # station, year, duration, depth_mm, date, end_date, step
    peaks: pd.DataFrame | None  # the same columns
    stations: pd.DataFrame | None
    from_grid_cells: bool
    gauges: list[str]  # all that were found, with maxima or not
    files: int
    mm_a_year: float  # at the median gauge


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
