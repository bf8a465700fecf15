"""From files of readings to a table of annual maxima."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoidf.cures import Doubt
from geoidf.errors import InputError, first_few
from geoidf.kinds import Array
from geoidf.records.advice import Adviser, Outcome, greatest_words
from geoidf.records.cache.entries import FileRead
from geoidf.records.cache.keys import gauge_keys
from geoidf.records.cache.shelf import Shelf
from geoidf.records.coverage import Coverage
from geoidf.records.findings import Findings
from geoidf.records.gauge_maxima import Found, GaugeMaxima, maxima_of
from geoidf.records.namesakes import names_apart
from geoidf.records.naming import doubts_of_identity
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.records.positions import lie_on_a_grid, places_table
from geoidf.records.problems import Problem, Unreadable, leave_out_or_refuse
from geoidf.records.reading import Library, read_files
from geoidf.records.reasons import Reason
from geoidf.records.series.plausible import settle
from geoidf.records.series.regular import Record
from geoidf.records.series.store import Origin, ReadingStore, unpack
from geoidf.records.series.years import Year
from geoidf.runtime.events import Notices, check_cancelled, note, track
from geoidf.runtime.workers import Workers
from geoidf.spelling import worded
from geoidf.tables import files
from geoidf.tables.sheets import Source

_GAUGES_IN_A_JOB, _MOST_SHARED_BYTES = 25, 64 << 20  # to share gauges out, all must be in memory
_LEAST_USUAL_MAXIMUM_MM = 0.5  # for a trial; even five minutes in a desert bring more


@dataclass(frozen=True)
class Extracted:
    maxima: pd.DataFrame  # the columns of `peaks`, and the fields of each maximum's `Year`
    peaks: pd.DataFrame | None  # station, year, duration, depth_mm, date, end_date, step
    stations: pd.DataFrame | None
    from_grid_cells: bool
    gauges: list[str]  # all that were found, with maxima or not
    files: int
    mm_a_year: float  # at the median gauge
    files_of: dict[str, list[Source]]  # each gauge's


class _Listing(NamedTuple):
    stations: list[str]  # without those that are dropped whole
    blank_years: Mapping[str, set[int]]
    keys: dict[str, tuple[str, str]]  # of those that can be in the cache
    findings: Findings


def _table(found: list[Found]) -> pd.DataFrame:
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


def _with_years(maxima: pd.DataFrame, gauges: list[GaugeMaxima]) -> pd.DataFrame:
    rows = [(gauge.annual[0].station, *year) for gauge in gauges for year in gauge.years]
    return maxima.merge(pd.DataFrame(rows, columns=["station", *Year._fields]), how="left")


def _check_found(
    annual: list[Found],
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
            + worded("`geoidf fit` and an atlas give 24h from 1d, and shorter durations with {derive}."),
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


def _maxima_of_each(
    options: ReadOptions,
    rules: MaximaRules,
    peaks: bool,
    each_record: Callable[[Record], None] | None,
    gauges: list[tuple[str, list[tuple[Origin, list[bytes]]], set[int]]],
) -> list[GaugeMaxima]:
    found = []
    for station, packed, blank_years in gauges:
        check_cancelled()
        found.append(maxima_of(station, unpack(packed), blank_years, options, rules, peaks, each_record))
    return found


@dataclass
class _Extraction:
    options: ReadOptions
    rules: MaximaRules
    workers: Workers
    scratch: ExitStack  # where zips stay unpacked
    peaks: bool = False
    each_record: Callable[[Record], None] | None = None
    has_recalled: bool = False  # anything from the cache
    library: Library = field(default_factory=Library)
    doubts: list[Problem] = field(default_factory=list)  # whether some tables are one gauge

    def _read(self, sources: Sequence[Source], known: dict[int, FileRead], shelf: Shelf) -> _Listing:
        """Read the files that are not known, and list the gauges of all."""
        self.library = library = read_files(sources, known, self.options, self.workers, self.scratch)
        store, findings = library.store, Findings()
        names = names_apart(store.sightings(), findings, self.options.same_gauge)
        store.rename(names)
        self.doubts = doubts_of_identity(store, self.options)
        naming: dict[str, list[object]] = {}  # by which each gauge got its readings
        for (station, lat, lon), name in names.items():
            for gauge in (station, name):
                naming.setdefault(gauge, []).append((float(lat), float(lon)))
        blanks = store.years_with_blanks()
        stations = [station for station in store.stations if not self.rules.drops_whole(station)]
        keys = {}
        for station in stations:
            of_files = [shelf.keys.get(number) for number in library.sources_of(station)]
            if all(of_files):
                facts = of_files, naming.get(station), sorted(blanks[station]), self.peaks
                keys[station] = gauge_keys(station, facts, self.rules)
        return _Listing(stations, blanks, keys, findings)

    def _work_out(self, stations: list[str], blank_years: Mapping[str, set[int]]) -> Iterator[GaugeMaxima]:
        store = self.library.store
        work = partial(_maxima_of_each, self.options, self.rules, self.peaks, self.each_record)
        gauges = ((station, store.packed(station), blank_years[station]) for station in stations)
        are_files = all(isinstance(source, Path) for source in self.library.each_file)
        if self.each_record or not are_files or store.size > _MOST_SHARED_BYTES:
            return (found for gauge in gauges for found in work([gauge]))
        waiting = list(gauges)
        jobs = [
            waiting[start : start + _GAUGES_IN_A_JOB] for start in range(0, len(waiting), _GAUGES_IN_A_JOB)
        ]
        return chain.from_iterable(self.workers.map(work, jobs))

    def _each_gauge(
        self, sources: Sequence[Source], use_cache: bool, findings: Findings
    ) -> list[GaugeMaxima]:
        shelf = Shelf(sources, self.options, use_cache)
        known = shelf.files()
        listing = self._read(sources, known, shelf)
        recalled = shelf.gauges(listing.keys)
        lacking = [station for station in listing.stations if station not in recalled]
        needed = {number for station in lacking for number in self.library.sources_of(station)}
        if needed & known.keys():
            known = {number: read for number, read in known.items() if number not in needed}
            listing = self._read(sources, known, shelf)
        self.has_recalled = bool(known or recalled)
        for number, read in enumerate(self.library.read):
            Notices(read.notices).say()
            if number not in known:
                shelf.add_file(number, read)
        findings.rows += listing.findings.rows

        worked_out = self._work_out(lacking, listing.blank_years)
        gauges = []
        for station in track(listing.stations, "finding-maxima", len(listing.stations)):
            if (gauge := recalled.get(station)) is None:
                gauge = next(worked_out)
                if station in listing.keys:
                    shelf.add_gauge(listing.keys[station], gauge)
            Notices(gauge.notices).say()
            findings.rows += gauge.findings
            gauges.append(gauge)
        shelf.save()
        return gauges

    def run(self, sources: Sequence[Source], use_cache: bool, findings: Findings) -> Extracted:
        gauges = self._each_gauge(sources, use_cache, findings)
        store, rules = self.library.store, self.rules
        problems, dropped = [], []
        for problem in (problem for read in self.library.read for problem in read.problems):
            # A file names its lone gauge, which may then be dropped even if the file cannot be read.
            if (name := files.plain_name(Path(problem.name)).stem) in rules.drop:
                dropped.append(name)
            else:
                problems.append(problem)
        problems += [gauge.problem for gauge in gauges if gauge.problem] or self.doubts
        objections = [objection for gauge in gauges for objection in gauge.objections]
        problems += settle(objections, sum(gauge.has_readings for gauge in gauges), findings)

        refused = {problem.name for problem in problems}
        annual = [row for gauge in gauges for row in gauge.annual if row.station not in refused]
        peaks = [row for gauge in gauges for row in gauge.peaks if row.station not in refused]
        coverage = Coverage()
        for gauge in gauges:
            coverage.absorb(gauge.coverage)
        leave_out_or_refuse(problems, findings, skip=self.options.skip_unreadable, have_others=bool(annual))
        _check_found(annual, coverage, store, rules, self.library.each_file)
        if rules.year_start != 1:
            note(
                "water-years",
                f"Years start in month {rules.year_start} and are named for the calendar year in "
                "which they start.",
            )
        return Extracted(
            _with_years(_table(annual), gauges),
            _table(peaks) if self.peaks else None,
            places_table(store.places) if store.places else None,
            _are_grid_cells(store),
            gauges=[*store.stations, *dropped],
            files=sum(read.members for read in self.library.read),
            mm_a_year=float(np.median(coverage.mm_a_year)),
            files_of={
                station: [sources[number] for number in self.library.sources_of(station)]
                for station in store.stations
            },
        )


def try_readings(sources: Sequence[Source], options: ReadOptions, rules: MaximaRules) -> Outcome:
    findings = Findings()
    with ExitStack() as scratch:
        found = _Extraction(options, rules, Workers(), scratch).run(sources, False, findings)
    gauges = found.maxima["station"].nunique()
    doubted = {row.station for row in findings.of(Reason.NOT_RAIN, Reason.IMPLAUSIBLE_TOTALS)}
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
    use_cache: bool = False,
) -> Extracted:
    """`each_record` is shown every regular series, for a caller that needs more than the maxima."""
    with ExitStack() as scratch:
        extraction = _Extraction(options, rules, workers or Workers(), scratch, peaks, each_record)
        try:
            return extraction.run(sources, use_cache and not each_record, findings)
        except Unreadable as refusal:
            if not extraction.has_recalled:
                library = extraction.library
                adviser = Adviser(try_readings, options, rules)
                raise adviser.refusal(refusal.problems, library.each_file, library.zip_of) from None
    # Advice is tried on the files themselves, which the cache does not hold.
    return extract(sources, options, rules, findings, workers, peaks=peaks)
