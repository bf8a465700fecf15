"""Single maxima that are far from their gauge's others."""

import numpy as np
import pandas as pd

from geoidf.records.findings import Action, Findings
from geoidf.records.reasons import Reason
from geoidf.screening.effects import effect_of
from geoidf.screening.odd_gauges import neighbours_of

_OUTLIER_SDS = 4.5  # of a gauge's log maxima; about once in several thousand years for heavy-tailed rain


def outliers_of(
    rows: pd.DataFrame, table: pd.DataFrame, stations: pd.DataFrame | None, findings: Findings, action: Action
) -> pd.Index:
    """Values far from their gauge's others, which no neighbour bears out in that year.

    The log of a value over its gauge's median is set against the mean of that gauge's and the network's
    robust deviations, each an interquartile range over 1.349.
    """
    gauge = table.index.get_indexer(rows["station"])
    year = table.columns.get_indexer(rows["year"])
    logs = np.log(rows["depth_mm"]).groupby(gauge)
    excess = np.log(table.to_numpy()) - logs.median().to_numpy()[:, None]
    spread = (logs.quantile(0.75) - logs.quantile(0.25)).to_numpy() / 1.349
    bound = np.maximum(_OUTLIER_SDS * (spread + np.median(spread)) / 2, np.log(3))
    over_median = excess[gauge, year]
    odd = (np.abs(over_median) > bound[gauge]) & (logs.size().to_numpy()[gauge] >= 5)
    odd &= (rows["trusted"] == "").to_numpy()
    near = neighbours_of(table.index, stations)
    for row, value in zip(np.flatnonzero(odd), rows[odd].itertuples(), strict=True):
        others = np.array([]) if near is None else excess[near[gauge[row]], year[row]]
        if np.any(others * np.sign(over_median[row]) > 0.6 * abs(over_median[row])):
            odd[row] = False
            continue
        detail = f"{np.exp(over_median[row]):.2g} times the gauge's median"
        findings.add(
            value.station,
            action,
            Reason.OUTLIER,
            detail + ("; its neighbours saw nothing like it" if np.isfinite(others).any() else ""),
            duration=value.duration,
            year=value.year,
            date=getattr(value, "date", ""),
            value_mm=value.depth_mm,
            side="too high" if over_median[row] > 0 else "too low",
            effect=effect_of(table.to_numpy()[gauge[row]], table.columns == value.year),
        )
    return rows.index[odd]
