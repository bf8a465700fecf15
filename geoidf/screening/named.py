"""The gauges and years that the user names: to leave them out, or to vouch for them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoidf.errors import InputError, suggest
from geoidf.records.findings import Findings
from geoidf.records.gauge_names import shared_name, station_and_years, years_named
from geoidf.records.gauge_values import GaugeValues, Kind
from geoidf.records.reasons import Reason
from geoidf.spelling import setting, worded


class _Named(NamedTuple):
    station: str
    years: Sequence[int | None]  # those that have rows; or just None, for the whole gauge
    rows: pd.Series


def no_such_gauge(action: str, name: str, known: Iterable[str]) -> InputError:
    """`action` is 'drop', 'trust' or 'scale'."""
    cause = setting(action, name) + ": there is no such station or station:year."
    return InputError(cause + suggest(name, known), code="no-such-gauge")


def _both_dropped_and_trusted(name: str) -> InputError:
    cure = worded("Take it out of {drop} or of {trust}.")
    return InputError(f"{name} is both dropped and trusted. " + cure, code="dropped-and-trusted")


def _find(values: GaugeValues, name: str, without_values: Collection[str]) -> _Named | None:
    """A name that several gauges share stands for them all."""
    table = values.table
    ids = table["station"].unique()
    known = {*ids, *without_values}
    known |= set(map(shared_name, known))
    station, years = (name, None) if name in known else station_and_years(name)
    rows = table["station"].isin([own for own in ids if station in (own, shared_name(own))])
    if years is None:
        return _Named(station, [None], rows) if station in known else None
    rows &= values.in_years(years)
    return _Named(station, sorted(table["year"][rows].unique()), rows) if rows.any() else None


def found_or_refused(action: str, name: str, values: GaugeValues, without_values: Collection[str]) -> _Named:
    if (found := _find(values, name, without_values)) is None:
        raise no_such_gauge(action, name, {*values.table["station"].unique(), *without_values})
    return found


def names_held(values: GaugeValues, names: Iterable[str], without_values: Collection[str]) -> list[str]:
    return [name for name in names if _find(values, name, without_values)]


def dropped_from_readings(findings: Findings, drop: Collection[str], trust: Collection[str]) -> set[str]:
    """The names whose years were taken out of the readings, and so have no maxima to find."""
    names = set()
    for row in findings.of(Reason.DROPPED):
        names |= {name for name in drop if row.year in years_named(row.station, [name])}
    for name in names.intersection(trust):
        raise _both_dropped_and_trusted(name)
    return names


def dropped_and_trusted(
    values: Kind,
    drop: Collection[str],
    trust: Iterable[str],
    reasons: Mapping[str, str],
    findings: Findings,
    without_values: Collection[str] = (),
) -> Kind:
    """Without the dropped rows, and with a column `trusted` that is 'gauge', 'value' or blank.

    A year may be dropped from a trusted gauge. `without_values` are gauges that were read, but have no row.
    """
    is_dropped = np.zeros(len(values.table), bool)
    trusted = np.full(len(values.table), "", dtype=object)
    for name in drop:
        station, years, rows = found_or_refused("drop", name, values, without_values)
        for year in years:
            findings.add(station, "left out", Reason.DROPPED, reasons.get(name, ""), year=year)
        is_dropped[rows] = True
    for name in trust:
        station, years, rows = found_or_refused("trust", name, values, without_values)
        if is_dropped[rows].all() and (rows.any() or station in drop):
            raise _both_dropped_and_trusted(name)
        for year in years:
            findings.add(station, "trusted", Reason.TRUSTED, reasons.get(name, ""), year=year)
        trusted[rows & (trusted != "gauge")] = "gauge" if years == [None] else "value"
    return values.with_table(values.table.assign(trusted=trusted)[~is_dropped])
