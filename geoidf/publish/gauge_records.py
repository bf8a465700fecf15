"""Every gauge's maxima and curves, from which the report draws whichever the reader asks for."""

from typing import Any

import numpy as np
import pandas as pd

from geoidf.atlas.gauge_notes.own_fits import own_fit_columns
from geoidf.atlas.stored import StoredAtlas
from geoidf.frequency.nomogram import Curve
from geoidf.kinds import Array
from geoidf.seasons import year_spans

_CURVE_PERIODS = np.array([1.05, 1.25, 2, 5, 10, 25, 50, 100, 200])
_MOST_DETAILS = 4  # of one kind at one gauge; with more, only the years are given


def _curves(stored: StoredAtlas, gauges: pd.DataFrame) -> tuple[Array, Array]:
    """Each gauge's own fit and the map there, in the annual series: by gauge and return period."""
    factors = stored.manifest.partial_factors
    column = gauges.reindex(columns=["shape", "own_shape", "dry_share"]).astype(float)
    own_shape = column["own_shape"].fillna(column["shape"]).to_numpy()
    x2, x100 = (gauges[name].to_numpy(float) for name in own_fit_columns(gauges))
    own = Curve(x2, x100, own_shape, factors, column["dry_share"].fillna(0).to_numpy())
    to_annual = own.depth(2) / own.depth(2, stored.series)
    mapped_2yr, mapped_100yr = (gauges[f"mapped_{period}yr_mm"].to_numpy(float) for period in (2, 100))
    mapped = Curve(mapped_2yr * to_annual, mapped_100yr, column["shape"].to_numpy())
    return own.depth(_CURVE_PERIODS[:, None]).T, mapped.depth(_CURVE_PERIODS[:, None]).T


def _cases(findings: pd.DataFrame, ids: list[str]) -> tuple[list[str], list[list[tuple[int, str]]]]:
    """The kinds of case; and each gauge's own, as the number of a kind with its years and evidence."""
    kinds: dict[str, int] = {}
    years: dict[str, dict[int, dict[str, set[int]]]] = {station: {} for station in ids}  # by kind and detail
    rows = findings.loc[findings["station"].isin(ids), ["station", "action", "reason", "detail", "year"]]
    for station, action, reason, detail, year in rows.itertuples(index=False):
        kind = kinds.setdefault(f"{action.capitalize()}, {reason}", len(kinds))
        years[station].setdefault(kind, {}).setdefault(detail, set()).update(() if pd.isna(year) else [year])

    def words(by_detail: dict[str, set[int]]) -> str:
        if len(by_detail) > _MOST_DETAILS:
            by_detail = {"": set().union(*by_detail.values())}
        parts = ((year_spans(own, most=200), detail.rstrip(".")) for detail, own in by_detail.items())
        return "; ".join(f"{when} ({why})" if when and why else when or why for when, why in parts)

    return list(kinds), [[(kind, words(own)) for kind, own in cases.items()] for cases in years.values()]


def gauge_records(stored: StoredAtlas, ids: list[str], findings: pd.DataFrame) -> dict[str, Any]:
    """For each gauge in turn, and each of its durations: its maxima, its own curve and the map's.

    Also its rows of the quality table.
    """
    records: dict[str, dict[str, Any]] = {station: {} for station in ids}
    for duration in stored.durations:
        gauges = stored.rows_of("stations", duration)
        maxima = stored.maxima_of(duration).sort_values("year")
        years, used, falls = (
            maxima[name].to_numpy(float).round(1) for name in ("year", "depth_mm", "fall_mm")
        )
        rows_of = maxima.groupby("station").indices
        for station, own, mapped in zip(gauges["station"], *_curves(stored, gauges), strict=True):
            if (rows := rows_of.get(station)) is not None:
                records[station][str(duration)] = {
                    "steps": np.diff(years[rows], prepend=0).astype(int).tolist(),  # from year to year
                    "falls": falls[rows].tolist(),
                    "capped": np.flatnonzero(falls[rows] > used[rows]).tolist(),
                    "own": own.round(1).tolist(),
                    "mapped": mapped.round(1).tolist(),
                }
    kinds, cases = _cases(findings, ids)
    return {
        "kinds": kinds,
        "cases": cases,
        "periods": _CURVE_PERIODS.tolist(),
        "principal": str(stored.principal),
        "gauges": list(records.values()),
    }
