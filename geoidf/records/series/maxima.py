"""Annual maxima and independent peaks of one regular record."""

from dataclasses import dataclass

import numpy as np

from geoidf.durations import MINUTES_PER_DAY, ONE_DAY, Duration, parse_durations, window
from geoidf.kinds import Array
from geoidf.records.findings import Findings
from geoidf.records.options import MaximaRules
from geoidf.records.reasons import Reason
from geoidf.records.series.regular import Record

_USUAL_WINDOWS = parse_durations("5min,10min,15min,30min,1h,2h,3h,6h,12h,24h")
_BIG_FALLS_A_YEAR = 2  # these show in which months a gauge's maxima occur
_RECORD_STORM_COMPLETE = 0.5  # a judgement: the share of a year that lets its record fall count
_FEW_STEPS = 7  # are quicker added one by one than by a running sum


@dataclass(frozen=True)
class Falls:
    """Falls of one duration at one gauge."""

    year: Array
    depth_mm: Array
    first: Array  # dates, or dates and times, as text
    last: Array

    def take(self, rows: Array) -> "Falls":
        return Falls(self.year[rows], self.depth_mm[rows], self.first[rows], self.last[rows])


def default_durations(record: Record) -> list[Duration]:
    if record.step_min == MINUTES_PER_DAY:
        return [ONE_DAY]
    return [duration for duration in _USUAL_WINDOWS if supports(record, duration)]


def supports(record: Record, duration: Duration) -> bool:
    daily = record.step_min == MINUTES_PER_DAY
    return not (daily and duration.sliding) and duration.minutes % record.step_min == 0


def step_label(record: Record) -> str:
    return "daily" if record.step_min == MINUTES_PER_DAY else f"every {window(record.step_min)}"


def in_season(rules: MaximaRules) -> Array:
    """For each month of the year, counted from the year's start."""
    calendar = (np.arange(12) + rules.year_start - 1) % 12 + 1
    return np.isin(calendar, rules.months or calendar)


