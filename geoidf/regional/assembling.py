"""From a table of maxima or estimates to the networks that can be mapped, one for each duration."""

from typing import Any

import numpy as np
import pandas as pd

from geoidf.durations import parse_duration
from geoidf.errors import InputError
from geoidf.kinds import LEAST_GAUGES, Array
from geoidf.records.findings import Findings
from geoidf.records.gauge_values import Estimates, Maxima, by_year
from geoidf.records.reasons import Reason
from geoidf.regional.network import Method, Network, own_fit
from geoidf.spelling import worded

_LEAST_WET_YEARS = 4  # the shortest record whose sampling error is simulated


def matrix_of(rows: pd.DataFrame, years: pd.Index, column: str = "depth_mm") -> pd.DataFrame:
    """Gauge by year."""
    return by_year(rows.assign(depth_mm=rows[column])).reindex(columns=years).sort_index()


def _trusted(rows: pd.DataFrame, ids: pd.Index | pd.Series) -> Array:
    """For each gauge: 'gauge', 'value' or blank."""
    named = rows[rows["trusted"] != ""] if "trusted" in rows else rows[:0].assign(trusted="")
    return named.groupby("station")["trusted"].first().reindex(ids, fill_value="").to_numpy(dtype=object)


def _network(
    rows: pd.DataFrame, ids: pd.Index | pd.Series, years: Array, stations: pd.DataFrame, **values: Any
) -> Network:
    """`rows` are of one duration, and `stations` is indexed by id."""
    placed = stations.loc[ids].reindex(columns=["lat", "lon", "elevation_m", "faulty_years"]).astype(float)
    return Network(
        parse_duration(rows["duration"].iloc[0]),
        ids.to_numpy(dtype=object),
        placed["lat"].to_numpy(),
        placed["lon"].to_numpy(),
        years,
        elevation_m=placed["elevation_m"].to_numpy(),
        trusted=_trusted(rows, ids),
        is_faulty=placed["faulty_years"].to_numpy() > 0,
        **values,
    )


def networks_of_maxima(maxima: Maxima, stations: pd.DataFrame) -> list[Network]:
    """In order of duration. Rainless years are passed over."""
    wet = maxima.table[maxima.table["depth_mm"] > 0]
    every_year = pd.Index(np.unique(wet["year"]))
    networks = []
    for _, rows in wet.groupby("duration"):
        table = matrix_of(rows, every_year)
        uncapped = None
        if "uncapped_mm" in rows and rows["uncapped_mm"].notna().any():
            uncapped = np.fmax(table.to_numpy(), matrix_of(rows, every_year, "uncapped_mm").to_numpy())
        years = table.notna().sum(axis=1).to_numpy()
        networks.append(
            _network(rows, table.index, years, stations, maxima=table.to_numpy(), uncapped=uncapped)
        )
    return sorted(networks, key=lambda network: network.duration)


def _networks_of_estimates(estimates: Estimates, stations: pd.DataFrame) -> list[Network]:
    return [
        _network(
            rows,
            rows["station"],
            rows["years"].to_numpy(),
            stations,
            estimates=rows[["x2_mm", "x100_mm", "shape"]].to_numpy(),
        )
        for _, rows in estimates.table.sort_values("station").groupby("duration")
    ]


def mixed_networks(
    maxima: Maxima | None, estimates: Estimates | None, stations: pd.DataFrame, findings: Findings
) -> list[Network]:
    """A gauge that has both for one duration counts once, by its maxima."""
    measured = [] if maxima is None else networks_of_maxima(maxima, stations)
    by_duration = {network.duration: network for network in measured}
    for network in [] if estimates is None else _networks_of_estimates(estimates, stations):
        if (other := by_duration.get(network.duration)) is None:
            by_duration[network.duration] = network
            continue
        is_repeat = np.isin(network.ids, other.ids)
        for station in network.ids[is_repeat]:
            findings.add(station, "left out", Reason.ESTIMATES_BESIDE_MAXIMA, duration=network.duration)
        if not is_repeat.all():
            by_duration[network.duration] = other.joined(network.take(np.flatnonzero(~is_repeat)))
    return [by_duration[duration] for duration in sorted(by_duration)]


def has_a_fit(network: Network, method: Method) -> Array:
    """Which gauges."""
    with np.errstate(all="ignore"):
        at_site = own_fit(network, method, 0.3)
    return (network.years >= _LEAST_WET_YEARS) & (at_site.x2 > 0) & (at_site.x100 > 1.001 * at_site.x2)


def mappable(networks: list[Network], method: Method, least_years: int, findings: Findings) -> list[Network]:
    """Without the gauges that have no sensible fit."""
    kept = []
    for network in networks:
        wet, fits = network.years >= _LEAST_WET_YEARS, has_a_fit(network, method)
        for station, has_rain in zip(network.ids[~fits], wet[~fits], strict=True):
            reason, detail = (
                (Reason.NO_SENSIBLE_FIT, "its maxima are all alike, or one dwarfs the rest")
                if has_rain
                else (Reason.FEW_WET_YEARS, "it still counts toward the share of rainless years")
            )
            findings.add(station, "left out", reason, detail, duration=network.duration)
        if fits.any():
            kept.append(network.take(np.flatnonzero(fits)))
    if kept and method.interpolator == "reml":
        return kept
    if alone := [network for network in kept if network.can_stand_alone]:
        return alone
    findings.announce()
    if kept:
        raise InputError(
            f"Too few gauges for PyKrige, which needs {LEAST_GAUGES} at three places or more; the data have "
            f"{max(map(len, kept))}. " + worded("Use {interpolator:reml}, which needs only one.")
        )
    raise InputError(
        f"Too few gauges: none has {least_years} usable years, {_LEAST_WET_YEARS} of them with rain. "
        + worded("Add gauges or years, or lower {min_years}.")
    )
