"""What the user can say about input files, where their content leaves doubt."""

from dataclasses import dataclass

import numpy as np

from geoidf.durations import Duration
from geoidf.kinds import AbsentDays, Array, InputUnits, Layout, Values
from geoidf.records.vocabulary import RAIN_WORDS
from geoidf.tables.headers import Vocabulary
from geoidf.tables.options import TableOptions

USUAL_TIPS_MM = (0.2, 0.254, 0.1, 0.5)  # the commonest first


@dataclass(frozen=True)
class ReadOptions(TableOptions):
    vocabulary: Vocabulary = RAIN_WORDS
    input_units: InputUnits | None = None
    layout: Layout | None = None
    bad_flags: tuple[str, ...] = ()
    keep_flagged: bool = False
    values: Values | None = None
    tip: float | None = None  # mm
    accumulated: tuple[str, ...] = ()  # codes that mean 'included in the next reading'
    skip_unreadable: bool = False
    same_gauge: tuple[str, ...] = ()  # names that are one gauge, wherever the files put them
    columns_found_elsewhere: tuple[str, ...] = ()  # roles in `columns` that the stations table has


@dataclass(frozen=True)
class MaximaRules:
    """How readings become annual maxima; docs/inputs.md explains each rule."""

    durations: tuple[Duration, ...] = ()  # empty: what each gauge's time step suggests
    months: tuple[int, ...] = ()  # empty: all year
    year_start: int = 1
    min_complete: float = 0.85
    absent_days: AbsentDays = "auto"
    peak_gap_h: float = 24.0
    drop_suspect: bool = False
    years: tuple[int, int] | None = None
    derive: bool = False
    trust: tuple[str, ...] = ()  # stations, or station:year
    drop: tuple[str, ...] = ()
    is_one_of_several: bool = False  # another source may have the durations that this one lacks

    def drops_suspect(self, station: str, years: Array) -> Array:
        """In which of these years a gauge's suspect readings are left out."""
        trusted_years = [year for year in np.unique(years) if f"{station}:{year}" in self.trust]
        return ~np.isin(years, trusted_years) & (self.drop_suspect and station not in self.trust)

    @property
    def required(self) -> list[Duration]:
        """The durations that the data must hold: short ones need not be there if they can be derived."""
        if self.is_one_of_several:
            return []
        return [duration for duration in self.durations if not (self.derive and duration.is_sub_daily)]
