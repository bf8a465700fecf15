"""What each year of a record holds besides its maxima: the evidence by which a year is checked."""

from typing import NamedTuple

import numpy as np

from geoidf.durations import MINUTES_PER_DAY
from geoidf.kinds import Array
from geoidf.records.options import MaximaRules
from geoidf.records.series.maxima import in_season
from geoidf.records.series.regular import Record

_GAP_SHARE = 0.25  # a judgement: a day that lacks this share of its readings could have hidden a storm


class Year(NamedTuple):
    """The total and the wet days are those of a whole year or season: each allows for the gaps."""

    year: int
    total_mm: float
    wet_days: float  # with any rain at all, so that the count is the same in every unit
    wet_day_mm: float  # the median depth of those days
    gaps: tuple[tuple[int, int], ...]  # the first and last day of each, counted from 1970


def _of_whole_years(by_month: Array, share_read: Array) -> Array:
    """Each year's sum, over the share of a usual year's that falls on the days which were read."""
    usual = by_month.sum(axis=0) / np.maximum(share_read.sum(axis=0), 1e-9)
    return by_month.sum(axis=1) * usual.sum() / np.maximum(share_read @ usual, 1e-9)


def years_of(record: Record, rules: MaximaRules) -> list[Year]:
    per_day = MINUTES_PER_DAY // record.step_min
    month_starts, month_days = record.month_edges[:-1] // per_day, np.diff(record.month_edges) // per_day
    years = len(month_starts) // 12
    counts = np.repeat(np.tile(in_season(rules), years), month_days)
    year_of_day = np.repeat(np.arange(12 * years) // 12, month_days)

    def by_month(of_days: Array) -> Array:
        return np.add.reduceat(of_days * counts, month_starts, dtype=float).reshape(-1, 12)

    daily_mm = np.nan_to_num(record.daily_mm())
    unread = np.isnan(record.depth_mm).reshape(-1, per_day).mean(axis=1)
    share_read = by_month(1 - unread) / month_days.reshape(-1, 12)
    totals = _of_whole_years(by_month(daily_mm), share_read)
    wet_days = _of_whole_years(by_month(daily_mm > 0), share_read)

    wet = np.flatnonzero(counts & (daily_mm > 0))
    rising = np.append(daily_mm[wet][np.lexsort((daily_mm[wet], year_of_day[wet]))], 0)
    sizes = np.bincount(year_of_day[wet], minlength=years)
    medians = np.where(sizes > 0, rising[np.cumsum(sizes) - (sizes + 1) // 2], 0)

    # A day whose rain is in a later reading hides its own fall, as a missing day does.
    hidden = unread + record.accumulating.reshape(-1, per_day).mean(axis=1)
    edges = np.flatnonzero(np.diff(counts & (hidden >= _GAP_SHARE), prepend=False, append=False))
    day_zero = record.start_min // MINUTES_PER_DAY
    gaps: list[list[tuple[int, int]]] = [[] for _ in range(years)]
    for first, after in edges.reshape(-1, 2).tolist():
        for index in range(year_of_day[first], year_of_day[after - 1] + 1):
            gaps[index].append((day_zero + first, day_zero + after - 1))
    rows = zip(totals.tolist(), wet_days.tolist(), medians.tolist(), map(tuple, gaps), strict=True)
    return [Year(record.first_year + index, *row) for index, row in enumerate(rows)]
