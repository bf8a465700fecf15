"""Reading the boundary of a study's area."""

import numpy as np
import shapely

from geoidf.gis import vectors
from geoidf.spatial import areas
from geoidf.spatial.grid import grid_over
from geoidf.study.declared import MapSettings


def read_boundary(settings: MapSettings) -> shapely.Geometry | None:
    if settings.boundary is None:
        return None
    shapes = vectors.read_polygons(settings.boundary, "boundary", settings.crs)[0].geometry.to_numpy()
    centre = areas.middle_of(shapes)
    boundary = areas.in_frame(np.array([areas.dissolve(areas.in_frame(shapes, centre))]), centre)[0]
    if settings.resolution:
        grid_over(boundary.bounds, settings.resolution)  # refuse a huge grid before any slow reading
    return boundary
