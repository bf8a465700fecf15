"""Running the checks whose finds are only suspect: they are listed, and stay unless the user drops them."""

from typing import Literal

import pandas as pd

from geoidf.records.findings import Findings
from geoidf.records.gauge_values import GaugeValues, by_year
from geoidf.records.reasons import Reason
from geoidf.screening.effects import effect_of_a_level
from geoidf.screening.odd_gauges import odd_gauges
from geoidf.screening.outliers import outliers_of
from geoidf.screening.trends import list_trends
from geoidf.spelling import worded

Drop = Literal["none", "wrong unit", "all"]  # which suspects are left out


def _odd_gauges_to_drop(
    usual_mm: pd.Series, rows: pd.DataFrame, stations: pd.DataFrame | None, findings: Findings, drop: Drop
) -> set[str]:
    """Lists the gauges that are far from their neighbours. `rows` are one duration's values."""
    duration = rows["duration"].iloc[0]
    trusted = GaugeValues(rows).trusted_gauges
    dropped = set()
    for gauge, ratio, is_wrong_unit, evidence in odd_gauges(usual_mm, stations, duration):
        if gauge in trusted:
            continue
        if drop == "all" or (drop == "wrong unit" and is_wrong_unit):
            dropped.add(gauge)
            evidence += worded(" ({trust} keeps it)", trust=gauge)
        reason = Reason.WRONG_UNIT if is_wrong_unit else Reason.UNLIKE_NEIGHBOURS
        findings.add(
            gauge,
            "left out" if gauge in dropped else "suspect",
            reason,
            evidence,
            duration=duration,
            side="too high" if ratio > 1 else "too low",
            effect=effect_of_a_level(ratio),
        )
    return dropped


def check_suspects(
    maxima: pd.DataFrame, stations: pd.DataFrame | None, findings: Findings, drop: Drop
) -> pd.DataFrame:
    """A trend is only ever reported: it may be the climate's."""
    dropped = pd.Series(False, index=maxima.index)
    for duration, every in maxima.groupby("duration", sort=False):
        if (rows := every[every["depth_mm"] > 0]).empty:
            continue
        table = by_year(rows)
        gauges = _odd_gauges_to_drop(table.median(axis=1), rows, stations, findings, drop)
        dropped[every.index[every["station"].isin(gauges)]] = True
        outliers = outliers_of(rows, table, stations, findings, "left out" if drop == "all" else "suspect")
        dropped[outliers] |= drop == "all"
        list_trends(table, duration, findings)
    return maxima[~dropped]


def check_estimates(
    estimates: pd.DataFrame, stations: pd.DataFrame, findings: Findings, drop: Drop
) -> pd.DataFrame:
    dropped = pd.Series(False, index=estimates.index)
    for _, rows in estimates.groupby("duration"):
        odd = _odd_gauges_to_drop(rows.set_index("station")["x2_mm"], rows, stations, findings, drop)
        dropped[rows.index[rows["station"].isin(odd)]] = True
    return estimates[~dropped]
