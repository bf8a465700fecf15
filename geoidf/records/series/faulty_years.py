"""A fault in the readings of a few years costs those years, and not the gauge."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from geoidf.cures import Doubt
from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.records.findings import Findings
from geoidf.records.gauge_names import years_named
from geoidf.records.options import MaximaRules
from geoidf.records.reasons import Reason
from geoidf.records.series.store import Origin

Parts: TypeAlias = list[tuple[Origin, Array]]  # a gauge's readings, by table
# Those that one year can have. An unknown code is asked about, since it concerns a year's greatest fall.
_LOCAL_FAULTS = ("repeated-times", "uneven-times", "running-total", "hour-so-far", "not-tips")
_MOST_FAULTY = 1 / 3  # of the years; more is a fault of the whole record, which has its own cures


def year_of_each(readings: Array, rules: MaximaRules) -> Array:
    months = readings["second"].astype("datetime64[s]").astype("datetime64[M]")
    return (months - np.timedelta64(rules.year_start - 1, "M")).astype("datetime64[Y]").astype(int) + 1970


def without_faulty_years(
    station: str,
    parts: Parts,
    error: InputError,
    check: Callable[[Parts], None],
    rules: MaximaRules,
    findings: Findings,
) -> Parts:
    """Or else `error` is raised again. It came from `check`, which reads some of a gauge's readings."""
    years = [year_of_each(readings, rules) for _, readings in parts]

    def only(wanted: set[int]) -> Parts:
        some = [
            (origin, readings[np.isin(year, list(wanted))])
            for (origin, readings), year in zip(parts, years, strict=True)
        ]
        return [(origin, readings) for origin, readings in some if len(readings)]

    def fault_of(wanted: set[int]) -> str | None:
        try:
            check(only(wanted))
        except InputError as fault:
            return fault.cause if isinstance(fault, Doubt) else str(fault)
        return None

    every = set(np.unique(np.concatenate(years)).tolist())
    first, last = rules.years or (min(every), max(every))
    dropped = years_named(station, rules.drop)
    kept = {year for year in every if first <= year <= last and year not in dropped}
    faults: dict[int, str] = {}
    if kept == every or fault_of(kept):
        if error.code in _LOCAL_FAULTS and not rules.trusts_whole(station):
            faults = {year: fault for year in sorted(kept) if (fault := fault_of({year}))}
        is_trusted = faults.keys() & years_named(station, rules.trust).keys()
        if not 0 < len(faults) <= _MOST_FAULTY * len(kept) or is_trusted or fault_of(kept - faults.keys()):
            raise error
    for year in sorted(every & dropped.keys()):
        findings.add(station, "left out", Reason.DROPPED, rules.reasons.get(dropped[year], ""), year=year)
    for year, fault in faults.items():
        findings.add(
            station, "left out", Reason.UNREADABLE_YEAR, f"{fault} Correct that year in the file.", year=year
        )
    return only(kept - faults.keys())
