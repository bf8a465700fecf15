"""The ground that an atlas covers: its boundary, the gauges around it, its districts and its terrain."""

from collections.abc import Callable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoidf.errors import InputError, first_few
from geoidf.kinds import LEAST_GAUGES, Array
from geoidf.pipeline.covariates import read_covariates, relief_of
from geoidf.pipeline.overlay import read_overlay
from geoidf.pipeline.swapped import refuse_if_swapped
from geoidf.records.districts import read_districts
from geoidf.records.findings import Findings
from geoidf.records.reasons import Reason
from geoidf.regional import few_gauges
from geoidf.regional.network import spacing_km
from geoidf.runtime.events import SLIGHT, warn
from geoidf.spatial import areas
from geoidf.spatial.districts import unique_labels
from geoidf.spatial.grid import Grid, default_resolution_km, extent_km, grid_over
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.terrain import Terrain
from geoidf.spelling import worded
from geoidf.sphere import KM_PER_DEGREE, wrap_lon
from geoidf.study.checking import Position
from geoidf.study.declared import DistrictSettings, MapSettings

_LEAST_AROUND = 30  # gauges kept however far they are from a small boundary


@dataclass(frozen=True)
class Ground:
    area: shapely.Geometry
    grid: Grid
    domain: Box  # around both the grid and the gauges
    terrain: Terrain | None
    relief: pd.Series | None  # by gauge
    districts: gpd.GeoDataFrame  # name, state, label
    overlay: gpd.GeoDataFrame

    @property
    def covariate_names(self) -> list[str]:
        return list(self.terrain.layers) if self.terrain else []


def _within(shapes: Array) -> Callable[[Array, Array], Array]:
    centre = areas.middle_of(shapes)
    framed = areas.in_frame(shapes, centre)
    return lambda lat, lon: areas.locate(framed, lat=lat, lon=wrap_lon(lon, centre)) >= 0


def gauges_around(stations: pd.DataFrame, boundary: shapely.Geometry, findings: Findings) -> pd.DataFrame:
    """The gauges in and around the boundary; far ones would only lend it another climate's covariance."""
    lat, lon = stations["lat"].to_numpy(), stations["lon"].to_numpy()
    refuse_if_swapped(_within(np.array([boundary])), stations, "boundary")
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


def _around(stations: pd.DataFrame, spacing: float, place: Position | None) -> shapely.Geometry:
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
    borrowed = few_gauges.share_for(lat, lon)
    margin = few_gauges.REACH_KM if len(lat) < LEAST_GAUGES else max(margin, borrowed * few_gauges.REACH_KM)
    if place:
        lat, lon = np.r_[lat, place.lat], np.r_[lon, wrap_lon(np.array(place.lon), lon.mean())]
    hull = areas.hull_with_margin(lat=lat, lon=lon, margin_km=margin)
    return areas.in_frame(np.array([hull]), (lon.min() + lon.max()) / 2)[0]


def _lay_out(
    stations: pd.DataFrame,
    boundary: shapely.Geometry | None,
    resolution_km: float | None,
    place: Position | None,
) -> tuple[shapely.Geometry, Grid, Box]:
    """The mapped area, its grid, and a box around both the grid and the gauges."""
    lat, lon = stations["lat"].to_numpy(), stations["lon"].to_numpy()
    spacing = spacing_km(lat, lon)
    area = _around(stations, spacing, place) if boundary is None else boundary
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
        refuse_if_swapped(_within(layer.geometry.to_numpy()), stations, "districts")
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


def ground_around(
    stations: pd.DataFrame,
    boundary: shapely.Geometry | None,
    settings: MapSettings,
    districts: DistrictSettings,
    place: Position | None,
) -> Ground:
    """With no boundary, the area takes in any `place`."""
    area, grid, domain = _lay_out(stations, boundary, settings.resolution, place)
    terrain = read_covariates(settings, domain, stations, area)
    return Ground(
        area,
        grid,
        domain,
        terrain,
        relief_of(stations, settings),
        _districts_in(districts, settings, area, grid.middle_lon, stations),
        read_overlay(settings, area),
    )
