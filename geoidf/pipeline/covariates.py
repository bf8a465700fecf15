"""Reading what may explain the rain between gauges: the shipped heights, a DEM, and other rasters."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geoidf.errors import InputError
from geoidf.forms import NONE
from geoidf.gis import world
from geoidf.gis.dem import LAND_M, read_raster
from geoidf.kinds import Array
from geoidf.pipeline.swapped import refuse_if_swapped
from geoidf.regional import few_gauges
from geoidf.regional.network import spacing_km
from geoidf.runtime.events import note, warn
from geoidf.spatial import terrain
from geoidf.spatial.grid import Grid, bilinear, extent_km, grid_over
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.terrain import Terrain
from geoidf.sphere import KM_PER_DEGREE, box_around
from geoidf.study.declared import MapSettings

_COVARIATE_RANGE = (-998.0, 1e9)  # beyond it lie the usual codes for no data
_TERRAIN_CELLS = 2_000_000  # 8 MB a layer
_WORLD_CELL_KM, _WORLD_CELLS = 2, 600_000  # finer than the heights, so that their cells do not show
_LEAST_FOR_THE_WORLD = 20  # gauges; among ten, eight layers can fit a pattern that is only luck

Layers = dict[str, tuple[Grid, Array]]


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
        refuse_if_swapped(has_values, stations, "DEM" if path == settings.dem else "covariate")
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


def _users_layers(
    settings: MapSettings, domain: Box, stations: pd.DataFrame, area: shapely.Geometry
) -> Layers:
    if not (settings.dem_file or settings.covariate):
        return {}
    spacing = spacing_km(stations["lat"].to_numpy(), stations["lon"].to_numpy())
    (width, height) = extent_km(domain)
    pad = 2 * spacing / KM_PER_DEGREE
    bounds = (domain[0] - pad, max(domain[1] - pad, -89), domain[2] + pad, min(domain[3] + pad, 89))
    grid = grid_over(bounds, max(spacing / 10, np.sqrt(width * height / _TERRAIN_CELLS)))
    layers = dict[str, Array]()
    dem = settings.dem_file
    if dem and (values := _read_layer(dem, grid, settings, stations, area)) is not None:
        layers |= terrain.terrain_layers(values, grid, spacing)
    for number, path in enumerate(dict.fromkeys(settings.covariate), 1):
        if (values := _read_layer(path, grid, settings, stations, area)) is not None:
            name = f"{path.name} ({number})" if path.name in layers else path.name
            layers[name] = terrain.covariate_layer(values)
    return {name: (grid, values) for name, values in layers.items()}


def _world_heights(box: Box) -> tuple[Array, Grid]:
    bounds = box_around(box, terrain.WORLD_REACH_KM)
    grid = grid_over(bounds, max(_WORLD_CELL_KM, np.sqrt(np.prod(extent_km(bounds)) / _WORLD_CELLS)))
    return world.heights_m(grid.transform, grid.shape), grid


def read_covariates(
    settings: MapSettings, domain: Box, stations: pd.DataFrame, area: shapely.Geometry
) -> Terrain | None:
    """The world's layers come last."""
    layers = _users_layers(settings, domain, stations, area)
    if settings.dem is None and settings.interpolator == "reml" and len(stations) >= _LEAST_FOR_THE_WORLD:
        heights, grid = _world_heights(domain)
        layers |= {name: (grid, values) for name, values in terrain.world_layers(heights, grid).items()}
    return Terrain(layers) if layers else None


def relief_of(stations: pd.DataFrame, settings: MapSettings) -> pd.Series | None:
    """By gauge, if they are few."""
    if len(stations) > few_gauges.MOST_WITH_RELIEF or settings.interpolator != "reml":
        return None
    if settings.dem == NONE:
        return pd.Series(few_gauges.USUAL_RELIEF, stations.index)
    places = zip(stations["lat"], stations["lon"], strict=True)
    reliefs = [terrain.relief_at_middle(*_world_heights((lon, lat, lon, lat))) for lat, lon in places]
    return pd.Series(reliefs, stations.index)
