"""Weighted points that stand for a polygon in a mean. The web map's catchment.js lays the same ones."""

import numpy as np
import shapely
from pyproj import Geod

from geoidf.kinds import Array
from geoidf.spatial.grid import Grid

LEAST_ROWS, MOST_ROWS = 20, 120  # of points across a catchment
LEAST_PART_ROWS = 4  # across each of its islands
_GOLDEN = (5**0.5 - 1) / 2


def area_km2(shape: shapely.Geometry) -> float:
    """On the WGS84 ellipsoid, with sides that are straight in degrees."""
    outline = shapely.orient_polygons(shapely.segmentize(shape, 0.05))
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(outline)[0]) / 1e6


def _scanned(rings: list[Array], rows: int) -> tuple[Array, Array, Array]:
    """Along evenly spaced parallels, each stretch inside the rings is cut into equal pieces."""
    (x0, y0) = np.vstack([ring[:-1] for ring in rings]).T
    (x1, y1) = np.vstack([ring[1:] for ring in rings]).T
    height = np.ptp(y0) / rows
    lats = y0.min() + (np.arange(rows) + 0.5) * height
    row, edge = np.nonzero((y0 > lats[:, None]) != (y1 > lats[:, None]))
    x = x0[edge] + (lats[row] - y0[edge]) / (y1[edge] - y0[edge]) * (x1[edge] - x0[edge])
    order = np.lexsort((x, row))
    lat = lats[row[order][::2]]
    west = x[order][::2]
    length = np.diff(x[order])[::2]
    pieces = np.maximum(np.ceil(length / np.ptp(x0) * rows - 1e-6), 1).astype(int)
    stretch = np.repeat(np.arange(len(pieces)), pieces)
    width = (length / pieces)[stretch]
    place = np.arange(len(stretch)) - (np.cumsum(pieces) - pieces)[stretch]
    return (
        lat[stretch],
        west[stretch] + (place + 0.5) * width,
        width * height * np.cos(np.radians(lat[stretch])),
    )


def points_in(shape: shapely.Geometry, grid: Grid) -> tuple[Array, Array, Array]:
    """Latitudes, longitudes and weights by area; two points across a cell, unless the shape is vast."""
    parts = shapely.get_parts(shape)
    found = []
    least = max(LEAST_ROWS // len(parts) ** 0.5, LEAST_PART_ROWS)
    for part in parts:
        west, south, east, north = part.bounds
        cells = max((east - west) / grid.dlon, (north - south) / grid.dlat)
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(part)]
        found.append(_scanned(rings, int(np.clip(np.ceil(2 * cells), least, MOST_ROWS))))
    lat, lon, weight = np.hstack(found)
    return lat, lon, weight


def spread_sample(weights: Array, count: int) -> Array:
    """Rows picked in proportion to their weights, without lining up."""
    running = np.cumsum(weights)
    return np.searchsorted(running, (0.5 + np.arange(count) * _GOLDEN) % 1 * running[-1])
