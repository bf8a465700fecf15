"""The ground that an atlas covers: its boundary, the gauges around it, its districts and its terrain."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoidf.errors import InputError, first_few
from geoidf.gis.dem import LAND_M, read_raster
from geoidf.kinds import Array
from geoidf.pipeline.overlay import read_overlay
from geoidf.records.districts import read_districts
from geoidf.records.findings import Findings
from geoidf.records.reasons import Reason
from geoidf.regional.network import spacing_km
from geoidf.runtime.events import SLIGHT, note, warn
from geoidf.spatial import areas
from geoidf.spatial.districts import unique_labels
from geoidf.spatial.grid import Grid, bilinear, default_resolution_km, extent_km, grid_over
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.terrain import Terrain, covariate_layer, terrain_layers
from geoidf.spelling import worded
from geoidf.sphere import KM_PER_DEGREE, wrap_lon
from geoidf.study.declared import DistrictSettings, MapSettings

_LEAST_AROUND = 30  # gauges kept however far they are from a small boundary
_COVARIATE_RANGE = (-998.0, 1e9)  # beyond it lie the usual codes for no data
_TERRAIN_CELLS = 2_000_000  # 8 MB a layer


@dataclass(frozen=True)
class Ground:
    area: shapely.Geometry
    grid: Grid
    domain: Box  # around both the grid and the gauges
    terrain: Terrain | None
    districts: gpd.GeoDataFrame  # name, state, label
    overlay: gpd.GeoDataFrame

    @property
    def covariate_names(self) -> list[str]:
        return list(self.terrain.layers) if self.terrain else []


def _refuse_if_swapped(covers: Callable[[Array, Array], Array], stations: pd.DataFrame, what: str) -> None:
    """`covers` says which of some latitudes and longitudes lie on the layer."""
    lat = stations["lat"].to_numpy()
    lon = wrap_lon(stations["lon"].to_numpy(), 0)
    given = covers(lat, lon).mean()
    if (
        given < 0.25
        and np.abs(lon).max() <= 90
        and (swapped := covers(lon, lat).mean()) > max(3 * given, 0.5 * (given > 0))
    ):
        raise InputError(
            f"The stations' latitude and longitude look swapped: {swapped:.0%} of them would then lie "
            f"on the {what}, where {given:.0%} do now. "
            + worded("Swap their headers, or give {columns:lat=HEADER,lon=HEADER}.")
        )


def _within(shapes: Array) -> Callable[[Array, Array], Array]:
    centre = areas.middle_of(shapes)
    framed = areas.in_frame(shapes, centre)
    return lambda lat, lon: areas.locate(framed, lat=lat, lon=wrap_lon(lon, centre)) >= 0


def gauges_around(stations: pd.DataFrame, boundary: shapely.Geometry, findings: Findings) -> pd.DataFrame:
    """The gauges in and around the boundary; far ones would only lend it another climate's covariance."""
    lat, lon = stations["lat"].to_numpy(), stations["lon"].to_numpy()
    _refuse_if_swapped(_within(np.array([boundary])), stations, "boundary")
    across = max(extent_km(boundary.bounds))
    outline = boundary.simplify(boundary.envelope.length / 4000)
    distance = shapely.distance(outline, shapely.points(lon, lat)) * KM_PER_DEGREE
    margin = max(across / 5, 2 * spacing_km(lat, lon), 25)
    if distance.min() > max(margin, 100):
        swapped = (
            " Latitude and longitude look swapped." if shapely.intersects_xy(outline, lat, lon).any() else ""
        )
        raise InputError(
            f"The nearest gauge is about {distance.min():,.0f} km from the boundary.{swapped} Check "
            "both files' coordinates."
        )
    if distance.min() > 0:
        warn(
            "no-gauge-inside", "No gauge lies inside the boundary: every depth is carried in from outside it."
        )
    near = distance <= max(margin, np.sort(distance)[min(_LEAST_AROUND, len(distance)) - 1])
    for station, km in zip(stations["station"][~near], distance[~near], strict=True):
        findings.add(station, "left out", Reason.FAR_OUTSIDE, f"about {km:,.0f} km")
    return stations[near]


def _around(stations: pd.DataFrame, spacing: float) -> shapely.Geometry:
    """The gauges' hull with a margin. A stray position must not stretch it."""
    if stations["is_stray"].any() and not stations["is_stray"].all():
        warn(
            "area-without-strays",
            f"The mapped area leaves out {first_few(stations.index[stations['is_stray']])}, far from "
            "every other gauge. " + worded("If a position is right, {trust} or {boundary} takes it in."),
            SLIGHT,
        )
        stations = stations[~stations["is_stray"]]
    lat, lon = stations["lat"].to_numpy(), stations["lon"].to_numpy()
    margin = max(spacing, 0.02 * max(extent_km((lon.min(), lat.min(), lon.max(), lat.max()))), 2)
    hull = areas.hull_with_margin(lat=lat, lon=lon, margin_km=margin)
    return areas.in_frame(np.array([hull]), (lon.min() + lon.max()) / 2)[0]


