"""The mapped area and its districts as shapes, and which of them holds a point."""

import numpy as np
import shapely
from shapely import affinity

from geoidf.kinds import Array
from geoidf.sphere import KM_PER_DEGREE, middle_lon

# Shapes are snapped to about 0.1 m, so that the web map can hold the very same ones as whole numbers.
SNAP_DEGREES = 1e-6
EDGE_DEGREES = 1e-5  # a point within about a metre of the edge is inside


def middle_of(shapes: Array) -> float:
    """A longitude about which the shapes lie in one piece."""
    west, _, east, _ = shapely.total_bounds(shapes)
    return float(west + east) / 2 if east - west <= 180 else middle_lon(shapely.get_coordinates(shapes)[:, 0])


def in_frame(shapes: Array, centre_lon: float) -> Array:
    """The shapes, snapped, with each part moved by whole turns to lie near that longitude."""
    moved = np.array(shapes, dtype=object)
    for number, shape in enumerate(shapes):
        if max(abs(shape.bounds[0] - centre_lon), abs(shape.bounds[2] - centre_lon)) > 180:
            parts = shapely.get_parts(shape)
            turns = np.round((shapely.get_x(shapely.centroid(parts)) - centre_lon) / 360)
            moved[number] = shapely.union_all(
                [affinity.translate(part, -360 * turn) for part, turn in zip(parts, turns, strict=True)]
            )
    return shapely.set_precision(shapely.set_precision(moved, SNAP_DEGREES), 0)


def dissolve(shapes: Array) -> shapely.Geometry:
    """Their union, without the slivers that loosely drawn neighbours leave between them."""
    parts = shapely.get_parts(shapely.union_all(shapes))
    if len(shapes) == 1:
        return shapes[0]

    def is_sliver(ring: shapely.LinearRing) -> bool:  # under 100 m wide on average
        return bool(2 * shapely.Polygon(ring).area / ring.length * KM_PER_DEGREE < 0.1)

    return shapely.union_all(
        [
            shapely.Polygon(part.exterior, [ring for ring in part.interiors if not is_sliver(ring)])
            for part in parts
        ]
    )


def hull_with_margin(*, lat: Array, lon: Array, margin_km: float) -> shapely.Geometry:
    squeeze = np.cos(np.radians((lat.min() + lat.max()) / 2))
    hull = shapely.multipoints(np.column_stack([lon * squeeze, lat])).convex_hull.buffer(
        margin_km / KM_PER_DEGREE
    )
    return affinity.scale(hull, 1 / squeeze, 1, origin=(0, 0)) & shapely.box(-720, -90, 720, 90)


def lattice_in(shape: shapely.Geometry, count: int) -> tuple[Array, Array]:
    """The latitudes and longitudes of evenly spread points in the shape: about `count`, and one at least."""
    west, south, east, north = shape.bounds
    step = np.sqrt(max(shape.area, shape.envelope.area / 50) / count) or 1.0
    lon, lat = np.meshgrid(np.arange(west + step / 2, east, step), np.arange(south + step / 2, north, step))
    shapely.prepare(shape)
    inside = shapely.intersects_xy(shape, lon, lat)
    surely = shape.point_on_surface()
    return np.r_[lat[inside], surely.y], np.r_[lon[inside], surely.x]


def locate(shapes: Array, *, lat: Array, lon: Array) -> Array:
    """The index of the first shape that holds each point, or −1: a point on a border counts once."""
    found = np.full(len(lat), -1)
    if not len(shapes):
        return found
    order = np.argsort(lon) if len(shapes) > 1 else np.arange(len(lon))
    x, y = lon[order], lat[order]
    reaches = shapely.bounds(shapes) + np.array([-1, -1, 1, 1]) * EDGE_DEGREES
    for exact in (True, False):
        for number, (west, south, east, north) in enumerate(reaches):
            band = slice(*np.searchsorted(x, [west, east])) if len(shapes) > 1 else slice(0, len(x))
            near = (x[band] >= west) & (x[band] <= east) & (y[band] >= south) & (y[band] <= north)
            rows = order[band][near & (found[order[band]] < 0)]
            if len(rows):
                shapely.prepare(shapes[number])
                test = shapely.intersects_xy if exact else _on_edge
                found[rows[test(shapes[number], lon[rows], lat[rows])]] = number
    return found


def _on_edge(shape: shapely.Geometry, lon: Array, lat: Array) -> Array:
    near = np.ones(len(lon), bool)
    if len(lon) > 2000:  # a rough, generous outline spares making a geometry of every point
        slack = np.sqrt(shape.envelope.area) / 1000 + EDGE_DEGREES
        near = shapely.intersects_xy(shape.simplify(slack).buffer(3 * slack, quad_segs=2), lon, lat)
    near[near] = shapely.dwithin(shape, shapely.points(lon[near], lat[near]), EDGE_DEGREES)
    return near
