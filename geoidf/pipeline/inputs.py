"""Everything that a build needs, read and checked: the area, the districts, and each duration's gauges."""

from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoidf.atlas.manifest import InputFile
from geoidf.durations import ONE_DAY, Duration, parse_duration, parse_durations
from geoidf.errors import InputError, first_few
from geoidf.frequency.across_durations import fit_exponent
from geoidf.frequency.nomogram import PARTIAL_FACTORS, Factors
from geoidf.kinds import Array
from geoidf.notices import note, warn
from geoidf.pipeline import rain_data
from geoidf.pipeline.networks import (
    mappable,
    measured_day_factor,
    networks_of,
    pooled,
    with_twins,
)
from geoidf.pipeline.rain_data import GaugeData
from geoidf.pipeline.region import districts_in, gauges_around, lay_out, read_boundary, read_covariates
from geoidf.pipeline.screening import FAULTY_YEAR, without_wild
from geoidf.pipeline.settings import Ghcn, Settings
from geoidf.pipeline.sources import checksums
from geoidf.records import quality
from geoidf.records.findings import Action, Findings
from geoidf.records.named import dropped_and_trusted, trusted_gauges
from geoidf.records.summaries.estimates import read_estimates
from geoidf.regional.dry_share import DryShare
from geoidf.regional.network import Method, Network
from geoidf.spatial import areas
from geoidf.spatial.grid import Grid
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.terrain import Terrain
from geoidf.sphere import middle_lon, wrap_lon
from geoidf.tables import files
from geoidf.workers import Workers

_ASSUMED_YEARS = 30  # the length of a climate normal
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
    terrain: Terrain | None
    factors: Factors
    exponent: float
    derived: list[Duration]
    checksums: list[InputFile]
    season: str
    from_grid_cells: bool
    record_lengths_known: bool


def _method(settings: Settings, values: pd.DataFrame) -> Method:
    gev = settings.distribution == "gev" or ("shape" in values and values["shape"].any())
    return Method(
        "gev" if gev else "gumbel",
        "lmoments" if gev else settings.estimator,
        settings.interpolator,
        settings.day_factor if "day_factor" in settings.model_fields_set else measured_day_factor(values),
    )


def _fetch_ghcn(
    settings: Settings, source: Ghcn, boundary: shapely.Geometry | None, findings: Findings
) -> Settings:
    from geoidf.records.download import NOAA_URL, Archive, fetch_gauges

    def is_wanted(lat: Array, lon: Array) -> Array:
        if source.box:
            west, south, east, north = source.box
            return (lat >= south) & (lat <= north) & ((lon - west) % 360 <= ((east - west) % 360 or 360))
        assert boundary is not None
        return areas.locate(np.array([boundary]), lat=lat, lon=wrap_lon(lon, boundary.centroid.x)) == 0

    years = settings.years or source.years
    archive = Archive(source.url or NOAA_URL, source.cache, source.retries)
    paths, stations = fetch_gauges(archive, is_wanted, years, source.min_years, findings)
    if not paths:
        raise InputError(
            "None of the chosen GHCN-Daily gauges has a file under all/. Check the GHCN url or folder."
        )
    least = settings.min_years if "min_years" in settings.model_fields_set else max(source.min_years, 4)
    stations = stations if settings.stations is None else settings.stations
    return settings.model_copy(
        update={"records": paths, "stations": stations, "years": years, "min_years": least}
    )


def _read_estimates(settings: Settings, findings: Findings) -> GaugeData:
    read = read_estimates(
        settings.estimates, settings.read_options, findings, settings.input_series, settings.series
    )
    data = rain_data.with_positions(
        GaugeData(read.values, read.stations, season=read.season), settings, findings
    )
    values = dropped_and_trusted(data.values, settings.drop, settings.trust, findings)
    gev = settings.distribution == "gev" if "distribution" in settings.model_fields_set else None
    values = rain_data.as_curves(values, _factors(settings, data, values), gev=gev)
    if assumed := bool(values["years"].isna().any()):
        note(
            f"Estimates with no 'years' are taken to rest on {_ASSUMED_YEARS} years each, which sets "
            "their weight."
        )
    return replace(data, values=values.fillna({"years": _ASSUMED_YEARS}), record_lengths_known=not assumed)


