"""The evidence against a stretch of years in words, and the questions for the gauge's owner."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoidf.errors import counted, first_few
from geoidf.kinds import Array
from geoidf.questions import Choice, Question, ask
from geoidf.records.gauge_names import name_of_years
from geoidf.records.reasons import Reason
from geoidf.screening.years.checks import GaugeYears
from geoidf.screening.years.other_units import UNITS, nearest_unit
from geoidf.screening.years.stretch import Stretch
from geoidf.spelling import worded


@dataclass(frozen=True)
class Doubted:
    """A stretch, with the record that it is part of."""

    stretch: Stretch
    station: str
    duration: str
    years: Array  # of the record's columns
    record: GaugeYears
    others: Array  # the columns of the gauge's years that no check doubts
    is_of_every_duration: bool

    def _spans(self, columns: Array) -> list[tuple[int, int]]:
        """A year that the gauge lacks does not end one."""
        read = np.flatnonzero(~np.isnan(self.record.maxima[self.stretch.row]))
        runs = np.split(columns, np.flatnonzero(np.diff(np.searchsorted(read, columns)) > 1) + 1)
        return [(int(self.years[run[0]]), int(self.years[run[-1]])) for run in runs if len(run)]

    def names(self, columns: Array | None = None) -> tuple[str, ...]:
        """As `drop`, `trust` and `scale` take them."""
        spans = self._spans(self.stretch.columns if columns is None else columns)
        return tuple(name_of_years(self.station, span) for span in spans)

    def when(self, columns: Array | None = None) -> str:
        spans = self._spans(self.stretch.columns if columns is None else columns)
        return first_few((str(first) if first == last else f"{first} to {last}" for first, last in spans), 4)

    def usual(self, values: Array, columns: Array) -> str:
        known = values[self.stretch.row, columns]
        return _number(np.nanmedian(known)) if np.isfinite(known).any() else "unknown"

    @property
    def factor(self) -> float | None:
        """That would cure it."""
        is_unit = self.stretch.reason is Reason.YEARS_IN_ANOTHER_UNIT and self.is_of_every_duration
        return round(nearest_unit(self.stretch.ratio), 5) if is_unit else None


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def _beside_its_other_years(doubted: Doubted) -> str:
    stretch, record = doubted.stretch, doubted.record
    is_total = stretch.measure == "totals"
    values = record.totals if is_total else record.maxima
    these, others = (doubted.usual(values, columns) for columns in (stretch.columns, doubted.others))
    what = ("usual " if len(stretch.columns) > 1 else "") + (
        "total" if is_total else f"{doubted.duration} maximum"
    )
    words = f"in {doubted.when()} its {what} is {these} mm, against {others} mm in its other years"
    if is_total:
        these, others = (doubted.usual(record.wet_days, days) for days in (stretch.columns, doubted.others))
        words += f", with {these} wet days against {others}"
    return words + "."


def _evidence(doubted: Doubted) -> str:
    stretch = doubted.stretch
    if stretch.reason is Reason.GAP_IN_A_STORM:
        return (
            f"it has no reading of its own for {stretch.day}, when its neighbours had about "
            f"{_number(stretch.neighbours_mm or 0)} mm. The year's true maximum may be much greater."
        )
    words = _beside_its_other_years(doubted)
    if stretch.reason is Reason.YEARS_IN_ANOTHER_UNIT:
        return words + f" The values look like {UNITS[nearest_unit(stretch.ratio)]}."
    words += f" That is {stretch.ratio:.2g} times what it should be, given its neighbours' rain."
    if stretch.neighbours_mm:
        words += f" Its neighbours' usual level is {_number(stretch.neighbours_mm)} mm."
    return words


def detail_of(doubted: Doubted, is_left_out: bool) -> str:
    words = _evidence(doubted)
    if doubted.stretch.is_asked:
        words += " The neighbours cannot tell which years are right, so the wetter ones are kept."
    if doubted.factor:
        words += worded(" {scale} converts them.", scale=dict.fromkeys(doubted.names(), doubted.factor))
    if is_left_out:
        return words + worded(" {trust} keeps them as they are.", trust=doubted.names())
    return words + worded(" {drop} leaves them out.", drop=doubted.names())


def unit_question(alike: Sequence[Doubted]) -> Question:
    """They all look like one unit."""
    names = tuple(name for doubted in alike for name in doubted.names())
    factor, unit = alike[0].factor, UNITS[nearest_unit(alike[0].stretch.ratio)]
    years = counted(sum(len(doubted.stretch.columns) for doubted in alike), "gauge-year")
    cause = f"The values of {years} look like {unit}: {first_few(names, 4)}. Nothing has been rescaled."
    choices = [
        Choice({"scale": dict.fromkeys(names, factor)}, f"they are multiplied by {factor:g}, and used"),
        Choice({"drop": names}, "they are left out"),
        Choice({"trust": names}, "they are used as they are written"),
    ]
    stations = tuple(dict.fromkeys(doubted.station for doubted in alike))
    return replace(ask("years-unit", f"{factor:g}", cause, [], choices), stations=stations)


def break_question(doubted: Doubted) -> Question:
    stretch = doubted.stretch
    both = stretch.columns, doubted.others
    drier, wetter = both if stretch.ratio < 1 else both[::-1]
    cause = (
        f"Gauge {doubted.station} disagrees with itself: {_beside_its_other_years(doubted)} "
        "Its neighbours cannot tell which years are right. Was it moved, changed or damaged?"
    )

    def without(columns: Array, kept: Array) -> Choice:
        usual_mm = doubted.usual(doubted.record.maxima, kept)
        gives = f"{doubted.when(columns)} left out; the usual maximum is then {usual_mm} mm"
        return Choice({"drop": doubted.names(columns)}, gives)

    every = doubted.names(np.union1d(*both))
    choices = [without(drier, wetter), without(wetter, drier), Choice({"trust": every}, "all are used")]
    return replace(ask("which-years", doubted.station, cause, [], choices), stations=(doubted.station,))
