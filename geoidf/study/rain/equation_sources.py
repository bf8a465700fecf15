"""An intensity equation at a position, read as a recorder's estimates."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoidf.durations import Duration, parse_durations
from geoidf.errors import InputError
from geoidf.frequency.distributions.gev import curves_through
from geoidf.frequency.equation import Equation
from geoidf.kinds import STANDARD_PERIODS, Array
from geoidf.records.findings import Findings
from geoidf.records.gauge_values import Estimates
from geoidf.records.impossible import world_record_mm
from geoidf.records.positions import places_table
from geoidf.records.reasons import Reason
from geoidf.records.series.store import Place
from geoidf.records.summaries.tables import StationValues
from geoidf.study.checking import EquationSource
from geoidf.study.published_equations import PAPERS_HOURS, published_row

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


def _durations(duration: Iterable[str]) -> list[Duration]:
    """Those in the equations' range that the build asks for, or else the usual ones."""
    least, most = PAPERS_HOURS
    asked = [length for length in parse_durations(duration) if least <= length.hours <= most]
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


def equation_estimates(
    source: EquationSource, duration: Iterable[str], findings: Findings, *, gev: bool
) -> StationValues:
    """As `as_curves` gives them.

    A GEV follows the equation's power of T closely. A Gumbel line cannot: it is drawn through the 2- and
    100-year depths, and so lies above the equation between them.
    """
    found, durations = _found(source), _durations(duration)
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


def _from_equations(estimates: Estimates | None) -> pd.DataFrame:
    if estimates is None or "is_equation" not in estimates.table:
        return pd.DataFrame(columns=["station", "duration"])
    return estimates.table[estimates.table["is_equation"].notna()]


def equation_durations(estimates: Estimates | None) -> list[str]:
    return _from_equations(estimates)["duration"].unique().tolist()


def equation_gauges(estimates: Estimates | None, findings: Findings) -> dict[str, str]:
    """Each with why it is unconfirmed, or a blank."""
    doubts = {row.station: row.detail for row in findings.of(Reason.UNCONFIRMED_EQUATION)}
    return {station: doubts.get(station, "") for station in _from_equations(estimates)["station"]}