def _derived_durations(settings: Settings, shortest: Duration) -> list[Duration]:
    """Those that queries and pages offer unasked: the short ones in --duration, or else the usual ones."""
    asked = [duration for duration in parse_durations(settings.duration) if duration.is_sub_daily]
    return sorted(
        duration
        for duration in asked or _USUAL_DERIVED
        if settings.derive and duration.hours < shortest.hours
    )


def _matched(data: GaugeData, findings: Findings) -> GaugeData:
    if data.stations is None:
        raise InputError("The rain data hold no positions. Give --stations, a table of station, lat and lon.")
    ids = set(data.values["station"].unique())
    placed = set(data.stations["station"])
    if ids and not ids & placed:
        raise InputError(
            f"No station in the rain data ({first_few(sorted(ids), 3)}) has a position "
            f"({first_few(sorted(placed), 3)}). "
            "Use the same ids in both tables, or name the id column with --columns station=HEADER."
        )
    for station in sorted(ids - placed):
        findings.add(station, "left out", "no position in the stations table")
    for station in sorted(placed - ids):
        findings.add(station, "left out", "no usable rain data")
    return replace(
        data,
        values=data.values[data.values["station"].isin(placed)],
        stations=data.stations[data.stations["station"].isin(ids)],
    )


def _factors(settings: Settings, data: GaugeData, values: pd.DataFrame) -> Factors:
    if settings.partial_factors != "records":
        return settings.partial_factors
    if data.peaks is None or values.empty:
        return PARTIAL_FACTORS
    label = str(ONE_DAY) if (values["duration"] == str(ONE_DAY)).any() else values["duration"].mode()[0]
    found, count = rain_data.factors_from(
        values[values["duration"] == label],
        data.peaks,
        "lmoments" if settings.distribution == "gev" else settings.estimator,
    )
    two, five, ten = map(float, np.clip(found, 1, 1.5).round(4))
    note(
        f"Partial-series factors from the {label} peaks of {count} gauges: "
        f"{two:.3f}, {five:.3f} and {ten:.3f} (none under 1)."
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
            "--derive-exponent fit needs a gauge with both sub-daily and 24h or 1d values. "
            "Give a number instead."
        )
    exponent = float(np.clip(fit_exponent(np.array(fractions), np.array(ratios)), 0.01, 0.99))
    note(f"The power law's exponent, fitted to the sub-daily gauges, is {exponent:.3f}.")
    return exponent


def _read_data(settings: Settings, findings: Findings) -> GaugeData:
    if settings.estimates is not None:
        return _read_estimates(settings, findings)
    if settings.derive_exponent == "fit" and set(settings.duration) <= {"24h"}:
        settings = settings.model_copy(update={"duration": ()})  # the fit needs the short durations too
    data = rain_data.read_gauges(settings, findings, peaks=settings.partial_factors == "records")
    peaks = None if data.peaks is None else rain_data.as_sliding(data.peaks, settings)
    return replace(data, values=rain_data.as_sliding(data.values, settings), peaks=peaks)


def _usable_stations(
    data: GaugeData, settings: Settings, boundary: shapely.Geometry | None, findings: Findings
) -> pd.DataFrame:
    """With their longitudes written so that the network lies in one piece."""
    stations: pd.DataFrame = data.stations
    action: Action = "left out" if settings.drop_suspect else "suspect"
    strays = quality.stray_stations(stations, findings, action, trusted_gauges(data.values))
    stations = stations[~stations["station"].isin(strays if settings.drop_suspect else ())]
    if stations.empty:
        return stations
    lon = stations["lon"].to_numpy()
    stations = stations.assign(
        lon=wrap_lon(lon, middle_lon(lon) if boundary is None else boundary.centroid.x)
    )
    return stations if boundary is None else gauges_around(stations, boundary, findings)


def _screened(
    data: GaugeData, stations: pd.DataFrame, settings: Settings, findings: Findings
) -> pd.DataFrame:
    values = data.values[data.values["station"].isin(stations["station"])]
    drop: quality.Drop = "all" if settings.drop_suspect else "none" if settings.keep_suspect else "wrong unit"
    check = quality.check_suspects if settings.estimates is None else quality.check_estimates
    return check(values, stations, findings, drop)


