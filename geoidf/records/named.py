"""The gauges and years that the user names: to leave out with --drop, or to vouch for with --trust."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from geoidf.errors import InputError, suggest
from geoidf.records.findings import Findings


def _named_rows(
    values: pd.DataFrame, names: Iterable[str], flag: str
) -> Iterator[tuple[str, int | None, pd.Series]]:
    """For each `station` or `station:year`: the station, the year if any, and its rows."""
    for name in names:
        known = set(values["station"].unique())
        station, _, year = (name, "", "") if name in known else name.rpartition(":")
        rows = values["station"] == station
        if year:
            rows &= values["year"].astype(str) == year if "year" in values else False
        if not rows.any():
            raise InputError(
                f"{flag} {name}: there is no such station or station:year.{suggest(name, known)}"
            )
        yield station, int(year) if year else None, rows


def dropped_and_trusted(
    values: pd.DataFrame, drop: Iterable[str], trust: Iterable[str], findings: Findings
) -> pd.DataFrame:
    """Without the dropped rows, and with a column `trusted` that is 'gauge', 'value' or blank.

    A year may be dropped from a trusted gauge.
    """
    is_dropped = np.zeros(len(values), bool)
    trusted = np.full(len(values), "", dtype=object)
    for station, year, rows in _named_rows(values, drop, "--drop"):
        findings.add(station, "left out", "dropped by name", year=year)
        is_dropped[rows] = True
    for station, year, rows in _named_rows(values, trust, "--trust"):
        if is_dropped[rows].all():
            name = station if year is None else f"{station}:{year}"
            raise InputError(f"{name} is both dropped and trusted. Take it out of --drop or of --trust.")
        findings.add(station, "trusted", "vouched for by name", year=year)
        trusted[rows & (trusted != "gauge")] = "gauge" if year is None else "value"
    return values.assign(trusted=trusted)[~is_dropped]


def trusted_gauges(values: pd.DataFrame) -> set[str]:
    return set(values["station"][values["trusted"] == "gauge"])
