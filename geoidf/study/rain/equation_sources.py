"""An intensity equation at a position, read as a recorder's estimates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoidf.durations import Duration, parse_durations
from geoidf.errors import InputError
from geoidf.frequency.distributions.gev import curves_through
from geoidf.frequency.equation import Equation
from geoidf.kinds import STANDARD_PERIODS, Array
from geoidf.records.findings import Findings
from geoidf.records.impossible import world_record_mm
from geoidf.records.positions import places_table
from geoidf.records.reasons import Reason
from geoidf.records.series.store import Place
from geoidf.records.summaries.tables import StationValues
from geoidf.study.published_equations import PAPERS_HOURS, published_row
from geoidf.study.settings import EquationSource, Settings

_USUAL_DURATIONS = parse_durations("15min,30min,1h,3h,6h")  # those at which the papers fitted theirs
_PAPERS_YEARS = 15  # the Tamil Nadu paper's records are of "about 15 years"


@dataclass(frozen=True)
class _Found:
    equation: Equation
    station: str
    doubt: str = ""


def _found(source: EquationSource) -> _Found:
    if not isinstance(source.equation, str):
        return _Found(
            Equation(*source.equation), source.name or f"equation at {source.lat:g}, {source.lon:g}"
        )
    row = published_row(source.equation)
    doubt = row["remark"] if row["status"] == "unconfirmed" else ""
    return _Found(Equation(*map(float, row[["k", "a", "b", "d"]])), source.name or row["name"].title(), doubt)


def _durations(settings: Settings) -> list[Duration]:
    """Those in the equations' range that the build asks for, or else the usual ones."""
    least, most = PAPERS_HOURS
    asked = [length for length in parse_durations(settings.duration) if least <= length.hours <= most]
    return asked or list(_USUAL_DURATIONS)


def _depths(found: _Found, durations: list[Duration], periods: Array, findings: Findings) -> Array:
    """A row for each duration. Past the turn of an equation with d > 1, its greatest depth holds."""
    equation = found.equation
    hours = np.array([[duration.hours] for duration in durations])
    held = np.minimum(hours, max(equation.turning_hours, PAPERS_HOURS[0]))
    depths = held * equation.intensity_mm_per_h(return_period=periods, hours=held)
    if (depths[:, :1] > world_record_mm(hours)).any():
        raise InputError(
            f"The equation of {found.station} gives more rain than the world record. Its constants must be "
            "for cm/h, years and hours: divide a K for mm/h by 10, "
            "and for minutes divide b by 60 and K by 60^d."
        )
    for duration in durations:
        if duration.hours > equation.turning_hours:
            detail = f"held at its {equation.turning_hours:.1f}-hour depth"
            findings.add(found.station, "repaired", Reason.EQUATION_HELD, detail, duration=duration)
    return depths


def equation_estimates(settings: Settings, findings: Findings, *, gev: bool) -> StationValues:
    """As `rain_data.as_curves` gives them.

    A GEV follows the equation's power of T closely. A Gumbel line cannot: it is drawn through the 2- and
    100-year depths, and so lies above the equation between them.
    """
    source = settings.equation_source
    assert source is not None
    found, durations = _found(source), _durations(settings)
    if found.doubt:
        findings.add(found.station, "suspect", Reason.UNCONFIRMED_EQUATION, found.doubt)
    periods = np.array(STANDARD_PERIODS if gev else (2, 100), float)
    curves = curves_through(periods, _depths(found, durations, periods, findings), gev=gev)
    values = pd.DataFrame(
        {
            "station": found.station,
            "duration": list(map(str, durations)),
            "years": float(source.years or _PAPERS_YEARS),
            "x2_mm": curves.x2,
            "x100_mm": curves.x100,
            "shape": curves.shape,
            "is_equation": True,
        }
    )
    return StationValues(
        values=values, stations=places_table([Place(found.station, "", source.lat, source.lon)])
    )


def equation_durations(estimates: pd.DataFrame | None) -> list[str]:
    if estimates is None or "is_equation" not in estimates:
        return []
    return estimates["duration"][estimates["is_equation"].notna()].unique().tolist()


def equation_gauges(estimates: pd.DataFrame | None, findings: Findings) -> dict[str, str]:
    """Each with why it is unconfirmed, or a blank."""
    if not equation_durations(estimates):
        return {}
    assert estimates is not None
    doubted = findings.of(Reason.UNCONFIRMED_EQUATION)
    every = dict.fromkeys(estimates["station"][estimates["is_equation"].notna()], "")
    return every | {row.station: row.detail for row in doubted}
