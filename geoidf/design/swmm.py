"""A storm as a rain file for SWMM, the one form in which it cannot mistake the units."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from geoidf.kinds import Array

_START, STATION = datetime(2000, 1, 1), "STA1"


def rain_file(depths: Array, step_min: int, unit: str, remarks: Iterable[str]) -> str:
    """`unit` is MM or IN. SWMM tells the format from its first five lines, so remarks come last."""
    lines = [
        ";Save as storm.dat, start the model on 01/01/2000, and name the file so:",
        ";[RAINGAGES]",
        f';G1  VOLUME  {step_min // 60}:{step_min % 60:02d}  1.0  FILE "storm.dat" {STATION} {unit}',
        *(
            f"{STATION} {_START + timedelta(minutes=step_min * number):%Y %m %d %H %M} {depth:.2f}"
            for number, depth in enumerate(depths)
        ),
        *(f";Note: {' '.join(remark.split())[:200]}" for remark in remarks),
    ]
    return "".join(line + "\n" for line in lines)
