"""Whether a gauge's series is rain at all, and in the unit that it was read in."""

import re
from dataclasses import dataclass, field

import numpy as np

from geoidf.cures import Cure, Doubt, each
from geoidf.durations import MINUTES_PER_DAY
from geoidf.kinds import MM_PER_UNIT
from geoidf.records.findings import Findings
from geoidf.records.problems import Problem
from geoidf.records.reasons import Reason
from geoidf.records.series.behaviour import never_dry, why_not_rain
from geoidf.records.series.meaning import Depths
from geoidf.records.series.regular import Record
from geoidf.records.series.store import Origin
from geoidf.spelling import setting

# Beyond these a gauge is hardly in millimetres: Mawsynram averages about 12,000 mm a year.
_MOST_MM_A_YEAR = 12_000
_WET_DAY_MM = (1.0, 55.0)
# Under both of these, a record with no unit may as well be a wet place in centimetres or inches. The second
# is for the wettest day in a hundred: in Ceará's driest parts that has over 60 mm.
_ARID_MM, _SLIGHT_MM = 300, 15
_GREAT_FOR_A_CELL_MM = 150  # likewise, on a grid: more may be tenths of a millimetre, as CPC's are

_USUAL_GAP_CODE = re.compile(r"-(1|9+(\.9+)?|8{3,}(\.8+)?|7{3,}|3276[78]|10{3,})")


@dataclass(frozen=True)
class Objection:
    station: str
    origin: Origin
    reason: Reason
    detail: str
    overruled_by: str  # a setting, in words; blank if the user or the file has already settled it
    is_rain: bool = True
    cures: list[Cure] = field(default_factory=list)

    def as_problem(self) -> Problem:
        columns = [header for header, role in self.origin.roles.items() if role == "rain"]
        what = f"column {columns[0]!r}" if len(columns) == 1 else self.station
        fault = "annual totals implausible for the units" if self.is_rain else self.reason.phrase
        cause = f"{self.origin.name}, {what}: {fault}: {self.detail}."
        overruling = "If you know it to be right as it is, " + self.overruled_by + " says so."
        doubt = Doubt(cause, cures=self.cures, otherwise=overruling, code=self.reason.code)
        return Problem(self.station, [self.origin.source], doubt)


def _about_units(station: str, days: np.ndarray, origin: Origin) -> Objection | None:
    wet = days[days > 1e-6]
    if len(wet) < 20 or len(days) < 60:
        return None
    mm_a_year = float(days.sum() / max(len(days) / 365.25, 1))  # part of a year may be all wet season
    looks_like_tenths = mm_a_year > 5000 and (wet % 1 == 0).all()
    if mm_a_year > _MOST_MM_A_YEAR or wet.mean() > _WET_DAY_MM[1] or looks_like_tenths:
        likely_units = ["0.1mm", "0.01in"]
    elif origin.unit_assumed and origin.grid_cells and np.quantile(wet, 0.99) > _GREAT_FOR_A_CELL_MM:
        likely_units = ["0.1mm", "mm"]
    elif wet.mean() < _WET_DAY_MM[0] and mm_a_year < 200 and np.quantile(wet, 0.99) < 9:
        likely_units = ["in", "cm", "m", "ft"]
    elif (
        origin.unit_assumed
        and len(days) > 300
        and mm_a_year < _ARID_MM
        and np.quantile(wet, 0.99) < _SLIGHT_MM
    ):
        likely_units = ["mm", "cm", "in"]
    else:
        return None
    detail = f"{mm_a_year:,.4g} mm a year, {wet.mean():.2g} mm a wet day"
    overruled_by = setting("input_units", "mm") if origin.unit_assumed else ""
    return Objection(
        station,
        origin,
        Reason.IMPLAUSIBLE_TOTALS,
        detail,
        overruled_by,
        cures=each("input_units", *likely_units),
    )


def _not_rain(station: str, origin: Origin, why: str) -> Objection:
    cures = each("columns", *({"depth": text} for text in origin.spare_columns))
    cures += origin.kinds_of_row + each("sheet", *origin.other_sheets)
    return Objection(station, origin, Reason.NOT_RAIN, why, origin.rain_setting, is_rain=False, cures=cures)


def objection_to(record: Record, origin: Origin) -> Objection | None:
    days = record.daily_mm()
    if why := why_not_rain(days, daily=True) or (record.step_min <= 360 and never_dry(record.depth_mm)):
        return _not_rain(record.station, origin, why)
    return _about_units(record.station, days[~np.isnan(days)], origin)


def often_below_zero(station: str, written: np.ndarray, origin: Origin) -> Objection | None:
    """Judged before negative readings are taken out as codes."""
    if len(np.unique(written[written < -0.05])) <= max(8, len(written) / 500):
        return None
    return _not_rain(station, origin, "it is often below zero")


def check_codes(depths: Depths) -> None:
    """An unknown negative code may mean 'in the next reading', which matters before a year's greatest."""
    origin, depth = depths.origin, depths.readings["depth_mm"]
    if origin.format != "table" or depths.step_min != MINUTES_PER_DAY or not (depth < 0).any():
        return
    years = depths.readings["second"].astype("datetime64[s]").astype("datetime64[Y]")
    _, starts, year = np.unique(years, return_index=True, return_inverse=True)
    is_greatest = (depth == np.fmax.reduceat(depth, starts)[year]) & (depth > 0)
    for row in np.flatnonzero(is_greatest[1:] & (depth[:-1] < 0)):
        code = f"{depth[row] / MM_PER_UNIT.get(origin.unit, 1):.6g}"
        if not _USUAL_GAP_CODE.fullmatch(code):
            raise Doubt(
                f"{origin.name}: the greatest fall of {years[row + 1]}, {depth[row + 1]:g} mm, follows the "
                f"unknown code {code}. That may mean that the day's rain is included in the next reading.",
                cures=[{"accumulated": (code,)}, {"missing": (code,)}],
                code="unknown-code",
            )


def settle(objections: list[Objection], gauges: int, findings: Findings) -> list[Problem]:
    """A few odd gauges are listed. If half are odd in a way that a flag may settle, the reading is wrong."""
    open_ones = [objection for objection in objections if objection.overruled_by]
    if open_ones and len({objection.station for objection in open_ones}) >= gauges / 2:
        return [objection.as_problem() for objection in open_ones]
    for objection in objections:
        is_left_out = objection.overruled_by and not objection.is_rain
        findings.add(
            objection.station, "left out" if is_left_out else "suspect", objection.reason, objection.detail
        )
    return []
