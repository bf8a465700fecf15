"""How much of the year the readings cover, and the settings that may make too little enough."""

import numpy as np

from geoidf.cures import Cure, each
from geoidf.durations import MINUTES_PER_DAY
from geoidf.records.options import MaximaRules
from geoidf.records.series import maxima
from geoidf.records.series.regular import Record


class Coverage:
    """What was read of the gauges, for the account of a trial and the cures for a lack of complete years."""

    def __init__(self) -> None:
        self.steps: set[str] = set()
        self.mm_a_year: list[float] = []
        self._years_with_month = np.zeros(12)  # from the first of the year
        self._lacks_dry_days = False

    def add(self, record: Record, has_maxima: bool) -> None:
        self.steps.add(maxima.step_label(record))
        is_read = ~np.isnan(record.depth_mm)
        if not (count := np.count_nonzero(is_read)):
            return
        steps_a_year = 365.25 * MINUTES_PER_DAY / record.step_min
        self.mm_a_year.append(float(np.nansum(record.depth_mm)) * steps_a_year / count)
        if not has_maxima:
            shares = record.by_month(is_read) / np.diff(record.month_edges).reshape(-1, 12)
            span = np.ptp(np.flatnonzero(is_read)) + 1
            # Whole months that are absent from a list with its zeros are a season that was not read.
            lists_whole_months = np.median(shares[shares > 0]) > 0.9
            is_often_wet = np.count_nonzero(record.depth_mm > 0) > 0.3 * count and not lists_whole_months
            self._lacks_dry_days |= bool(span > 0.8 * steps_a_year and count < 0.8 * span and is_often_wet)
            self._years_with_month += (shares > 0.8).sum(axis=0)

    def absorb(self, other: "Coverage") -> None:
        self.steps |= other.steps
        self.mm_a_year += other.mm_a_year
        self._years_with_month += other._years_with_month
        self._lacks_dry_days |= other._lacks_dry_days

    def cures(self, rules: MaximaRules) -> list[Cure]:
        cures = each("absent_days", "dry") if self._lacks_dry_days and rules.absent_days == "auto" else []
        read = np.flatnonzero(self._years_with_month >= max(self._years_with_month.max() / 2, 2))
        if 2 <= len(read) < 12 and not rules.months:
            cures += each("months", tuple(((read + rules.year_start - 1) % 12 + 1).tolist()))
        return cures
