"""Covariates: from elevation, at scales set by how far apart the gauges stand, and from other rasters."""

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

    def sample(self, *, lat: Array, lon: Array) -> Array:
        """A row a point and a column a layer."""
        place = self.grid.locate(lat, lon)
        return np.column_stack([bilinear(layer, *place) for layer in self.layers.values()])


def _filled(values: Array) -> Array:
    """Holes take the nearest value."""
    nearest = ndimage.distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True)
    return values[tuple(nearest)].astype(np.float32)


def covariate_layer(values: Array) -> Array:
    """An amount, such as mean annual rainfall, acts on the depths through its logarithm."""
    filled = _filled(values)
    is_amount = filled.min() >= 0 and np.mean(filled > 0) > 0.9
    return np.log(filled + 0.01 * np.median(filled)) if is_amount else filled


def terrain_layers(elevation_m: Array, grid: Grid, spacing_km: float) -> dict[str, Array]:
    """Rain answers to the lie of the land more than to one point's height."""
    filled = _filled(elevation_m)
    cell_km = grid.dlat * KM_PER_DEGREE
    near_km = max(spacing_km / 3, cell_km)
    far_km = max(spacing_km, 3 * cell_km)
    near, far = (ndimage.gaussian_filter(filled, km / cell_km, mode="nearest") for km in (near_km, far_km))
    southward, eastward = np.gradient(far, cell_km)
    return {
        "elevation": filled,
        f"elevation smoothed over {near_km:.3g} km": near,
        f"elevation smoothed over {far_km:.3g} km": far,
        "rise to the east": eastward,
        "rise to the north": -southward,
        "steepness": np.sqrt(np.hypot(*np.gradient(near, cell_km))),
    }
