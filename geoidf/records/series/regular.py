"""One gauge's readings as a regular series over whole years, in which a gap is never a dry day."""

from dataclasses import dataclass

import numpy as np

from geoidf.cures import Doubt, each
from geoidf.durations import MINUTES_PER_DAY, window
from geoidf.errors import InputError, counted
from geoidf.kinds import Array
from geoidf.records.findings import Findings
from geoidf.records.impossible import most_possible_mm
from geoidf.records.options import MaximaRules
from geoidf.records.reasons import Reason
from geoidf.records.series.meaning import Depths
from geoidf.records.series.steps import minutes_of
from geoidf.records.series.store import (
    AGENCY_OUTLIER,
    CODED,
    FLAGGED,
    IN_NEXT,
    PRESUMED_DRY,
    SYNOPTIC,
    UNKNOWN_SPAN,
    Origin,
)
from geoidf.runtime.events import warn
from geoidf.spelling import worded

_MOST_STEPS = 60_000_000  # over a century of minutes
_LISTED_EACH = 20  # more findings of one kind at one gauge are given as a count
_STORM_DAYS = 60  # in a storm's file of fewer, the lack of a dry day says nothing of the absent ones
_USUAL_WET_DAYS = 3  # a month that usually has this many is not believed to have had none


@dataclass(frozen=True)
class Record:
    """`depth_mm` is NaN in a gap. A multi-step total is on its last step; `accumulating` marks the rest."""

    station: str
    step_min: int
    start_min: int
    depth_mm: Array
    accumulating: Array
    first_year: int
    month_edges: Array  # the index at which each month starts, from the first year's first month
    synoptic: Array  # readings that were pieced together from synoptic reports

    def stamp(self, index: Array | int) -> Array:
        minutes = np.asarray(self.start_min + np.asarray(index) * self.step_min).astype("datetime64[m]")
        return np.datetime_as_string(minutes, unit="D" if self.step_min == MINUTES_PER_DAY else "m")

    def daily_mm(self) -> Array:
        """NaN for a day with no readings."""
        days = self.depth_mm.reshape(-1, MINUTES_PER_DAY // self.step_min)
        return (
            days[:, 0]
            if days.shape[1] == 1
            else np.where(np.isnan(days).all(axis=1), np.nan, np.nansum(days, axis=1))
        )

    def by_month(self, values: Array) -> Array:
        """Sums, a row a year and a column a month of that year."""
        return np.add.reduceat(values, self.month_edges[:-1], dtype=float).reshape(-1, 12)


def _list(findings: Findings, record: Record, index: Array, values: Array, reason: Reason) -> None:
    greatest = (
        np.argsort(-values, kind="stable")[:_LISTED_EACH] if (values < 0).all() else np.arange(len(values))
    )
    for row in np.sort(greatest):
        findings.add(
            record.station, "left out", reason, date=str(record.stamp(index[row])), value_mm=values[row]
        )
    if len(values) > len(greatest):
        findings.add(record.station, "left out", reason, f"and {len(values) - len(greatest):,} more readings")


def _empty_record(station: str, minutes: Array, step: int, phase: int, year_start: int) -> Record:
    """Of the whole years that hold these minutes since 1970. Its steps start `phase` minutes late."""
    months_since_1970 = minutes[[0, -1]].astype("datetime64[m]").astype("datetime64[M]").astype(int)
    first_year, last_year = (months_since_1970 - (year_start - 1)) // 12
    months = np.arange(first_year * 12, last_year * 12 + 13) + year_start - 1
    month_starts = months.astype("datetime64[M]").astype("datetime64[m]").astype(np.int64)
    length = int(month_starts[-1] - month_starts[0]) // step
    if length > _MOST_STEPS:
        raise InputError(
            f"{station} spans {len(months) // 12} years at a step of {window(step)}. "
            "Look for a mistyped date.",
            code="span-too-long",
        )
    return Record(
        station=station,
        step_min=step,
        start_min=int(month_starts[0]) + phase,
        depth_mm=np.full(length, np.nan),
        accumulating=np.zeros(length, bool),
        first_year=1970 + int(first_year),
        month_edges=(month_starts - month_starts[0]) // step,
        synoptic=np.zeros(length, bool),
    )


def regular_record(
    station: str, depths: Depths, rules: MaximaRules, findings: Findings, *, keep_flagged: bool
) -> Record:
    readings, step = depths.readings, depths.step_min
    minutes, phase = minutes_of(readings), 0
    if step < MINUTES_PER_DAY:  # each reading goes to the nearest step
        phase = int(np.bincount(minutes % step).argmax())
        minutes = minutes + step // 2 - phase
    record = _empty_record(station, minutes, step, phase, rules.year_start)
    index = (minutes - (record.start_min - phase)) // step
    drop = np.zeros(len(index), bool)  # for each reading, whether it is left out if suspect
    if rules.drop_suspect:
        years = record.first_year + np.searchsorted(record.month_edges[::12], index, "right") - 1
        drop = rules.drops_suspect(station, years)
    depth = _screen(record, index, readings, findings, keep_flagged, drop)
    rows = _settle_duplicates(record, index, depth, readings["level"], findings, drop, depths.origin)
    spans = readings["span"].copy()
    spans[1:][readings["mark"][:-1] == IN_NEXT] = UNKNOWN_SPAN
    record.depth_mm[index[rows]] = depth[rows]
    record.synoptic[index[rows]] = readings["mark"][rows] == SYNOPTIC
    for row in rows[spans[rows] != 1]:
        _spread_total(record, int(index[row]), int(spans[row]), findings)
    is_listed = np.zeros(len(record.depth_mm), bool)
    is_listed[index] = True
    _fill_dry_days(record, is_listed, depths, rules, findings)
    return record


def _screen(
    record: Record, index: Array, readings: Array, findings: Findings, keep_flagged: bool, drop: Array
) -> Array:
    """The depths, with NaN for those that cannot be used."""
    depth = readings["depth_mm"].copy()
    marks = readings["mark"]
    spans = readings["span"]
    high = np.flatnonzero(depth > most_possible_mm(record.step_min / 60))
    hours = np.where(spans[high] == UNKNOWN_SPAN, 3, spans[high]) * (record.step_min / 60)
    for rows, reason in (
        (high[depth[high] > most_possible_mm(hours)], Reason.ABOVE_WORLD_RECORD),
        (np.flatnonzero(depth < 0), Reason.NEGATIVE_READING),
        (np.flatnonzero((marks == FLAGGED) & (not keep_flagged)), Reason.FLAGGED),
        (np.flatnonzero((marks == AGENCY_OUTLIER) & drop), Reason.AGENCY_OUTLIER),
    ):
        rows = rows[~np.isnan(depth[rows])]
        _list(findings, record, index[rows], depth[rows], reason)
        depth[rows] = np.nan
    for row in np.flatnonzero((marks == AGENCY_OUTLIER) & ~np.isnan(depth)):
        date = str(record.stamp(index[row]))
        findings.add(record.station, "suspect", Reason.AGENCY_OUTLIER, date=date, value_mm=depth[row])
    if count := int((marks == CODED).sum()):
        findings.add(record.station, "left out", Reason.MISSING_MARKS, counted(count, "reading"))
    if count := int((marks == PRESUMED_DRY).sum()):
        findings.add(record.station, "repaired", Reason.PRESUMED_DRY, counted(count, "reading"))
    return depth


def _settle_duplicates(
    record: Record, index: Array, depth: Array, level: Array, findings: Findings, drop: Array, origin: Origin
) -> Array:
    """The rows to use: one for each time, of the highest level, and the greatest if they differ."""
    rows = np.flatnonzero(~np.isnan(depth))
    if not (np.diff(index[rows]) == 0).any():
        return rows
    rows = rows[np.lexsort((depth[rows], level[rows], index[rows]))]
    is_last = np.r_[np.diff(index[rows]) != 0, True]
    winner = rows[is_last][np.cumsum(np.r_[True, is_last[:-1]]) - 1]
    rival = ~is_last & (level[rows] == level[winner])
    differs = rival & (np.abs(depth[rows] - depth[winner]) > 1e-6)
    disputed = np.unique(winner[differs])
    # Two gauges agree on most dry days, so only the wet ones tell.
    if len(disputed) > max(
        min(0.1 * is_last.sum(), 0.5 * np.count_nonzero(depth[np.unique(winner[rival])] > 0)), 30
    ):
        as_tips = each("values", "tips") if record.step_min <= 60 else []
        raise Doubt(
            f"{record.station} has different readings for the same time on {len(disputed):,} occasions.",
            cures=[*origin.ways_to_part_rows(), *as_tips],
            otherwise="If these are several gauges, give each its own name or position. "
            + worded("{drop} leaves it out.", drop=record.station),
            code="repeated-times",
        )
    if merged := int((~is_last & ~differs).sum()):
        findings.add(record.station, "repaired", Reason.REPEATED_READINGS, counted(merged, "reading"))
    for row, kept in zip(rows[differs], winner[differs], strict=True):
        detail = f"{depth[row]:g} and {depth[kept]:g} mm; " + (
            "neither is used" if drop[kept] else "the greater is used"
        )
        date = str(record.stamp(index[row]))
        findings.add(
            record.station,
            "left out" if drop[kept] else "suspect",
            Reason.DUPLICATES_DIFFER,
            detail,
            date=date,
            value_mm=depth[kept],
        )
    return rows[is_last][~np.isin(rows[is_last], disputed[drop[disputed]])]


def _spread_total(record: Record, end: int, span: int, findings: Findings) -> None:
    """Make a total count only in windows that hold all the steps it was gathered over."""
    depth = record.depth_mm
    total = record.depth_mm[end]
    if span == UNKNOWN_SPAN:  # it takes in the gap before it
        before = ~np.isnan(depth[max(end - 31, 0) : end][::-1])
        span = 1 + int(before.argmax()) if before.any() else 1
    start = end - span + 1
    usable = span > 1 and start >= 0 and not np.any(depth[start:end] > 0)
    if usable:
        depth[start:end] = 0
        record.accumulating[start:end] = total > 0
    else:
        depth[end] = np.nan
    if total > 0:
        detail = (
            f"over {span} steps; it counts only in windows that hold them all"
            if usable
            else "over an unclear period"
        )
        findings.add(
            record.station,
            "left out",
            Reason.ACCUMULATED,
            detail,
            date=str(record.stamp(end)),
            value_mm=total,
        )


def _lists_only_wet_steps(record: Record, is_listed: Array, depths: Depths) -> bool:
    listed_by_month = record.by_month(is_listed)
    steps_by_month = np.diff(record.month_edges).reshape(-1, 12)
    has_hardly_zeros = np.mean(record.depth_mm[is_listed] == 0) < 0.01
    has_many_absent = listed_by_month.sum() < 0.75 * steps_by_month[listed_by_month > 0].sum()
    calendar_months = listed_by_month.any(axis=0).sum()  # with just one, it may be a row for each year
    is_so_listed = depths.wet_only or (has_hardly_zeros and calendar_months > 1)
    return bool(is_so_listed and has_many_absent and not depths.origin.grid_cells)


def _steps_taken_as_dry(record: Record, is_listed: Array, depths: Depths, rules: MaximaRules) -> Array:
    """The absent ones, except where the observer seems to have been away."""
    listed_by_month = record.by_month(is_listed)
    listed_by_year = listed_by_month.sum(axis=1)
    is_observed_year = listed_by_year >= np.median(listed_by_year[listed_by_year > 0]) / 3
    is_usually_wet = listed_by_month[is_observed_year].mean(axis=0) >= _USUAL_WET_DAYS
    is_observed_month = is_observed_year[:, None] & ((listed_by_month > 0) | ~is_usually_wet)
    is_dry = np.repeat(is_observed_month.ravel(), np.diff(record.month_edges))
    is_dry &= ~is_listed & np.isnan(record.depth_mm)

    listed = np.flatnonzero(is_listed)
    is_missing = np.isnan(record.depth_mm[listed])
    for opening in np.flatnonzero(is_missing[:-1] & is_missing[1:]):
        is_dry[listed[opening] : listed[opening + 1]] = False  # marks at both ends stand for a whole gap
    if depths.values in ("tips", "total"):  # nothing says that the logger ran before or after
        is_dry[: listed[0]] = is_dry[listed[-1] :] = False
    elif is_observed_year.sum() < 3 and rules.absent_days == "auto":  # too few years to show a dry season
        months = np.flatnonzero(listed_by_month.ravel())
        is_dry[: record.month_edges[months[0]]] = is_dry[record.month_edges[months[-1] + 1] :] = False
    return is_dry


def _fill_dry_days(
    record: Record, is_listed: Array, depths: Depths, rules: MaximaRules, findings: Findings
) -> None:
    """Where only wet days are listed, an absent day is dry."""
    if rules.absent_days == "missing":
        return
    if rules.absent_days == "auto":
        listed = np.flatnonzero(is_listed)
        is_just_a_storm = (
            rules.is_for_a_storm and np.ptp(listed) * record.step_min < _STORM_DAYS * MINUTES_PER_DAY
        )
        if (is_just_a_storm and not depths.wet_only) or not _lists_only_wet_steps(record, is_listed, depths):
            return
        if not depths.origin.wet_only and depths.values not in ("tips", "total"):
            warn(
                "wet-days-only",
                worded(
                    "Some records list only wet days. Their absent days are taken as dry "
                    "({absent_days:dry}), except in empty months that are usually wet. Give "
                    "{absent_days:missing} if they are gaps."
                ),
            )
    is_dry = _steps_taken_as_dry(record, is_listed, depths, rules)
    record.depth_mm[is_dry] = 0
    findings.add(record.station, "repaired", Reason.ABSENT_DAYS_DRY, counted(int(is_dry.sum()), "step"))
