"""What agencies' quality flags mean for a reading."""

import numpy as np

from geoidf.errors import first_few
from geoidf.kinds import Array
from geoidf.notices import warn
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import AGENCY_OUTLIER, FLAGGED, GOOD, PRESUMED_DRY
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
_ACCUMULATED = {"a", "acc", "accum", "accumulated", "accumulation"}
_HARMLESS = {"ok", "good", "valid", "verified", "approved", "y", "n", "t", "trace", "e", "estimated", "-"}


def ghcn_marks(measurement: Array, quality: Array) -> Array:
    """Any quality flag fails a reading but O, 'climatological outlier', which real record storms earn too."""
    unflagged = np.where(measurement == "P", PRESUMED_DRY, GOOD)
    return np.select(
        [quality == "O", (quality != "") & (quality != " ")], [AGENCY_OUTLIER, FLAGGED], unflagged
    )


def read_flags(table: Table, columns: list[int], options: ReadOptions) -> tuple[Array, Array]:
    """Look-ups of each flag's mark, and of whether it says 'accumulated since the last reading'."""
    key = table.headers[columns[0]].key
    marks, accumulated = np.full(len(table.words), GOOD, np.int8), np.zeros(len(table.words), bool)
    bad, gathered, harmless = _BAD, _ACCUMULATED, _HARMLESS
    if key.startswith("chuva"):  # Hidroweb: 0 blank, 1 real, 2 estimated, 3 doubtful, 4 accumulated
        bad, gathered, harmless = {"0", "3"}, {"4"}, {"1", "2"}
    elif key == "qrr":  # ECA&D: 0 valid, 1 suspect, 9 missing
        bad, harmless = {"1", "9"}, {"0"}
    is_ghcn = key == "qflag" and any(header.key in ("mflag", "sflag") for header in table.headers)
    bad = bad | {flag.casefold() for flag in options.bad_flags}
    codes, unknown = table.used(columns), []
    for code in codes:
        word = table.words[code].casefold()
        if key.endswith("attributes"):  # GHCN-Daily: measurement flag, quality flag, source, time
            measurement, quality, *_ = (part.strip() for part in f"{word},".split(","))
            marks[code] = ghcn_marks(np.array(measurement.upper()), np.array(quality.upper()))
        elif is_ghcn:
            marks[code] = ghcn_marks(np.array(""), np.array(word.upper()))
        elif word in bad:
            marks[code] = FLAGGED
        elif word in gathered:
            accumulated[code] = True
        elif word not in harmless:
            unknown.append(table.words[code])
    if unknown and not options.bad_flags:
        warn(
            f"{table.name}: readings with the unknown quality flags {first_few(sorted(unknown))} were kept. "
            "List any that mean a bad value with --bad-flags."
        )
    return marks, accumulated
