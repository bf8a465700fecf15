"""Why a value, year or gauge is in the quality table."""

from enum import Enum

from geoidf.runtime.events import GREAT, ROUTINE, SLIGHT, USUAL
from geoidf.spelling import worded


class Reason(Enum):
    """Each with its words, and how far it may move a depth. A released name or phrase never changes."""

    UNREADABLE = "unreadable", GREAT
    WRONG_UNIT = "likely wrong unit", GREAT
    YEARS_IN_ANOTHER_UNIT = "years likely in another unit", GREAT
    IMPLAUSIBLE_TOTALS = worded("annual totals implausible for the units (see {input_units})"), GREAT
    NOT_RAIN = "does not look like rain", GREAT
    SWAPPED_COORDINATES = "swapped coordinates", GREAT

    UNREADABLE_YEAR = "year that cannot be read", USUAL
    YEARS_TOO_LOW = "years too low", USUAL
    YEARS_TOO_HIGH = "years too high", USUAL
    KEPT_BY_ANOTHER_SOURCE = "dropped from one source, but used from another", USUAL
    FAULTY_YEAR = "year of a faulty gauge", USUAL
    STRAY_COORDINATES = "stray coordinates", USUAL
    UNLIKE_NEIGHBOURS = "unlike its neighbours", USUAL
    NO_POSITION = "no position in the stations table", USUAL
    NO_USABLE_POSITION = "no usable position", USUAL
    NAMESAKES = "one name at several places", USUAL
    REALIGNED = "booked apart from its neighbours, and realigned", USUAL

    EMPTY_FILE = "file with no rows", SLIGHT
    NO_GHCN_FILE = "listed by GHCN-Daily but has no file", SLIGHT
    NOT_FETCHED = "its file could not be fetched whole", SLIGHT
    ABOVE_WORLD_RECORD = "above the world record", SLIGHT
    AGENCY_OUTLIER = "marked as an outlier by its agency", SLIGHT
    SYNOPTIC = "from synoptic reports (GHCN source S)", SLIGHT
    DUPLICATES_DIFFER = "duplicate dates differ", SLIGHT
    OTHER_STEP = "readings at another step", SLIGHT
    TOO_COARSE = "readings too coarse", SLIGHT
    GLITCHES = "glitches in a running total", SLIGHT
    UNKNOWN_AT_RESET = "rain unknown at a reset of the total", SLIGHT
    SEVERAL_POSITIONS = "several positions, the last used", SLIGHT
    MAXIMA_DIFFER = "maxima of one year differ", SLIGHT
    SOURCES_DIFFER = "sources differ", SLIGHT
    GAP_IN_A_STORM = "gap on the day of a regional storm", SLIGHT
    OUTLIER = "outlier", SLIGHT
    IMPOSSIBLE_ESTIMATES = "impossible estimates", SLIGHT
    ESTIMATES_TWICE = "estimates in two sources", SLIGHT
    ESTIMATES_BESIDE_MAXIMA = "estimates of a gauge that has maxima", SLIGHT
    UNCONFIRMED_EQUATION = "unconfirmed equation", SLIGHT
    EQUATION_HELD = "equation's depth falls with duration", SLIGHT
    FEW_WET_YEARS = "too few years with rain to fit", SLIGHT
    NO_SENSIBLE_FIT = "no sensible fit", SLIGHT

    # These say what a record lacks, repeat what the user asked for, or have a warning of their own.
    INCOMPLETE_YEAR = "incomplete year", ROUTINE
    KEPT_FOR_RECORD_FALL = "incomplete year kept for its record fall", ROUTINE
    NO_READINGS_IN_YEAR = "years with no readings", ROUTINE
    NO_WHOLE_WINDOW = "no whole window", ROUTINE
    SHORT_RECORD = "short record", ROUTINE
    MISSING_MARKS = "missing-value marks", ROUTINE
    PRESUMED_DRY = "missing but presumed dry by its agency", ROUTINE
    MISSING_MAXIMUM = "missing value", ROUTINE
    NEGATIVE_READING = "negative reading or missing-value code", ROUTINE
    NEGATIVE_MAXIMUM = "negative maximum or missing-value code", ROUTINE
    ZERO_MAXIMUM = "zero maximum", ROUTINE
    FLAGGED = "flagged by its agency", ROUTINE
    ACCUMULATED = "accumulated total", ROUTINE
    ABSENT_DAYS_DRY = "absent days taken as dry", ROUTINE
    REPEATED_READINGS = "repeated readings merged", ROUTINE
    REPEATED_MAXIMUM = "repeated maximum merged", ROUTINE
    MAXIMUM_RAISED = "maximum raised", ROUTINE
    COUNTED_ONCE = "in two sources, and counted once", ROUTINE
    TREND = "trend", ROUTINE
    NO_USABLE_RAIN = "no usable rain data", ROUTINE
    NO_READINGS = "no rain readings", ROUTINE
    DROPPED = "dropped by name", ROUTINE
    SCALED = "scaled by name", ROUTINE
    PLACED = "position given by name", ROUTINE
    TRUSTED = "vouched for by name", ROUTINE
    FAR_OUTSIDE = "far outside the boundary", ROUTINE
    FEW_GAUGES = "too few gauges of this duration", ROUTINE
    WILD_VALUE = "wild value", ROUTINE
    REMARK = "remark", ROUTINE

    def __init__(self, phrase: str, effect: float) -> None:
        self.phrase = str(phrase)
        self.effect = effect
        self.code = self.name.lower().replace("_", "-")


REASON_OF_CODE = {reason.code: reason for reason in Reason}
