"""What rain cannot be: missing-value codes, and depths above the world record."""

import numpy as np

from geoidf.kinds import Array

# Published world record point falls (hours, mm), read between in logarithms. The 24-hour one is from the
# WMO's archive of extremes. Where claims differ the greater is taken, so that no real fall is refused.
_WORLD_RECORDS = (
    (1 / 60, 38),
    (8 / 60, 126),
    (15 / 60, 198),
    (1, 401),
    (3, 724),  # Smethport, 1942
    (4.5, 782),
    (9, 1087),
    (24, 1825),
    (48, 2493),
    (72, 3930),
    (96, 4936),
    (744, 9300),
    (8784, 26470),
)
_HIGH_CODES = (99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 32766, 32767)
# 999 tenths of a millimetre is an ordinary wet day, so a code counts only if the depth is extraordinary.
_CODE_ABOVE_MM = 950


def world_record_mm(hours: Array | float) -> Array:
    known_hours, depths = np.log(_WORLD_RECORDS).T
    return np.exp(np.interp(np.log(hours), known_hours, depths)).round(6)


def most_possible_mm(hours: Array | float) -> Array:
    """The record, plus a quarter up to 12 hours, where records are few and uncertain, and 3% from a day."""
    return world_record_mm(hours) * np.interp(hours, (12, 24), (1.25, 1.03))


def is_high_code(written: Array, mm_per_unit: Array | float) -> Array:
    return np.isin(np.round(written, 3), _HIGH_CODES) & (written * mm_per_unit > _CODE_ABOVE_MM)


def is_usual_maximum(depth_mm: float, hours: float) -> bool:
    """Whether a network's median maximum could be this. For a day, that is 7 to 450 mm."""
    return bool(0.004 < depth_mm / world_record_mm(hours) < 0.25)
