"""Checks on annual maxima. The impossible is left out; the suspect is listed and stays unless dropped."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geoidf.durations import parse_duration
from geoidf.kinds import ZeroYears
from geoidf.notices import note, warn
from geoidf.records.findings import Action, Findings
from geoidf.records.impossible import most_possible_mm
from geoidf.records.named import trusted_gauges
from geoidf.records.odd_gauges import neighbours_of, odd_gauges
from geoidf.sphere import to_xyz

_ZERO_MM = 1e-6
_ARID_MM = 30  # a usual daily maximum above this rules out rainless years; the Thar's is 45
_OUTLIER_SDS = 4.5  # of a gauge's log maxima; about once in several thousand years for heavy-tailed rain
_TREND_Z = 3.29  # Mann-Kendall at 0.1%, since a network runs the test hundreds of times


Drop = Literal["none", "wrong unit", "all"]  # which suspects are left out


def by_year(maxima: pd.DataFrame) -> pd.DataFrame:
    """One duration's maxima, a row a station in order of appearance and a column a year."""
    rows, stations = pd.factorize(maxima["station"])
    columns, years = pd.factorize(maxima["year"], sort=True)
    matrix = np.full((len(stations), len(years)), np.nan)
    matrix[rows, columns] = maxima["depth_mm"]
    return pd.DataFrame(matrix, index=stations, columns=years)


def _list(
    findings: Findings, rows: pd.DataFrame, action: Action, reason: str, details: Iterable[str] = ()
) -> None:
    dates = rows["date"] if "date" in rows else [""] * len(rows)
    for row, date, detail in zip(rows.itertuples(), dates, list(details) or [""] * len(rows), strict=True):
        findings.add(
            row.station,
            action,
            reason,
            detail,
            duration=row.duration,
            year=row.year,
            date=date,
            value_mm=row.depth_mm,
        )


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
            f"{dry.mean():.0%} of the maxima are zero, and are taken as rainless years. "
            "If they stand for missing data, give --zero-years missing."
        )
    if (zero & ~dry).any() and zero_years == "auto":
        note(
            "Zero maxima at gauges that are not arid are taken as gaps. "
            "If no rain fell, give --zero-years dry."
        )
    faults = {
        "zero maximum": zero & ~dry,
        "negative maximum or missing-value code": depth <= -_ZERO_MM,
        "above the world record": depth > maxima["duration"].map(records),
    }
    for reason, rows in faults.items():
        _list(findings, maxima[rows], "left out", reason)
    maxima = maxima[~np.logical_or.reduce(list(faults.values()))]
    key = ["station", "year", "duration"]
    if not (repeated := maxima.duplicated(key, keep=False)).any():
        return maxima
    equal = maxima.duplicated([*key, "depth_mm"])
    _list(findings, maxima[equal], "repaired", "repeated maximum merged")
    ordered = maxima[repeated & ~equal].sort_values("depth_mm")
    disputed = ordered[ordered.duplicated(key, keep=False)]
    is_dropped = (disputed["trusted"] == "") & drop_suspect
    reason = "maxima of one year differ"
    _list(findings, disputed[is_dropped], "left out", reason, ["none is used"] * is_dropped.sum())
    _list(findings, disputed[~is_dropped], "suspect", reason, ["the greatest is used"] * (~is_dropped).sum())
    losers = disputed[is_dropped | disputed.duplicated(key, keep="last")]
    return maxima[~equal].drop(losers.index)


def without_short(values: pd.DataFrame, years: pd.Series, least: int, findings: Findings) -> pd.DataFrame:
    """`years` is the record length behind each row."""
    short = years < least
    for row in (
        values[short].assign(length=years[short]).drop_duplicates(["station", "duration"]).itertuples()
    ):
        findings.add(
            row.station,
            "left out",
            "short record",
            f"{row.length:g} years, under {least}",
            duration=row.duration,
        )
    return values[~short]


