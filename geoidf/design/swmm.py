"""A storm as a rain file for SWMM, the one form in which it cannot mistake the units."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from geoidf.design.hyetographs import as_printed
from geoidf.kinds import MM_PER_UNIT, Array, Units

_START, _STATION = datetime(2000, 1, 1), "STA1"


def _unit(units: Units) -> Units:
    return "in" if units == "in" else "mm"


def gauge_line(name: str, step_min: int, units: Units) -> str:
    """For the model's [RAINGAGES]. `name` is that of a storm in a set, and blank for a lone one."""
    source = f'FILE "{name or "storm"}.dat" {name or _STATION} {_unit(units).upper()}'
    return f"{name or 'G1'}  VOLUME  {step_min // 60}:{step_min % 60:02d}  1.0  {source}"


def rain_file(depths_mm: Array, step_min: int, units: Units, remarks: Iterable[str], name: str = "") -> str:
    """SWMM tells the format from its first five lines, so remarks come last."""
    depths, _ = as_printed(depths_mm / MM_PER_UNIT[_unit(units)])
    lines = [
        f";Save as {name or 'storm'}.dat, start the model on 01/01/2000, and name the file so:",
        ";[RAINGAGES]",
        f";{gauge_line(name, step_min, units)}",
        *(
            f"{name or _STATION} {_START + timedelta(minutes=step_min * number):%Y %m %d %H %M} {depth:.2f}"
            for number, depth in enumerate(depths)
        ),
        *(f";Note: {' '.join(remark.split())[:240]}" for remark in remarks),
    ]
    return "".join(line + "\n" for line in lines)
