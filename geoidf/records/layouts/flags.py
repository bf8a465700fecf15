"""What agencies' quality flags mean for a reading."""

from collections.abc import Callable

import numpy as np

from geoidf.errors import first_few
from geoidf.kinds import Array
from geoidf.records.conventions import FlagMeaning
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import AGENCY_OUTLIER, FLAGGED, GOOD, PRESUMED_DRY, SYNOPTIC
from geoidf.runtime.events import warn_of_file
from geoidf.spelling import worded
from geoidf.tables.table import Table

_BAD = {
    "bad",
    "suspect",
    "doubtful",
    "invalid",
    "missing",
    "erroneous",
    "error",
    "rejected",
    "failed",
    "m",
    "x",
}
EARLY_OUTLIER = -1  # until `dated_marks` has its date
_EARLY_UNTIL = np.datetime64("1996-01-01", "s").astype(np.int64)
MARKS = {
    "bad": FLAGGED,
    "early outlier": EARLY_OUTLIER,
    "outlier": AGENCY_OUTLIER,
    "presumed dry": PRESUMED_DRY,
    "synoptic": SYNOPTIC,
}
_ACCUMULATED = {"a", "acc", "accum", "accumulated", "accumulation"}
_HARMLESS = {"ok", "good", "valid", "verified", "approved", "y", "n", "t", "trace", "e", "estimated", "-"}


def _usual_meaning(word: str) -> FlagMeaning | None:
    word = word.casefold()
    if word in _BAD:
        return "bad"
    if word in _ACCUMULATED:
        return "accumulated"
    return "good" if word in _HARMLESS else None


def read_flags(
    table: Table, columns: list[int], options: ReadOptions, meaning_of: Callable[[str], FlagMeaning] | None
) -> tuple[Array, Array]:
    """Look-ups of each flag's mark, and of whether it says 'accumulated since the last reading'."""
    marks = np.full(len(table.words), GOOD, np.int8)
    accumulated = np.zeros(len(table.words), bool)
    listed = {flag.casefold() for flag in options.bad_flags}
    unknown = []
    for code in table.used(columns):
        word = table.words[code]
        meaning = "bad" if word.casefold() in listed else (meaning_of or _usual_meaning)(word)
        marks[code] = MARKS.get(meaning or "good", GOOD)
        accumulated[code] = meaning == "accumulated"
        if meaning is None:
            unknown.append(word)
    if unknown and not options.bad_flags:
        warn_of_file(
            table.name,
            "unknown-flags",
            f"readings with the unknown quality flags {first_few(sorted(unknown))} were kept. "
            + worded("List any that mean a bad value with {bad_flags}."),
        )
    return marks, accumulated


def dated_marks(marks: Array, seconds: Array) -> Array:
    """NOAA changed the meaning of its flag Q in 1996."""
    return np.where(marks == EARLY_OUTLIER, np.where(seconds < _EARLY_UNTIL, AGENCY_OUTLIER, FLAGGED), marks)
