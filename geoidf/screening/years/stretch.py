"""What a check finds: some years of one gauge that seem wrong, and the evidence."""

from dataclasses import dataclass
from typing import Literal

from geoidf.kinds import Array
from geoidf.records.reasons import Reason

Measure = Literal["maxima", "totals"]


@dataclass(frozen=True)
class Stretch:
    row: int  # of its gauge
    columns: Array  # of its years
    reason: Reason
    measure: Measure
    ratio: float  # of that measure to what it should be
    is_left_out: bool = True  # or else only suspect
    is_asked: bool = False  # it matters, and it may be the gauge's other years that are wrong
    neighbours_mm: float | None = None  # their usual level of the measure, or their fall in a storm
    day: str = ""  # of that storm
