"""Applying the screen for wild values to a table of maxima of every duration."""

from functools import partial

import numpy as np
import pandas as pd

from geoidf.durations import parse_duration
from geoidf.kinds import Array
from geoidf.records.findings import Effect, Findings
from geoidf.records.gauge_values import by_year, with_reason
from geoidf.records.reasons import Reason
from geoidf.runtime.workers import Workers
from geoidf.screening.effects import effect_of
from geoidf.screening.wild_values import screen
from geoidf.spelling import worded
from geoidf.sphere import to_xyz

_GAUGE_YEAR = ["station", "year"]


def _caps_and_faults(rows: pd.DataFrame, stations: pd.DataFrame) -> tuple[Array, Array]:
    """For one duration's rows."""
    table = by_year(rows)
    cells = table.index.get_indexer(rows["station"]), table.columns.get_indexer(rows["year"])
    is_trusted = np.zeros(table.shape, bool)
    placed = stations.loc[table.index]
    is_trusted[cells] = rows["trusted"] != ""
    xyz = to_xyz(lat=placed["lat"].to_numpy(), lon=placed["lon"].to_numpy())
    found = screen(table.to_numpy(), xyz, is_trusted)
    return found.cap_mm[cells], found.faulty[cells]


def _effect_of(maxima: pd.DataFrame, is_doubted: pd.Series, station: str, duration: str) -> Effect | None:
    own = maxima[maxima["station"] == station]
    own = own[own["duration"] == duration]
    return effect_of(own["depth_mm"].to_numpy(), is_doubted[own.index].to_numpy())


def _without_faulty_years(maxima: pd.DataFrame, is_faulty: pd.Series, findings: Findings) -> pd.DataFrame:
    years = maxima[is_faulty].sort_values("depth_mm").drop_duplicates(_GAUGE_YEAR, keep="last")
    of_their_gauges = maxima[maxima["station"].isin(years["station"])]
    for row in years.itertuples():
        findings.add(
            row.station,
            "left out",
            Reason.FAULTY_YEAR,
            "the gauge is often far above its neighbours, so its highest years go, at every "
            "duration. " + worded("{trust} keeps them", trust=row.station),
            duration=row.duration,
            year=row.year,
            value_mm=row.measured_mm,
            side="too high",
            effect=_effect_of(of_their_gauges, is_faulty, row.station, row.duration),
        )
    if years.empty:
        return maxima
    return maxima[~maxima.set_index(_GAUGE_YEAR).index.isin(years.set_index(_GAUGE_YEAR).index)]


def _capped(maxima: pd.DataFrame, cap_mm: pd.Series) -> pd.Series:
    """The depths under their caps, but never under that of a shorter duration in the same year."""
    depth = np.minimum(maxima["depth_mm"], cap_mm)
    rows = maxima[maxima["station"].isin(maxima["station"][depth < maxima["depth_mm"]])]
    rows = rows.iloc[np.argsort([parse_duration(label).hours for label in rows["duration"]], kind="stable")]
    of_shorter = depth[rows.index].groupby([rows["station"], rows["year"]]).cummax()
    depth[rows.index] = np.minimum(of_shorter, rows["depth_mm"])
    return depth


def without_wild(
    maxima: pd.DataFrame, stations: pd.DataFrame, findings: Findings, workers: Workers
) -> pd.DataFrame:
    """A faulty gauge's doubtful years go, at every duration. A lone wild value is capped."""
    cap_mm = pd.Series(np.inf, maxima.index)
    is_faulty = pd.Series(False, maxima.index)
    wet = maxima[maxima["depth_mm"] > 0]
    durations = [rows[[*_GAUGE_YEAR, "depth_mm", "trusted"]] for _, rows in wet.groupby("duration")]
    screened = workers.map(partial(_caps_and_faults, stations=stations), durations)
    for rows, (caps, faults) in zip(durations, screened, strict=True):
        cap_mm[rows.index], is_faulty[rows.index] = caps, faults
    maxima = _without_faulty_years(maxima, is_faulty, findings)
    depth = _capped(maxima, cap_mm[maxima.index])
    is_capped = depth < maxima["depth_mm"]
    of_their_gauges = maxima[maxima["station"].isin(maxima["station"][is_capped])]
    for row, capped_mm in zip(maxima[is_capped].itertuples(), depth[is_capped], strict=True):
        findings.add(
            row.station,
            "capped",
            Reason.WILD_VALUE,
            "it lies beyond this network's tail and no neighbour bears it out, so it counts as "
            f"{capped_mm:.1f} mm. "
            + worded("{trust} keeps it whole, and {drop} leaves it out", trust=f"{row.station}:{row.year}"),
            duration=row.duration,
            year=row.year,
            value_mm=row.measured_mm,
            side="too high",
            effect=_effect_of(of_their_gauges, is_capped, row.station, row.duration),
        )
    maxima = maxima.assign(uncapped_mm=maxima["depth_mm"].where(is_capped), depth_mm=depth)
    return with_reason(maxima, is_capped, "capped as a wild value")