def _lay_out(
    stations: pd.DataFrame, boundary: shapely.Geometry | None, resolution_km: float | None
) -> tuple[shapely.Geometry, Grid, Box]:
    """The mapped area, its grid, and a box around both the grid and the gauges."""
    lat, lon = stations["lat"].to_numpy(), stations["lon"].to_numpy()
    spacing = spacing_km(lat, lon)
    area = _around(stations, spacing) if boundary is None else boundary
    grid = grid_over(area.bounds, resolution_km or default_resolution_km(area.bounds, spacing))
    west, south, east, north = grid.bounds
    return (
        area,
        grid,
        (min(west, lon.min()), min(south, lat.min()), max(east, lon.max()), max(north, lat.max())),
    )


def _districts_in(
    asked: DistrictSettings,
    settings: MapSettings,
    area: shapely.Geometry,
    centre: float,
    stations: pd.DataFrame,
) -> gpd.GeoDataFrame:
    if asked.districts is None:
        return gpd.GeoDataFrame({"name": [], "state": [], "label": []}, dtype=object, geometry=[], crs=4326)
    layer = read_districts(asked.districts, asked.district_name, settings.crs, settings.encoding)
    if settings.boundary is None:
        _refuse_if_swapped(_within(layer.geometry.to_numpy()), stations, "districts")
    shapes = areas.in_frame(layer.geometry.to_numpy(), centre)
    shapely.prepare(area)
    inside = shapely.intersects(area, shapes)
    inside[inside] = ~shapely.touches(area, shapes[inside])
    if not inside.any():
        raise InputError(
            "No district overlaps the mapped area. Check the district file and its coordinate system."
        )
    layer = layer[inside].set_geometry(gpd.GeoSeries(shapes, crs=4326)[inside]).reset_index(drop=True)
    return layer.assign(label=unique_labels(layer["name"].tolist(), layer["state"].tolist()))


def _read_layer(
    path: Path, grid: Grid, settings: MapSettings, stations: pd.DataFrame, area: shapely.Geometry
) -> Array | None:
    """The DEM or a covariate on the grid, with NaN in its holes; None if it misses too many gauges."""
    what, valid = ("elevation", LAND_M) if path == settings.dem else ("value", _COVARIATE_RANGE)
    values = read_raster(path, grid.transform, grid.shape, settings.crs, valid)
    known = ~np.isnan(values)

    def has_values(north: Array, east: Array) -> Array:
        bounds = (east.min(), max(north.min(), -89), east.max(), min(north.max(), 89))
        coarse = grid_over(bounds, max(grid.shape) * grid.dlat * KM_PER_DEGREE / 100)
        row, column, *_ = coarse.locate(north, east)
        return ~np.isnan(read_raster(path, coarse.transform, coarse.shape, settings.crs, valid)[row, column])

    if known.mean() < 0.5 and settings.boundary is None:
        _refuse_if_swapped(has_values, stations, "DEM" if path == settings.dem else "covariate")
    if not known.any():
        raise InputError(
            f"{path.name} has no {what}s in the mapped area. Check its extent and coordinate system."
        )
    at_gauges = bilinear(
        known.astype(np.float32), *grid.locate(stations["lat"].to_numpy(), stations["lon"].to_numpy())
    )
    if (covered := (at_gauges > 0).mean()) < 0.7:
        warn(
            "raster-unused",
            f"{path.name} covers only {covered:.0%} of the gauges, so it is not used.",
            file=path.name,
        )
        return None
    inside = shapely.intersects_xy(area, *np.meshgrid(grid.lons[::4], grid.lats[::4]))
    if inside.any() and (holes := 1 - known[::4, ::4][inside].mean()) > 0:
        (warn if holes > 0.05 else note)(
            "raster-holes",
            f"{path.name} has no {what} for {holes:.1%} of the area; the nearest is used there.",
            file=path.name,
        )
    return values


def _read_covariates(
    settings: MapSettings, domain: Box, stations: pd.DataFrame, area: shapely.Geometry
) -> Terrain | None:
    spacing = spacing_km(stations["lat"].to_numpy(), stations["lon"].to_numpy())
    (width, height) = extent_km(domain)
    pad = 2 * spacing / KM_PER_DEGREE
    bounds = (domain[0] - pad, max(domain[1] - pad, -89), domain[2] + pad, min(domain[3] + pad, 89))
    grid = grid_over(bounds, max(spacing / 10, np.sqrt(width * height / _TERRAIN_CELLS)))
    layers = dict[str, Array]()
    if settings.dem and (values := _read_layer(settings.dem, grid, settings, stations, area)) is not None:
        layers |= terrain_layers(values, grid, spacing)
    for number, path in enumerate(dict.fromkeys(settings.covariate)):
        if (values := _read_layer(path, grid, settings, stations, area)) is not None:
            layers[f"{path.name} ({number + 1})" if path.name in layers else path.name] = covariate_layer(
                values
            )
    return Terrain(grid, layers) if layers else None


def ground_around(
    stations: pd.DataFrame,
    boundary: shapely.Geometry | None,
    settings: MapSettings,
    districts: DistrictSettings,
) -> Ground:
    area, grid, domain = _lay_out(stations, boundary, settings.resolution)
    terrain = _read_covariates(settings, domain, stations, area)
    return Ground(
        area,
        grid,
        domain,
        terrain,
        _districts_in(districts, settings, area, grid.middle_lon, stations),
        read_overlay(settings, area),
    )
