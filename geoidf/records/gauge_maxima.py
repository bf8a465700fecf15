"""From one gauge's readings to its annual maxima, with all that was found on the way."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geoidf.cures import Doubt, each
from geoidf.durations import ONE_DAY, Duration, window
from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.records.coverage import Coverage
from geoidf.records.findings import Finding, Findings
from geoidf.records.gauge_names import scales_of, years_named
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.records.problems import Problem
from geoidf.records.reasons import Reason
from geoidf.records.series import maxima
from geoidf.records.series.faulty_years import Parts, without_faulty_years, year_of_each
from geoidf.records.series.maxima import Falls
from geoidf.records.series.meaning import Depths, depths_of
from geoidf.records.series.plausible import Objection, check_codes, objection_to, often_below_zero
from geoidf.records.series.regular import Record, regular_record
from geoidf.records.series.store import Origin
from geoidf.records.series.years import Year, years_of
from geoidf.runtime.events import Notice, held_back


class Found(NamedTuple):
    station: str
    duration: Duration
    falls: Falls
    step: str  # of the readings


@dataclass
class GaugeMaxima:
    """What one gauge gave. It depends on no other gauge, so it can be kept for the next build."""

    has_readings: bool = True
    annual: list[Found] = field(default_factory=list)
    peaks: list[Found] = field(default_factory=list)
    years: list[Year] = field(default_factory=list)  # those that have maxima
    findings: list[Finding] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    objections: list[Objection] = field(default_factory=list)
    coverage: Coverage = field(default_factory=Coverage)
    problem: Problem | None = None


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


def _scaled(station: str, depths: Depths, rules: MaximaRules) -> Depths:
    """Before any check, or readings in a finer unit would be refused as above the world record."""
    for years, factor in scales_of(station, rules.scale):
        readings = depths.readings.copy()
        is_named = years is None or np.isin(year_of_each(depths.readings, rules), years)
        readings["depth_mm"][is_named & (readings["depth_mm"] > 0)] *= factor
        depths = replace(depths, readings=readings)
    return depths


def _without_years(
    station: str, depths: Depths, dropped: set[int], rules: MaximaRules, findings: Findings
) -> Depths:
    if not dropped:
        return depths
    years = year_of_each(depths.readings, rules)
    names = years_named(station, rules.drop)
    for year in dropped & set(np.unique(years).tolist()):
        findings.add(station, "left out", Reason.DROPPED, rules.reasons.get(names[year], ""), year=year)
    return replace(depths, readings=depths.readings[~np.isin(years, list(dropped))])


def records_of(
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
    found_before = len(findings.rows)
    try:
        return _checked_records(station, parts, options, rules, findings, dropped_years)
    except InputError as error:

        def check(some: Parts) -> None:
            with held_back():
                _checked_records(station, some, options, rules, Findings(), set())

        del findings.rows[found_before:]
        sound = without_faulty_years(station, parts, error, check, rules, findings)
        return _checked_records(station, sound, options, rules, findings, set())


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
        depths = _without_years(station, _scaled(station, depths, rules), dropped_years, rules, findings)
        if not len(depths.readings):
            continue
        objection = often_below_zero(station, depths.readings["depth_mm"], depths.origin)
        if not (objection and objection.overruled_by):
            record = regular_record(station, depths, rules, findings, keep_flagged=options.keep_flagged)
            objection = objection or objection_to(record, depths.origin)
            if objection and not objection.is_rain and rules.trusts_whole(station):
                objection = replace(objection, overruled_by="")
        if not objection:
            check_codes(depths)
        objections += [objection] if objection else []
        if not objection or objection.is_rain or not objection.overruled_by:
            kept.append((record, depths))
    return kept, objections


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
) -> tuple[list[Found], list[Found]]:
    """Its annual maxima, and any peaks. A year that was read at two steps counts once, at the finer."""
    annual: list[Found] = []
    peaks: list[Found] = []
    years_taken: dict[Duration, Array] = {}
    for record in records:
        for duration, falls, greatest in _falls_of(record, rules, findings, with_peaks):
            taken = years_taken.get(duration, np.array([]))
            annual.append(Found(station, duration, falls.take(~np.isin(falls.year, taken)), _step_of(record)))
            if greatest:
                peaks.append(
                    Found(station, duration, greatest.take(~np.isin(greatest.year, taken)), _step_of(record))
                )
            years_taken[duration] = np.r_[taken, falls.year]
    for duration in rules.required:
        if records and duration not in years_taken:
            findings.add(
                station, "left out", Reason.TOO_COARSE, maxima.step_label(records[0]), duration=duration
            )
    return annual, peaks


def _years_with_maxima(records: list[Record], annual: list[Found], rules: MaximaRules) -> list[Year]:
    years: dict[int, Year] = {}
    for record in records:
        counted = {year for row in annual if row.step == _step_of(record) for year in row.falls.year.tolist()}
        years = {row.year: row for row in years_of(record, rules) if row.year in counted} | years
    return list(years.values())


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


def maxima_of(
    station: str,
    parts: list[tuple[Origin, Array]],
    blank_years: set[int],
    options: ReadOptions,
    rules: MaximaRules,
    with_peaks: bool,
    each_record: Callable[[Record], None] | None,
) -> GaugeMaxima:
    """`parts` are its readings from each origin. Nothing is said, and nothing raised."""
    findings = Findings()
    found = GaugeMaxima(has_readings=bool(parts), findings=findings.rows)
    if not parts:
        findings.add(station, "left out", Reason.NO_READINGS)
        return found
    records = []
    with held_back() as notices:
        try:
            at_each_step, found.objections = records_of(station, parts, options, rules, findings)
            records = [record for record, _ in at_each_step]
        except InputError as error:
            if isinstance(error, Doubt) and error.code == "repeated-times" and len(parts) > 1:
                error.cures[:0] = each("station_from", "sheet", "folder")
            found.problem = Problem(
                station, [origin.source for origin, _ in parts], error.with_traceback(None)
            )
        found.annual, found.peaks = _falls_of_gauge(station, records, rules, findings, with_peaks)
    found.notices = list(notices)
    found.years = _years_with_maxima(records, found.annual, rules)
    for record in records:
        if each_record:
            each_record(record)
        found.coverage.add(record, any(len(row.falls.year) for row in found.annual))
    if records:
        _report_blank_years(station, records, blank_years, rules, findings)
    return found
