"""All the checks of one duration's gauge-years, in order. Each sees only what the earlier ones left in."""

from dataclasses import dataclass, replace

import numpy as np

from geoidf.kinds import Array
from geoidf.records.reasons import Reason
from geoidf.screening.years.breaks import breaks
from geoidf.screening.years.comparing import compared
from geoidf.screening.years.lone_years import lone_years
from geoidf.screening.years.other_units import Logs, other_units
from geoidf.screening.years.storm_gaps import storm_gaps
from geoidf.screening.years.stretch import Measure, Stretch

_MAXIMA_AGREE = np.log(1.1)  # wrong totals whose maxima have moved by less do the depths no harm


@dataclass(frozen=True)
class GaugeYears:
    """Gauge by year. Where there are no readings, only the maxima are known."""

    maxima: Array
    totals: Array
    wet_days: Array
    wet_day_mm: Array
    days: Array  # of the maxima, counted from 1970
    gaps: Array
    is_trusted: Array
    xyz: Array | None
    hours: float


class _Checks:
    def __init__(self, years: GaugeYears) -> None:
        self.years = years
        self.is_in = ~np.isnan(years.maxima)
        self.is_listed = years.is_trusted.copy()
        self.found: list[Stretch] = []

    def logs(self, values: Array, rows: int | slice = slice(None)) -> Array:
        return np.log(np.where(self.is_in[rows] & (values[rows] > 0), values[rows], np.nan))

    def take(self, stretches: list[Stretch]) -> None:
        for stretch in stretches:
            columns = stretch.columns[~self.is_listed[stretch.row, stretch.columns]]
            if len(columns):
                self.found.append(replace(stretch, columns=columns))
                self.is_listed[stretch.row, columns] = stretch.is_left_out
                self.is_in[stretch.row, columns] = not stretch.is_left_out

    def _as_its_maxima_allow(self, stretch: Stretch) -> list[Stretch]:
        """A gauge that caught too little had at least what it caught, so its record fall stays."""
        logs = self.logs(self.years.maxima, stretch.row)
        own, others = logs[stretch.columns], np.delete(logs, stretch.columns)
        shift = (np.nanmean(own) - np.nanmean(others)) * np.sign(np.log(stretch.ratio))
        if shift < _MAXIMA_AGREE:
            return [replace(stretch, is_left_out=False)]
        is_record = (own > np.nanmax(others)) & (stretch.reason is Reason.YEARS_TOO_LOW)
        return [
            replace(stretch, columns=stretch.columns[~is_record]),
            replace(stretch, columns=stretch.columns[is_record], is_left_out=False),
        ]

    def against_neighbours(self, values: Array, measure: Measure) -> None:
        if np.isnan(values).all():
            return
        xyz = self.years.xyz
        gauges = compared(self.logs(values), xyz)
        for check in (breaks, lone_years):
            gauges = replace(gauges, logs=self.logs(values))
            for stretch in check(gauges, xyz, measure):
                self.take(self._as_its_maxima_allow(stretch))


def wrong_stretches(years: GaugeYears, *, only_units: bool = False) -> list[Stretch]:
    checks = _Checks(years)
    logs = Logs(*map(checks.logs, (years.maxima, years.totals, years.wet_days, years.wet_day_mm)))
    checks.take(other_units(logs, years.xyz, years.hours))
    if only_units:
        return checks.found
    checks.against_neighbours(years.totals, "totals")
    checks.against_neighbours(years.maxima, "maxima")
    if years.xyz is not None and not np.isnan(years.days).all():
        maxima, days = (np.where(checks.is_in, values, np.nan) for values in (years.maxima, years.days))
        checks.take(storm_gaps(maxima, days, years.gaps, years.xyz))
    return checks.found
