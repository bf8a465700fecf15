"""The gauges and years that the user names: to leave them out, or to vouch for them."""

from collections.abc import Collection, Iterable, Iterator

import numpy as np
import pandas as pd

from geoidf.errors import InputError, suggest
from geoidf.records.findings import Findings
from geoidf.records.namesakes import shared_name
from geoidf.records.reasons import Reason
from geoidf.spelling import setting, worded


def years_already_dropped(findings: Findings) -> set[str]:
    """As station:year. They were taken out of the readings, and so have no maxima."""
    rows = [row for row in findings.of(Reason.DROPPED) if row.year is not None]
    return {f"{name}:{row.year}" for row in rows for name in (row.station, shared_name(row.station))}


def no_such_gauge(action: str, name: str, known: Iterable[str]) -> InputError:
    """`action` is 'drop' or 'trust'."""
    cause = setting(action, name) + ": there is no such station or station:year."
    return InputError(cause + suggest(name, known), code="no-such-gauge")


def both_dropped_and_trusted(name: str) -> InputError:
    return InputError(
        f"{name} is both dropped and trusted. " + worded("Take it out of {drop} or of {trust}.")
    )


def _rows_of(
    values: pd.DataFrame, name: str, without_values: Collection[str]
) -> tuple[str, int | None, pd.Series] | None:
    """For a `station` or `station:year`: the station, the year if any, and its rows; or None.

    A name that several gauges share stands for them all.
    """
    ids = values["station"].unique()
    known = {*ids, *without_values}
    known |= set(map(shared_name, known))
    station, _, year = (name, "", "") if name in known else name.rpartition(":")
    rows = values["station"].isin([own for own in ids if station in (own, shared_name(own))])
    if year:
        rows &= values["year"].astype(str) == year if "year" in values else False
    return (
        (station, int(year) if year else None, rows)
        if rows.any() or (not year and station in known)
        else None
    )


def names_held(values: pd.DataFrame, names: Iterable[str], without_values: Collection[str]) -> list[str]:
    return [name for name in names if _rows_of(values, name, without_values)]


def _named_rows(
    values: pd.DataFrame, names: Iterable[str], action: str, without_values: Collection[str]
) -> Iterator[tuple[str, int | None, pd.Series]]:
    for name in names:
        if (found := _rows_of(values, name, without_values)) is None:
            raise no_such_gauge(action, name, {*values["station"].unique(), *without_values})
        yield found


def dropped_and_trusted(
    values: pd.DataFrame,
    drop: Iterable[str],
    trust: Iterable[str],
    findings: Findings,
    without_values: Collection[str] = (),
) -> pd.DataFrame:
    """Without the dropped rows, and with a column `trusted` that is 'gauge', 'value' or blank.

    A year may be dropped from a trusted gauge. `without_values` are gauges that were read, but have no row.
    """
    is_dropped = np.zeros(len(values), bool)
    trusted = np.full(len(values), "", dtype=object)
    for station, year, rows in _named_rows(values, drop, "drop", without_values):
        findings.add(station, "left out", Reason.DROPPED, year=year)
        is_dropped[rows] = True
    for station, year, rows in _named_rows(values, trust, "trust", without_values):
        if is_dropped[rows].all() and (rows.any() or station in drop):
            raise both_dropped_and_trusted(station if year is None else f"{station}:{year}")
        findings.add(station, "trusted", Reason.TRUSTED, year=year)
        trusted[rows & (trusted != "gauge")] = "gauge" if year is None else "value"
    return values.assign(trusted=trusted)[~is_dropped]


def trusted_gauges(values: pd.DataFrame) -> set[str]:
    return set(values["station"][values["trusted"] == "gauge"])