def _totals(record: Record, duration: Duration, rules: MaximaRules) -> Array:
    """The depth in the window that ends at each step; −1 where it has a gap or splits a multi-step total."""
    steps = int(duration.minutes // record.step_min)
    depth = record.depth_mm
    absent = np.isnan(depth)
    if rules.months:
        absent |= ~np.repeat(
            np.resize(in_season(rules), len(record.month_edges) - 1), np.diff(record.month_edges)
        )
    known = np.where(absent, 0, depth)
    whole = ~record.accumulating[steps - 1 :]
    whole[1:] &= ~record.accumulating[: len(whole) - 1]
    if steps <= _FEW_STEPS:
        sums = sum(known[lag : lag + len(whole)] for lag in range(steps))
        for lag in range(steps):
            whole &= ~absent[lag : lag + len(whole)]
    else:
        running, gaps = np.r_[0, np.cumsum(known)], np.r_[0, np.cumsum(absent)]
        sums = running[steps:] - running[:-steps]
        whole &= gaps[steps:] == gaps[:-steps]
    totals = np.full(len(depth), -1.0)
    np.copyto(totals[steps - 1 :], np.round(sums, 5), where=whole)
    if not duration.sliding and (per_day := MINUTES_PER_DAY // record.step_min) > 1:
        totals.reshape(-1, per_day)[:, :-1] = -1  # observational days end at midnight
    return totals


def completeness(record: Record, rules: MaximaRules) -> Array:
    """Each year's share of readings, each month weighted by how often the gauge's big falls come in it.

    It is Σ wₘ·sₘ / Σ wₘ, where sₘ is the share of month m that was read. The weight is a rate of big falls,
    (events + 0.1·mean rate) / (months observed + 0.1), which is a Poisson rate with a weak gamma prior.
    """
    observed = ~np.isnan(record.depth_mm)
    # A step inside a multi-step total is known for long windows but hides a possible one-step maximum.
    seen = record.by_month(observed & ~record.accumulating)
    steps = np.diff(record.month_edges).reshape(-1, 12)
    season = in_season(rules)
    exposure = (seen / steps).sum(axis=0) * season
    per_day = MINUTES_PER_DAY // record.step_min
    days = np.where(observed, record.depth_mm, 0).reshape(-1, per_day).sum(axis=1)
    month_of_day = np.repeat(np.arange(steps.size) % 12, steps.ravel() // per_day)
    days = days * season[month_of_day]
    count = max(int(_BIG_FALLS_A_YEAR * exposure.max()), 6)
    big = (days > 0) & (days >= np.sort(days[days > 0])[-count:].min(initial=np.inf))
    events = np.bincount(month_of_day[big], minlength=12)
    # A month that was seldom observed could be the wet one: it leans to the average month.
    average = max(events.sum(), 1) / max(exposure.sum(), 1e-9)
    weights = (events + 0.1 * average) / (exposure + 0.1) * season
    return (seen / steps) @ weights / weights.sum()


def counted_years(record: Record, rules: MaximaRules, findings: Findings) -> Array:
    """Whether each year of the record counts."""
    complete = completeness(record, rules)
    years = record.first_year + np.arange(len(complete))
    wanted = (
        (years >= rules.years[0]) & (years <= rules.years[1]) if rules.years else np.ones(len(years), bool)
    )
    counts = wanted & (complete >= rules.min_complete - 1e-9) & (complete > 0)
    if counts[wanted].all():
        return counts
    greatest = np.maximum.reduceat(
        _totals(record, _reference_duration(record), rules), record.month_edges[:-1:12]
    )
    storm = greatest[counts].max() if counts.sum() >= 5 else np.inf
    empty = wanted & (complete == 0)
    for first, after in np.flatnonzero(np.diff(empty, prepend=False, append=False)).reshape(-1, 2):
        detail = f"{years[first]} to {years[after - 1]}" if after > first + 1 else ""
        findings.add(record.station, "left out", Reason.NO_READINGS_IN_YEAR, detail, year=years[first])
    for index in np.flatnonzero(wanted & ~counts & ~empty):
        detail = f"{complete[index]:.0%} complete in the months of its maxima, under {rules.min_complete:.0%}"
        value = greatest[index] if greatest[index] >= 0 else None
        if greatest[index] > storm and complete[index] >= _RECORD_STORM_COMPLETE:
            counts[index] = True  # the gaps can hardly hide more than the greatest fall on record
            findings.add(
                record.station,
                "repaired",
                Reason.KEPT_FOR_RECORD_FALL,
                detail,
                year=years[index],
                value_mm=value,
            )
        else:
            findings.add(
                record.station, "left out", Reason.INCOMPLETE_YEAR, detail, year=years[index], value_mm=value
            )
    return counts


def _reference_duration(record: Record) -> Duration:
    return Duration(MINUTES_PER_DAY, sliding=record.step_min < MINUTES_PER_DAY)


def _falls(record: Record, duration: Duration, totals: Array, ends: Array) -> Falls:
    year = record.first_year + np.searchsorted(record.month_edges[::12], ends, side="right") - 1
    first = record.stamp(ends - int(duration.minutes // record.step_min) + 1)
    last = record.stamp(ends)
    if not duration.sliding:
        first, last = first.astype("U10"), last.astype("U10")
    return Falls(year, totals[ends], first, last)


def annual_maxima(record: Record, duration: Duration, counts: Array, rules: MaximaRules) -> Falls:
    """A window belongs to the year in which it ends."""
    totals = _totals(record, duration, rules)
    edges = record.month_edges[::12]
    ends = np.array(
        [edges[year] + totals[edges[year] : edges[year + 1]].argmax() for year in np.flatnonzero(counts)], int
    )
    return _falls(record, duration, totals, ends[totals[ends] >= 0])


def independent_peaks(record: Record, duration: Duration, counts: Array, rules: MaximaRules) -> Falls:
    """The N greatest falls of N counted years, with at least `peak_gap_h` between any two."""
    totals = _totals(record, duration, rules)
    totals[~np.repeat(counts, np.diff(record.month_edges[::12]))] = -1
    reach = int(np.ceil((duration.minutes + rules.peak_gap_h * 60) / record.step_min)) - 1
    candidates = np.flatnonzero(totals > 0)
    taken = np.zeros(len(totals), bool)
    ends = list[int]()
    for end in candidates[np.argsort(-totals[candidates], kind="stable")]:
        if len(ends) == counts.sum():
            break
        if not taken[end]:
            ends.append(end)
            taken[max(end - reach, 0) : end + reach + 1] = True
    return _falls(record, duration, totals, np.sort(np.array(ends, int)))
