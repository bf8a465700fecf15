"""Covariates from elevation, at scales set by how far apart the gauges stand."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from geoidf.kinds import Array
from geoidf.spatial.grid import Grid, bilinear
from geoidf.sphere import KM_PER_DEGREE


@dataclass(frozen=True)
class Terrain:
    grid: Grid
    layers: dict[str, Array]
    known: Array  # where the elevation was given rather than filled in

    def sample(self, *, lat: Array, lon: Array) -> Array:
        """A row a point and a column a layer."""
        place = self.grid.locate(lat, lon)
        return np.column_stack([bilinear(layer, *place) for layer in self.layers.values()])

    def is_known(self, *, lat: Array, lon: Array) -> Array:
        return bilinear(self.known, *self.grid.locate(lat, lon)) > 0


def derive_terrain(elevation_m: Array, grid: Grid, spacing_km: float) -> Terrain:
    """Holes take the nearest elevation. Rain answers to the lie of the land more than to one point's
    height.
    """
    known = ~np.isnan(elevation_m)
    nearest = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
    filled = elevation_m[tuple(nearest)].astype(np.float32)
    cell_km = grid.dlat * KM_PER_DEGREE
    near_km, far_km = max(spacing_km / 3, cell_km), max(spacing_km, 3 * cell_km)
    near, far = (ndimage.gaussian_filter(filled, km / cell_km, mode="nearest") for km in (near_km, far_km))
    southward, eastward = np.gradient(far, cell_km)
    layers = {
        "elevation": filled,
        f"elevation smoothed over {near_km:.3g} km": near,
        f"elevation smoothed over {far_km:.3g} km": far,
        "rise to the east": eastward,
        "rise to the north": -southward,
        "steepness": np.sqrt(np.hypot(*np.gradient(near, cell_km))),
    }
    return Terrain(grid, layers, known.astype(np.float32))