def stray_stations(stations: pd.DataFrame, findings: Findings, action: Action, trusted: set[str]) -> set[str]:
    """Gauges far from all the others, with the slip that would bring each one home."""
    if len(stations) < 5:
        return set()
    lat, lon = stations["lat"].to_numpy(), stations["lon"].to_numpy()
    xyz = to_xyz(lat=lat, lon=lon)
    radius = np.linalg.norm(xyz - np.median(xyz, axis=0), axis=1)
    far = radius > max(5 * np.quantile(radius, 0.75), 100)
    nearest = KDTree(xyz).query(xyz, k=2)[0][:, 1]
    far |= nearest > max(25 * np.quantile(nearest, 0.9), np.quantile(radius, 0.75), 100)
    far &= ~stations["station"].isin(trusted).to_numpy()
    home = KDTree(xyz[~far])
    for row in np.flatnonzero(far):
        slips = {
            "latitude and longitude look swapped": (lon[row], lat[row]),
            "the latitude's sign looks wrong": (-lat[row], lon[row]),
            "the longitude's sign looks wrong": (lat[row], -lon[row]),
        }
        distance = home.query(xyz[row])[0]
        near = min(distance / 4, np.quantile(radius, 0.75))
        hints = [
            hint
            for hint, (mended_lat, mended_lon) in slips.items()
            if abs(mended_lat) <= 90 and home.query(to_xyz(lat=mended_lat, lon=mended_lon))[0] < near
        ]
        detail = "; ".join(
            [f"lat {lat[row]:g}, lon {lon[row]:g} is {distance:,.0f} km from the network", *hints[:1]]
        )
        reason = "swapped coordinates" if hints and "swapped" in hints[0] else "stray coordinates"
        findings.add(stations["station"].iloc[row], action, reason, detail)
    return set(stations["station"][far])


def _odd_gauges_to_drop(
    usual_mm: pd.Series, rows: pd.DataFrame, stations: pd.DataFrame | None, findings: Findings, drop: Drop
) -> set[str]:
    """Lists the gauges that are far from their neighbours. `rows` are one duration's values."""
    duration = rows["duration"].iloc[0]
    dropped = set()
    for gauge, is_wrong_unit, evidence in odd_gauges(usual_mm, stations, duration):
        if gauge in trusted_gauges(rows):
            continue
        if drop == "all" or (drop == "wrong unit" and is_wrong_unit):
            dropped.add(gauge)
            evidence += f" (--trust {gauge} keeps it)"
        reason = "likely wrong unit" if is_wrong_unit else "unlike its neighbours"
        findings.add(
            gauge, "left out" if gauge in dropped else "suspect", reason, evidence, duration=duration
        )
    return dropped


def _trends(table: pd.DataFrame, duration: str, findings: Findings) -> None:
    """The Mann-Kendall test at each gauge.

    S = Σ sign(xⱼ − xᵢ) over the pairs of years i < j, and z = (S − sign S) / √(n (n − 1)(2n + 5) / 18). See
    Kendall, "Rank Correlation Methods".
    """
    matrix = table.to_numpy(np.float32)
    score = np.zeros(len(matrix))
    for lag in range(1, matrix.shape[1]):
        later, earlier = matrix[:, lag:], matrix[:, :-lag]
        score += (later > earlier).sum(axis=1) - (later < earlier).sum(axis=1)
    years = np.maximum((~np.isnan(matrix)).sum(axis=1), 2)
    z = (score - np.sign(score)) / np.sqrt(years * (years - 1) * (2 * years + 5) / 18)
    for row in np.flatnonzero(np.abs(z) > _TREND_Z):
        detail = f"maxima {'rise' if z[row] > 0 else 'fall'} over the record (Mann-Kendall z = {z[row]:.1f})"
        findings.add(table.index[row], "suspect", "trend", detail, duration=duration)


def _outliers(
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
    details = []
    for row in np.flatnonzero(odd):
        detail = f"{np.exp(over_median[row]):.2g} times the gauge's median"
        others = (
            np.array([]) if near is None else excess[near[gauge[row]], year[row]] * np.sign(over_median[row])
        )
        if np.any(others > 0.6 * abs(over_median[row])):
            odd[row] = False
        else:
            details.append(
                detail + ("; its neighbours saw nothing like it" if np.isfinite(others).any() else "")
            )
    _list(findings, rows[odd], action, "outlier", details)
    return rows.index[odd]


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
        outliers = _outliers(rows, table, stations, findings, "left out" if drop == "all" else "suspect")
        dropped[outliers] |= drop == "all"
        _trends(table, duration, findings)
    return maxima[~dropped]


def check_estimates(
    estimates: pd.DataFrame, stations: pd.DataFrame, findings: Findings, drop: Drop
) -> pd.DataFrame:
    dropped = pd.Series(False, index=estimates.index)
    for _, rows in estimates.groupby("duration"):
        odd = _odd_gauges_to_drop(rows.set_index("station")["x2_mm"], rows, stations, findings, drop)
        dropped[rows.index[rows["station"].isin(odd)]] = True
    return estimates[~dropped]
