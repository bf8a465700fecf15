"""What the user can say about input files, where their content leaves doubt."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from geoidf import forms
from geoidf.declarations import Section, declare
from geoidf.durations import Duration, match_duration
from geoidf.kinds import AbsentDays, Array, InputUnits, Layout, Values
from geoidf.records.gauge_names import shared_name, years_named
from geoidf.records.name_patterns import PLACES_OF_NAMES, name_pattern
from geoidf.records.vocabulary import RAIN_WORDS
from geoidf.tables.headers import Vocabulary
from geoidf.tables.options import STATING, TableOptions

USUAL_TIPS_MM = (0.2, 0.254, 0.1, 0.5)  # the commonest first
MISREAD: Section = "If rain is misread"
TO_MAXIMA: Section = "From readings to maxima"
LEAVING_OUT: Section = "What to leave out"


def _name_rule(text: str) -> str:
    if text not in PLACES_OF_NAMES:
        name_pattern(text)
    return text


@dataclass(frozen=True)
class ReadOptions(TableOptions):
    vocabulary: Vocabulary = RAIN_WORDS
    input_units: InputUnits | None = declare(None, MISREAD, "The units of the depths in the files.")
    values: Values | None = declare(
        None,
        MISREAD,
        "What the values are, where the file leaves it open: "
        "each step's depth, a rate per hour, a running total, the hour so far, or a row a tip.",
    )
    tip: float | None = declare(
        None,
        MISREAD,
        "The size of the bucket, where the values count its tips.",
        placeholder="MM",
        gt=0,
        le=10,
    )
    accumulated: tuple[str, ...] = declare(
        (), MISREAD, "Codes that mean a day's rain is included in the next reading.", form=forms.CODES
    )
    same_gauge: tuple[str, ...] = declare(
        (), MISREAD, "Names that are one gauge, however far apart their positions.", form=forms.TEXTS
    )
    layout: Layout | None = declare(
        None,
        STATING,
        "A row a reading; a column a station; a row a month; a column an hour; "
        "days down and months across; or a column a date.",
    )
    station_from: str | None = declare(
        None,
        STATING,
        "Where a gauge's name is. A pattern, as in {station}_*.csv, takes it from the file's name.",
        form=forms.Form("str", placeholder="column|sheet|file|folder|PATTERN", check=_name_rule),
    )
    only_rows: Mapping[str, str] = declare(
        {},
        STATING,
        "Read only the rows with this text in this column, as in Element=RAIN.",
        form=forms.PAIRS,
        placeholder="HEADER=TEXT,...",
    )
    skip_unreadable: bool = declare(
        False, LEAVING_OUT, "Go on without the files that cannot be read, and list them."
    )
    bad_flags: tuple[str, ...] = declare(
        (), LEAVING_OUT, "Further quality flags that mean a bad reading.", form=forms.TEXTS
    )
    keep_flagged: bool = declare(False, LEAVING_OUT, "Use readings that their agency flagged as bad.")
    columns_found_elsewhere: tuple[str, ...] = ()  # roles in `columns` that the stations table has

    @property
    def is_stated_in_full(self) -> bool:
        names_the_rain = any(role == "depth" or match_duration(role) for role in self.columns)
        return bool(self.layout and self.header_row is not None and self.input_units and names_the_rain)


@dataclass(frozen=True)
class MaximaRules:
    """How readings become annual maxima; docs/inputs.md explains each rule."""

    months: tuple[int, ...] = declare((), TO_MAXIMA, "Only this season, such as 6-9.", form=forms.MONTHS)
    year_start: int = declare(
        1, TO_MAXIMA, "The month in which a water year starts.", placeholder="MONTH", ge=1, le=12
    )
    years: tuple[int, int] | None = declare(None, TO_MAXIMA, "Only these years.", form=forms.YEARS)
    min_complete: float = declare(
        0.85,
        TO_MAXIMA,
        "How complete a year must be in the months of its maxima; 0.85 by default.",
        placeholder="SHARE",
        ge=0,
        le=1,
    )
    absent_days: AbsentDays = declare(
        "auto", TO_MAXIMA, "What days that a file does not list are; auto by default."
    )
    peak_gap_h: float = declare(
        24.0,
        TO_MAXIMA,
        "The least time between independent peaks; 24 by default.",
        name="peak_gap",
        placeholder="HOURS",
        ge=0,
    )
    drop: tuple[str, ...] = declare(
        (), LEAVING_OUT, "What to leave out, as ID, ID:YEAR or ID:YEAR-YEAR.", form=forms.TEXTS
    )
    trust: tuple[str, ...] = declare(
        (), LEAVING_OUT, "What you vouch for, named likewise: no screen touches it.", form=forms.TEXTS
    )
    scale: Mapping[str, float] = declare(
        {}, MISREAD, "Multiply a gauge or some of its years, as in G05:2004-2005=25.4.", form=forms.SCALES
    )
    drop_suspect: bool = declare(False, LEAVING_OUT, "Leave out suspect values and gauges too.")
    reasons: Mapping[str, str] = field(default_factory=dict)  # the user's, for the names above
    durations: tuple[Duration, ...] = ()  # empty: what each gauge's time step suggests
    derive: bool = False
    are_optional: bool = False  # the caller will make do with those of the durations that there are
    is_for_a_storm: bool = False  # a few wet days may be all that there is
    is_one_of_several: bool = False  # another source may have the durations that this one lacks

    def trusts_whole(self, station: str) -> bool:
        return station in self.trust or shared_name(station) in self.trust

    def drops_whole(self, station: str) -> bool:
        return station in self.drop or shared_name(station) in self.drop

    def drops_suspect(self, station: str, years: Array) -> Array:
        """In which of these years a gauge's suspect readings are left out."""
        if not self.drop_suspect or station in self.trust:
            return np.zeros(np.shape(years), bool)
        return ~np.isin(years, list(years_named(station, self.trust)))

    @property
    def required(self) -> list[Duration]:
        """The durations that the data must hold: short ones need not be there if they can be derived."""
        if self.is_one_of_several or self.are_optional:
            return []
        return [duration for duration in self.durations if not (self.derive and duration.is_sub_daily)]
