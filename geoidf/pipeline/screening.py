"""The second step: from all that was read to each duration's sound gauges."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from geoidf.durations import parse_duration
from geoidf.errors import InputError, counted, first_few
from geoidf.frequency.nomogram import Factors
from geoidf.kinds import DistributionWhy
from geoidf.pipeline.ground import gauges_around
from geoidf.pipeline.method import chosen_method, partial_factors, with_a_safe_tail
from geoidf.pipeline.reading import Read
from geoidf.questions import ask
from geoidf.records.findings import Action, Findings
from geoidf.records.gauge_values import Estimates, Maxima
from geoidf.records.reasons import Reason
from geoidf.regional.assembling import mappable, mixed_networks
from geoidf.regional.network import Method, Network
from geoidf.regional.pooling import pooled, twins_among, with_twins
from geoidf.runtime.events import ACCOUNT, note, report, warn
from geoidf.runtime.workers import Workers
from geoidf.screening import suspects
from geoidf.screening.short_records import without_short, without_short_records
from geoidf.screening.stray_positions import stray_stations
from geoidf.screening.wild_maxima import without_wild
from geoidf.screening.years import wrong_years
from geoidf.spelling import worded
from geoidf.sphere import middle_lon, wrap_lon
from geoidf.study.declared import MethodSettings, ScreenSettings
from geoidf.study.rain.combining import RainData

_PARTS = 4  # of this step's progress: positions, suspects, wild values and networks


@dataclass(frozen=True)
class Gauges:
    networks: list[Network]  # by duration
    method: Method
    distribution_why: DistributionWhy
    factors: Factors
    stations: pd.DataFrame  # those in the networks, indexed by id
    every_gauge: pd.DataFrame  # with those that have too few years of rain to fit
    used: RainData  # as the map uses them
    measured: Maxima | None  # as `geoidf fit` uses them: not pooled, and not screened for wild values
    left_out: pd.DataFrame | None  # the maxima of the gauges in the networks that are not used
    least_years: int


def _without_positions(code: str, message: str) -> InputError:
    return InputError(message, code=code, questions=[ask(code, "study", message, [], [])])


def _matched(data: RainData, findings: Findings) -> RainData:
    if (stations := data.stations) is None:
        cure = worded("Give {stations}, a table of station, lat and lon.")
        raise _without_positions("no-positions", "The rain data hold no positions. " + cure)
    ids = set(data.keys["station"].unique())
    placed = set(stations["station"])
    if ids and not ids & placed:
        raise _without_positions(
            "stations-unmatched",
            f"No station in the rain data ({first_few(sorted(ids), 3)}) has a position "
            f"({first_few(sorted(placed), 3)}). Use the same ids in both tables.",
        )
    for station in sorted(ids - placed):
        findings.add(station, "left out", Reason.NO_POSITION)
    for station in sorted(placed - ids):
        findings.add(station, "left out", Reason.NO_USABLE_RAIN)
    data = data.changed(lambda values: values.of_stations(placed))
    return replace(data, stations=stations[stations["station"].isin(ids)])


def _usable_stations(
    data: RainData, drop_suspect: bool, boundary: shapely.Geometry | None, findings: Findings
) -> pd.DataFrame:
    """With their longitudes written so that the network lies in one piece, and a column `is_stray`."""
    stations: pd.DataFrame = data.stations
    action: Action = "left out" if drop_suspect else "suspect"
    trusted = set().union(*(values.trusted_gauges for values in data.present))
    strays = stray_stations(stations, findings, action, trusted)
    stations = stations.assign(is_stray=stations["station"].isin(strays))
    if drop_suspect:
        stations = stations[~stations["is_stray"]]
    if stations.empty:
        return stations
    lon = stations["lon"].to_numpy()
    stations = stations.assign(
        lon=wrap_lon(lon, middle_lon(lon) if boundary is None else boundary.centroid.x)
    )
    return stations if boundary is None else gauges_around(stations, boundary, findings)


def _report_skipped(
    offered: pd.DataFrame, networks: list[Network], least_years: int, findings: Findings
) -> None:
    """`offered` has a station and a duration for each row that was read."""
    skipped = offered[~offered["duration"].isin([str(network.duration) for network in networks])]
    if len(skipped):
        durations = first_few(sorted(map(parse_duration, skipped["duration"].unique())), 20)
        warn("durations-skipped", f"Skipped {durations}: too few gauges have {least_years} years of it.")
    for row in skipped.drop_duplicates().itertuples():
        findings.add(row.station, "left out", Reason.FEW_GAUGES, duration=row.duration)


def _which_suspects_go(screens: ScreenSettings) -> suspects.Drop:
    if screens.drop_suspect:
        return "all"
    return "none" if screens.keep_suspect else "wrong unit"


def _without_suspects(
    data: RainData, stations: pd.DataFrame, drop: suspects.Drop, findings: Findings
) -> tuple[RainData, Maxima | None]:
    """Also the maxima as `geoidf fit` has them: with the years that only the neighbours tell against."""
    data = data.changed(lambda values: values.of_stations(stations["station"]))
    maxima, estimates, measured = data.maxima, data.estimates, None
    if maxima:
        every = maxima.table
        leave_out = () if drop == "none" else wrong_years.REASONS
        why = wrong_years.check_years(every, stations, findings, leave_out, with_suspects=drop == "all")
        maxima = Maxima(suspects.check_suspects(every[why == ""], stations, findings, drop))
        is_back = ~why.isin(["", Reason.YEARS_IN_ANOTHER_UNIT.code]) & (drop != "all")
        measured = Maxima(every[is_back | every.index.isin(maxima.table.index)])
    if estimates:
        estimates = Estimates(suspects.check_estimates(estimates.table, stations, findings, drop))
    return replace(data, maxima=maxima, estimates=estimates), measured


def _without_wild_or_short(
    data: RainData, stations: pd.DataFrame, screens: ScreenSettings, findings: Findings, workers: Workers
) -> RainData:
    maxima, estimates = data.maxima, data.estimates
    if maxima:
        table = maxima.table
        if not screens.keep_suspect:
            table = without_wild(table, stations, findings, workers)
        maxima = Maxima(without_short(table, screens.min_years, findings))
    if estimates:
        table = estimates.table
        estimates = Estimates(without_short_records(table, table["years"], screens.min_years, findings))
    return replace(data, maxima=maxima, estimates=estimates)


def _left_out(read: RainData, used: RainData, ids: pd.Index) -> pd.DataFrame | None:
    if read.maxima is None or used.maxima is None:
        return None
    every = read.maxima.table
    gone = pd.concat([every[~every.index.isin(used.maxima.table.index)], read.dropped], ignore_index=True)
    return gone.loc[gone["station"].isin(ids), ["station", "year", "duration", "measured_mm"]]


def _account(read: RainData, used: RainData, stations: pd.DataFrame, findings: Findings) -> str:
    """Files, gauges and years: those read, those used, and those left out."""
    gauges = max(read.gauges_read, len(stations))
    what = counted(gauges, "gauge")
    if read.files:  # equations come from no file
        unread = len(findings.of(Reason.EMPTY_FILE, Reason.UNREADABLE))
        of_files = f" ({unread:,} left out)" if unread else ""
        what = f"{counted(read.files, 'file')}{of_files} and {what}"
    account = f"Read {what}: {len(stations):,} used, {gauges - len(stations):,} left out."
    if read.maxima and used.maxima:
        kept = len(used.maxima.of_stations(stations.index).table[Maxima.key].drop_duplicates())
        rows = read.maxima.table[Maxima.key].drop_duplicates()
        every = set(zip(rows["station"].tolist(), rows["year"].tolist(), strict=True))
        years = len(every | {(row.station, row.year) for row in findings.of(Reason.INCOMPLETE_YEAR)})
        account += f" Of {years:,} gauge-years, {kept:,} are used and {years - kept:,} left out."
    if any(row.action == "left out" for row in findings.rows):
        account += " tables/quality.csv says why."
    return account


def screen(
    read: Read, screens: ScreenSettings, asked: MethodSettings, findings: Findings, workers: Workers
) -> Gauges:
    report("screening", 0, _PARTS)
    data = _matched(read.wanted, findings)
    offered = data.keys
    stations = _usable_stations(data, screens.drop_suspect, read.boundary, findings)
    every_gauge = stations.set_index("station")
    report("screening", 1, _PARTS)

    data, measured = _without_suspects(data, stations, _which_suspects_go(screens), findings)
    method = chosen_method(asked, data, read.agency_ratios)
    unpooled = data
    report("screening", 2, _PARTS)

    twins = twins_among(data.keys["duration"])
    data = data.changed(lambda values: pooled(values, twins, method.day_factor))
    data = _without_wild_or_short(data, every_gauge, screens, findings, workers)
    every_gauge["faulty_years"] = every_gauge.index.map(findings.count_by_station(Reason.FAULTY_YEAR))
    report("screening", 3, _PARTS)

    networks = mixed_networks(data.maxima, data.estimates, every_gauge, findings)
    method, why = with_a_safe_tail(method, asked, networks)
    factors = partial_factors(asked, unpooled, method.estimator)
    networks = with_twins(mappable(networks, method, screens.min_years, findings), twins, method.day_factor)
    _report_skipped(offered, networks, screens.min_years, findings)
    stations = every_gauge.loc[np.unique(np.concatenate([network.ids for network in networks]))]
    note(ACCOUNT, _account(read.rain, data, stations, findings))
    report("screening", _PARTS, _PARTS)
    left_out = _left_out(read.wanted, data, stations.index)
    return Gauges(
        networks, method, why, factors, stations, every_gauge, data, measured, left_out, screens.min_years
    )
