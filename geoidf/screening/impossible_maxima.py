"""Maxima that cannot be rain: zeros that stand for gaps, codes, and depths above the world record."""

import numpy as np
import pandas as pd

from geoidf.durations import parse_duration
from geoidf.kinds import ZeroYears
from geoidf.records.findings import Findings, list_values
from geoidf.records.impossible import most_possible_mm
from geoidf.records.reasons import Reason
from geoidf.runtime.events import note, warn
from geoidf.spelling import worded

_ZERO_MM = 1e-6
_ARID_MM = 30  # a usual daily maximum above this rules out rainless years; the Thar's is 45


def _rainless(maxima: pd.DataFrame, zero: pd.Series) -> pd.Series:
    """Which zeros are years without rain, and not a way to write a gap."""
    keys = pd.Series(maxima.groupby(["station", "duration"]).ngroup(), maxima.index)
    wet = maxima["depth_mm"].where(maxima["depth_mm"] > _ZERO_MM).groupby(keys)
    usual = wet.transform("median")
    of_a_day = maxima["duration"].map(
        {label: parse_duration(label).hours / 24 for label in maxima["duration"].unique()}
    )
    arid = usual < _ARID_MM * of_a_day ** (1 / 3)
    if not (zero & (arid | usual.isna())).any():
        return zero & False
    # Droughts come and go, where a gap is one run of years.
    has_zeros = maxima["station"].isin(maxima["station"][zero])
    ordered = zero[has_zeros].iloc[np.argsort(maxima["year"][has_zeros].to_numpy(), kind="stable")]
    starts = ordered & ~ordered.groupby(keys).shift(fill_value=False)
    runs, count = (
        marks.groupby(keys).transform("sum").reindex(maxima.index, fill_value=0)
        for marks in (starts, ordered)
    )
    low = wet.transform("quantile", 0.1)
    one_gap = (runs == 1) & (count >= 5) & (count < 0.7 * zero.groupby(keys).transform("size"))
    widespread = (runs[arid] >= 2).mean() > 0.5
    real = arid & ((low < 0.35 * usual) | widespread) & ~one_gap
    real |= usual.isna() & (real.mean() > 0.5)  # a gauge that was never wet, among arid ones
    all_durations = zero[has_zeros].groupby([maxima["station"], maxima["year"]]).transform("all")
    return zero & real & all_durations.reindex(maxima.index, fill_value=False)


def without_impossible(
    maxima: pd.DataFrame, findings: Findings, drop_suspect: bool, zero_years: ZeroYears = "auto"
) -> pd.DataFrame:
    """Also leaves one value for each station, year and duration."""
    records = {
        label: float(most_possible_mm(parse_duration(label).hours)) for label in maxima["duration"].unique()
    }
    depth = maxima["depth_mm"]
    zero = dry = depth.abs() < _ZERO_MM
    if zero.any():
        dry = _rainless(maxima, zero) if zero_years == "auto" else zero & (zero_years == "dry")
        maxima = maxima.assign(depth_mm=depth.mask(zero, 0.0))
    if dry.any():
        warn(
            "zeros-as-dry",
            f"{dry.mean():.0%} of the maxima are zero, and are taken as rainless years. "
            + worded("If they stand for missing data, give {zero_years:missing}."),
        )
    if (zero & ~dry).any() and zero_years == "auto":
        note(
            "zeros-as-gaps",
            worded(
                "Zero maxima at gauges that are not arid are taken as gaps. If no rain fell, give "
                "{zero_years:dry}."
            ),
        )
    faults = {
        Reason.ZERO_MAXIMUM: zero & ~dry,
        Reason.NEGATIVE_MAXIMUM: depth <= -_ZERO_MM,
        Reason.ABOVE_WORLD_RECORD: depth > maxima["duration"].map(records),
    }
    for reason, rows in faults.items():
        list_values(findings, maxima[rows], "left out", reason)
    maxima = maxima[~np.logical_or.reduce(list(faults.values()))]
    key = ["station", "year", "duration"]
    if not (repeated := maxima.duplicated(key, keep=False)).any():
        return maxima
    equal = maxima.duplicated([*key, "depth_mm"])
    list_values(findings, maxima[equal], "repaired", Reason.REPEATED_MAXIMUM)
    ordered = maxima[repeated & ~equal].sort_values("depth_mm")
    disputed = ordered[ordered.duplicated(key, keep=False)]
    is_dropped = (disputed["trusted"] == "") & drop_suspect
    reason = Reason.MAXIMA_DIFFER
    list_values(findings, disputed[is_dropped], "left out", reason, ["none is used"] * is_dropped.sum())
    list_values(
        findings, disputed[~is_dropped], "suspect", reason, ["the greatest is used"] * (~is_dropped).sum()
    )
    losers = disputed[is_dropped | disputed.duplicated(key, keep="last")]
    return maxima[~equal].drop(losers.index)