def _usable_values(
    values: pd.DataFrame, stations: pd.DataFrame, settings: Settings, findings: Findings, workers: Workers
) -> pd.DataFrame:
    if settings.estimates is not None:
        return quality.without_short(values, values["years"], settings.min_years, findings)
    values = values if settings.keep_suspect else without_wild(values, stations, findings, workers)
    return rain_data.without_short(values, settings.min_years, findings)


def _dry_share(values: pd.DataFrame, stations: pd.DataFrame, domain: Box) -> DryShare | None:
    """A year is rainless at every duration, so the best-gauged one tells."""
    if (
        "year" not in values
        or (rows := values[values["duration"] == values["duration"].mode()[0]])["depth_mm"].all()
    ):
        return None
    table = quality.by_year(rows)
    lat, lon = (stations.loc[table.index, axis].to_numpy() for axis in ("lat", "lon"))
    return DryShare(lat=lat, lon=lon, maxima=table.to_numpy(), domain=domain)


def _warn_of_unused(offered: pd.DataFrame, wanted: pd.DataFrame) -> None:
    if len(wanted) == len(offered):
        return
    every, chosen = (values.groupby("duration")["station"].nunique() for values in (offered, wanted))
    if len(chosen) and every.max() > 1.5 * chosen.max():
        warn(
            f"{every.max()} gauges have {every.idxmax()}, which would improve these maps. "
            "Add it to --duration."
        )


def read_inputs(settings: Settings, findings: Findings, workers: Workers) -> Inputs:
    for role in ("stations", "districts", "district_ratios", "dem"):
        if isinstance(path := getattr(settings, role), Path) and not path.exists():
            files.require_file(path)  # a mistyped path should not wait for a download
    for path in settings.covariate:
        if not path.exists():
            files.require_file(path)
    boundary = read_boundary(settings)
    if settings.ghcn:
        settings = _fetch_ghcn(settings, settings.ghcn, boundary, findings)
    data = _read_data(settings, findings)
    exponent = _exponent(settings, data.values)
    wanted = rain_data.only_durations(data.values, settings)
    _warn_of_unused(data.values, wanted)
    data = _matched(replace(data, values=wanted), findings)
    stations = _usable_stations(data, settings, boundary, findings)
    values = _screened(data, stations, settings, findings)
    every_gauge = stations.set_index("station")
    method = _method(settings, values)
    factors = _factors(settings, data, values)
    measured = values
    (values, twins) = pooled(values, method.day_factor)
    values = _usable_values(values, every_gauge, settings, findings, workers)
    every_gauge["faulty_years"] = every_gauge.index.map(findings.count_by_station(FAULTY_YEAR))
    networks = mappable(networks_of(values, every_gauge), method, settings.min_years, findings)
    networks = with_twins(networks, twins, method.day_factor)
    offered = set(map(parse_duration, data.values["duration"].unique()))
    if skipped := sorted(offered - {network.duration for network in networks}):
        warn(f"Skipped {first_few(skipped, 20)}: too few gauges have {settings.min_years} years of it.")
    stations = every_gauge.loc[np.unique(np.concatenate([network.ids for network in networks]))]
    area, grid, domain = lay_out(stations, boundary, settings.resolution)
    if terrain := read_covariates(settings, domain, stations, area):
        networks = [
            replace(network, covariates=terrain.sample(lat=network.lat, lon=network.lon))
            for network in networks
        ]
    return Inputs(
        networks=networks,
        method=method,
        dry=_dry_share(values, every_gauge, domain),
        stations=stations,
        maxima=values if settings.estimates is None else None,
        measured=measured if settings.estimates is None else None,
        least_years=settings.min_years,
        area=area,
        grid=grid,
        domain=domain,
        districts=districts_in(settings, area, grid.middle_lon, stations),
        terrain=terrain,
        factors=factors,
        exponent=exponent,
        derived=_derived_durations(settings, networks[0].duration),
        checksums=checksums(settings),
        season=data.season,
        from_grid_cells=data.from_grid_cells,
        record_lengths_known=data.record_lengths_known,
    )
