"""Whether a gauge's series is rain at all, and in the unit that it was read in."""

from dataclasses import dataclass

import numpy as np

from geoidf.errors import InputError, first_few
from geoidf.records.findings import Findings
from geoidf.records.series.behaviour import never_dry, why_not_rain
from geoidf.records.series.regular import Record
from geoidf.records.series.store import Origin

# Beyond these a gauge is hardly in millimetres: Mawsynram averages about 12,000 mm a year.
_MOST_MM_A_YEAR = 12_000
_WET_DAY_MM = (1.0, 55.0)


@dataclass(frozen=True)
class Objection:
    station: str
    origin: Origin
    reason: str
    detail: str
    cure: str  # blank if the user or the file has already settled it
    is_rain: bool = True


def _about_units(station: str, days: np.ndarray, origin: Origin) -> Objection | None:
    wet = days[days > 1e-6]
    if len(wet) < 20 or len(days) < 60:
        return None
    mm_a_year = float(days.sum() / max(len(days) / 365.25, 1))  # part of a year may be all wet season
    looks_like_tenths = mm_a_year > 5000 and (wet % 1 == 0).all()
    if mm_a_year > _MOST_MM_A_YEAR or wet.mean() > _WET_DAY_MM[1] or looks_like_tenths:
        likely_unit = "0.1mm"
    elif wet.mean() < _WET_DAY_MM[0] and mm_a_year < 200 and np.quantile(wet, 0.99) < 9:
        likely_unit = "m" if wet.max() < 0.5 and wet.min() < 0.005 else "in"
    else:
        return None
    detail = f"{mm_a_year:,.4g} mm a year, {wet.mean():.2g} mm a wet day"
    cure = f"Give its unit, as with --input-units {likely_unit}; or --input-units mm if it is right."
    reason = "annual totals implausible for the units (see --input-units)"
    return Objection(station, origin, reason, detail, cure if origin.unit_assumed else "")


def objection_to(record: Record, origin: Origin) -> Objection | None:
    days = record.daily_mm()
    if why := why_not_rain(days, daily=True) or (record.step_min <= 360 and never_dry(record.depth_mm)):
        cure = origin.rain_flag and (
            "Name the column of rain with --columns depth=HEADER; "
            f"or, if this is rain all the same, give {origin.rain_flag}."
        )
        return Objection(record.station, origin, "does not look like rain", why, cure, is_rain=False)
    return _about_units(record.station, days[~np.isnan(days)], origin)


def often_below_zero(station: str, written: np.ndarray, origin: Origin) -> Objection | None:
    """Judged before negative readings are taken out as codes."""
    if len(np.unique(written[written < -0.05])) <= max(8, len(written) / 500):
        return None
    cure = origin.rain_flag and f"If it is rain all the same, give {origin.rain_flag}."
    return Objection(
        station, origin, "does not look like rain", "it is often below zero", cure, is_rain=False
    )


def settle(objections: list[Objection], gauges: int, findings: Findings) -> None:
    """A few odd gauges are listed.

    If half are odd in a way that a flag would settle, the reading is wrong.
    """
    open_ones = [objection for objection in objections if objection.cure]
    if open_ones and len({objection.station for objection in open_ones}) >= gauges / 2:
        first = open_ones[0]
        columns = [header for header, role in first.origin.roles.items() if role == "rain"]
        what = (
            f"column {columns[0]!r}"
            if len(columns) == 1
            else first_few(objection.station for objection in open_ones)
        )
        raise InputError(
            f"{first.origin.name}, {what}: {first.reason.partition(' (')[0]}: {first.detail}. {first.cure}"
        )
    for objection in objections:
        action = "left out" if objection.cure and not objection.is_rain else "suspect"
        findings.add(objection.station, action, objection.reason, objection.detail)  # type: ignore[arg-type]
