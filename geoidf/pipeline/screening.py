"""Everything that a build needs, read and checked: the area, the districts, and each duration's gauges."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoidf.atlas.manifest import InputFile
from geoidf.design.rules import DesignRules
from geoidf.durations import ONE_DAY, Duration, parse_duration, parse_durations
from geoidf.errors import InputError, counted, first_few
from geoidf.frequency.across_durations import fit_exponent
from geoidf.frequency.derived import DurationRatios
from geoidf.frequency.nomogram import PARTIAL_FACTORS, Factors
from geoidf.pipeline.ground import districts_in, gauges_around, lay_out, read_covariates
from geoidf.pipeline.overlay import read_overlay
from geoidf.records.findings import Action, Findings, has_reason
from geoidf.records.gauge_values import by_year
from geoidf.records.reasons import Reason
from geoidf.regional.assembling import mappable, mixed_networks
from geoidf.regional.dry_share import DryShare
from geoidf.regional.network import Method, Network
from geoidf.regional.pooling import measured_day_factor, pooled, twins_among, with_twins
from geoidf.runtime.events import ACCOUNT, note, warn
from geoidf.runtime.workers import Workers
from geoidf.screening import suspects
from geoidf.screening.named import trusted_gauges
from geoidf.screening.short_records import without_short, without_short_records
from geoidf.screening.stray_positions import stray_stations
from geoidf.screening.wild_maxima import without_wild
from geoidf.spatial.grid import Grid
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.terrain import Terrain
from geoidf.spelling import worded
from geoidf.sphere import middle_lon, wrap_lon
from geoidf.study.boundary import read_boundary
from geoidf.study.design_rules import read_design_rules, read_ratio_table
from geoidf.study.input_files import sources_of
from geoidf.study.rain import one_source
from geoidf.study.rain.combining import RainData, read_rain
from geoidf.study.rain.equation_sources import equation_durations, equation_gauges
from geoidf.study.rain.ghcn import fetched
from geoidf.study.rain.partial_factors import factors_from
from geoidf.study.settings import Settings
from geoidf.tables import files

_USUAL_DERIVED = parse_durations("15min,30min,1h,3h,6h,12h")


@dataclass(frozen=True)
class Inputs:
    networks: list[Network]  # by duration
    method: Method
    dry: DryShare | None
    stations: pd.DataFrame  # indexed by id
    maxima: pd.DataFrame | None  # as the map uses them
    measured: pd.DataFrame | None  # as `geoidf fit` uses them: not pooled, and not screened for wild values
    least_years: int
    area: shapely.Geometry
    grid: Grid
    domain: Box
    districts: gpd.GeoDataFrame  # name, state, label
    overlay: gpd.GeoDataFrame
    terrain: Terrain | None
    factors: Factors
    exponent: float
    ratios: DurationRatios | None
    design: DesignRules
    equation_durations: list[str]
    equations: dict[str, str]  # by station: why it is unconfirmed, or a blank
    derived: list[Duration]
    checksums: list[InputFile]
    season: str
    from_grid_cells: bool
    record_lengths_known: bool


def _method(settings: Settings, data: RainData, agencys_day_factor: float | None) -> Method:
    gev = settings.distribution == "gev" or (data.estimates is not None and data.estimates["shape"].any())
    is_stated = "day_factor" in settings.model_fields_set
    return Method(
        "gev" if gev else "gumbel",
        "lmoments" if gev else settings.estimator,
        settings.interpolator,
        settings.day_factor if is_stated else agencys_day_factor or measured_day_factor(data.tables[0]),
    )


def _derived_durations(settings: Settings, shortest: Duration) -> list[Duration]:
    """Those that queries and pages offer unasked: the short ones in --duration, or else the usual ones."""
    asked = [duration for duration in parse_durations(settings.duration) if duration.is_sub_daily]
    return sorted(
        duration
        for duration in asked or _USUAL_DERIVED
        if settings.derive and duration.hours < shortest.hours
    )


def _matched(data: RainData, findings: Findings) -> RainData:
    if (stations := data.stations) is None:
        raise InputError(
            worded("The rain data hold no positions. Give {stations}, a table of station, lat and lon.")
        )
    ids = set(data.keys["station"].unique())
    placed = set(stations["station"])
    if ids and not ids & placed:
        raise InputError(
            f"No station in the rain data ({first_few(sorted(ids), 3)}) has a position "
            f"({first_few(sorted(placed), 3)}). "
            "Use the same ids in both tables."
        )
    for station in sorted(ids - placed):
        findings.add(station, "left out", Reason.NO_POSITION)
    for station in sorted(placed - ids):
        findings.add(station, "left out", Reason.NO_USABLE_RAIN)
    data = data.changed(lambda values: values[values["station"].isin(placed)])
    return replace(data, stations=stations[stations["station"].isin(ids)])


def _factors(settings: Settings, data: RainData) -> Factors:
    values = data.tables[0]
    if settings.partial_factors != "records":
        return settings.partial_factors
    if data.peaks is None or values.empty:
        return PARTIAL_FACTORS
    label = str(ONE_DAY) if (values["duration"] == str(ONE_DAY)).any() else values["duration"].mode()[0]
    found, count = factors_from(
        values[values["duration"] == label],
        data.peaks,
        "lmoments" if settings.distribution == "gev" else settings.estimator,
    )
    two, five, ten = map(float, np.clip(found, 1, 1.5).round(4))
    note(
        "partial-factors",
        f"Partial-series factors from the {label} peaks of {count} gauges: "
        f"{two:.3f}, {five:.3f} and {ten:.3f} (none under 1).",
    )
    return two, five, ten


def _exponent(settings: Settings, values: pd.DataFrame) -> float:
    if settings.derive_exponent != "fit":
        return settings.derive_exponent
    depth = "depth_mm" if "year" in values else "x2_mm"
    wide = values.pivot_table(
        index=["station", "year"] if "year" in values else "station", columns="duration", values=depth
    )
    day = wide["24h"] if "24h" in wide else wide["1d"] * settings.day_factor if "1d" in wide else None
    fractions, ratios = [], []
    for label in wide if day is not None else ():
        if (hours := parse_duration(label).hours) < 24 and day is not None:
            both = pd.DataFrame({"short": wide[label], "day": day}).dropna().groupby("station").mean()
            fractions += [hours / 24] * len(both)
            ratios += list(both["short"] / both["day"])
    if not ratios:
        raise InputError(
            worded(
                "{derive_exponent:fit} needs a gauge with both sub-daily and 24h or 1d values. Give a "
                "number instead."
            )
        )
    exponent = float(np.clip(fit_exponent(np.array(fractions), np.array(ratios)), 0.01, 0.99))
    note("exponent-fitted", f"The power law's exponent, fitted to the sub-daily gauges, is {exponent:.3f}.")
    return exponent


def _usable_stations(
    data: RainData, settings: Settings, boundary: shapely.Geometry | None, findings: Findings
) -> pd.DataFrame:
    """With their longitudes written so that the network lies in one piece, and a column `is_stray`."""
    stations: pd.DataFrame = data.stations
    action: Action = "left out" if settings.drop_suspect else "suspect"
    trusted = set().union(*map(trusted_gauges, data.tables))
    strays = stray_stations(stations, findings, action, trusted)
    stations = stations.assign(is_stray=stations["station"].isin(strays))
    stations = stations[~stations["is_stray"]] if settings.drop_suspect else stations
    if stations.empty:
        return stations
    lon = stations["lon"].to_numpy()
    stations = stations.assign(
        lon=wrap_lon(lon, middle_lon(lon) if boundary is None else boundary.centroid.x)
    )
    return stations if boundary is None else gauges_around(stations, boundary, findings)


def _screened(
    values: pd.DataFrame, stations: pd.DataFrame, settings: Settings, findings: Findings
) -> pd.DataFrame:
    values = values[values["station"].isin(stations["station"])]
    drop: suspects.Drop = (
        "all" if settings.drop_suspect else "none" if settings.keep_suspect else "wrong unit"
    )
    check = suspects.check_suspects if "year" in values else suspects.check_estimates
    return check(values, stations, findings, drop)


def _usable_values(
    values: pd.DataFrame, stations: pd.DataFrame, settings: Settings, findings: Findings, workers: Workers
) -> pd.DataFrame:
    if "year" not in values:
        return without_short_records(values, values["years"], settings.min_years, findings)
    values = values if settings.keep_suspect else without_wild(values, stations, findings, workers)
    return without_short(values, settings.min_years, findings)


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


def _account(read: RainData, used: RainData, stations: pd.DataFrame, findings: Findings) -> str:
    """Files, gauges and years: those read, those used, and those left out."""
    table = findings.table()
    left_out = table[table["action"] == "left out"]
    unread = int(has_reason(left_out, Reason.EMPTY_FILE, Reason.UNREADABLE).sum())
    files = counted(read.files, "file") + (f" ({unread:,} left out)" if unread else "")
    gauges = max(read.gauges_read, len(stations))
    files_and = f"{files} and " if read.files else ""  # equations come from no file
    account = f"Read {files_and}{counted(gauges, 'gauge')}: "
    account += f"{len(stations):,} used, {gauges - len(stations):,} left out."
    if read.maxima is not None and used.maxima is not None:
        key = ["station", "year"]
        kept = used.maxima.loc[used.maxima["station"].isin(stations.index), key].drop_duplicates()
        incomplete = left_out.loc[has_reason(left_out, Reason.INCOMPLETE_YEAR), key]
        years = len(pd.concat([read.maxima[key], incomplete]).drop_duplicates())
        account += f" Of {years:,} gauge-years, {len(kept):,} are used and {years - len(kept):,} left out."
    return account + " tables/quality.csv says why." * bool(len(left_out))


def _dry_share(values: pd.DataFrame, stations: pd.DataFrame, domain: Box) -> DryShare | None:
    """A year is rainless at every duration, so the best-gauged one tells."""
    if (
        "year" not in values
        or (rows := values[values["duration"] == values["duration"].mode()[0]])["depth_mm"].all()
    ):
        return None
    table = by_year(rows)
    lat, lon = (stations.loc[table.index, axis].to_numpy() for axis in ("lat", "lon"))
    return DryShare(lat=lat, lon=lon, maxima=table.to_numpy(), domain=domain)


def _warn_of_unused(offered: pd.DataFrame, wanted: pd.DataFrame) -> None:
    if len(wanted) == len(offered):
        return
    every, chosen = (values.groupby("duration")["station"].nunique() for values in (offered, wanted))
    if len(chosen) and every.max() > 1.5 * chosen.max():
        warn(
            "better-duration",
            f"{every.max()} gauges have {every.idxmax()}, which would improve these maps. "
            + worded("Add it to {duration}."),
        )


def read_inputs(settings: Settings, findings: Findings, workers: Workers) -> Inputs:
    for role in ("stations", "districts", "district_ratios", "dem"):
        if isinstance(path := getattr(settings, role), Path) and not path.exists():
            files.require_file(path)  # a mistyped path should not wait for a download
    for path in settings.covariate:
        if not path.exists():
            files.require_file(path)
    design = read_design_rules(settings.arf, settings.pattern)
    agency_ratios = None if settings.derive_ratios is None else read_ratio_table(settings.derive_ratios)
    boundary = read_boundary(settings)
    if settings.ghcn:
        settings = fetched(settings, settings.ghcn, boundary, findings)
    read = read_rain(settings, findings, workers)
    exponent = _exponent(settings, read.tables[0])
    wanted = one_source.only_durations(read.keys, settings)
    _warn_of_unused(read.keys, wanted)
    data = _matched(
        read.changed(lambda values: values[values["duration"].isin(wanted["duration"].unique())]), findings
    )
    offered = data.keys
    stations = _usable_stations(data, settings, boundary, findings)
    data = data.changed(lambda values: _screened(values, stations, settings, findings))
    every_gauge = stations.set_index("station")
    method = _method(settings, data, agency_ratios.day_factor if agency_ratios else None)
    factors = _factors(settings, data)
    measured = data.maxima
    twins = twins_among(data.keys["duration"])
    data = data.changed(lambda values: pooled(values, twins, method.day_factor))
    data = data.changed(lambda values: _usable_values(values, every_gauge, settings, findings, workers))
    every_gauge["faulty_years"] = every_gauge.index.map(findings.count_by_station(Reason.FAULTY_YEAR))
    networks = mixed_networks(data.maxima, data.estimates, every_gauge, findings)
    networks = with_twins(mappable(networks, method, settings.min_years, findings), twins, method.day_factor)
    _report_skipped(offered, networks, settings.min_years, findings)
    stations = every_gauge.loc[np.unique(np.concatenate([network.ids for network in networks]))]
    note(ACCOUNT, _account(read, data, stations, findings))
    area, grid, domain = lay_out(stations, boundary, settings.resolution)
    if terrain := read_covariates(settings, domain, stations, area):
        networks = [
            replace(network, covariates=terrain.sample(lat=network.lat, lon=network.lon))
            for network in networks
        ]
    return Inputs(
        networks=networks,
        method=method,
        dry=_dry_share(data.tables[0], every_gauge, domain),
        stations=stations,
        maxima=data.maxima,
        measured=measured,
        least_years=settings.min_years,
        area=area,
        grid=grid,
        domain=domain,
        districts=districts_in(settings, area, grid.middle_lon, stations),
        overlay=read_overlay(settings, area),
        terrain=terrain,
        factors=factors,
        exponent=exponent,
        ratios=agency_ratios.of_24_hours(method.day_factor) if agency_ratios else None,
        design=design,
        equation_durations=equation_durations(data.estimates),
        equations=equation_gauges(data.estimates, findings),
        derived=_derived_durations(settings, networks[0].duration),
        checksums=checksums(settings),
        season=data.season,
        from_grid_cells=data.from_grid_cells,
        record_lengths_known=data.record_lengths_known,
    )


def checksums(settings: Settings) -> list[InputFile]:
    return [
        InputFile(role, source.name, files.checksum(source))
        if isinstance(source, Path)
        else InputFile(role, "(data frame)", hashlib.sha256(source.to_csv().encode()).hexdigest())
        for role, source in sources_of(settings)
    ]
