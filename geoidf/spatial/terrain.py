"""Covariates: from the shipped heights of the world, from a user's DEM, and from other rasters."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from geoidf.kinds import WORLD_LAYERS, Array
from geoidf.spatial.grid import Grid, bilinear
from geoidf.sphere import KM_PER_DEGREE

WORLD_REACH_KM = 75  # how far from a place the heights still count in `world_layers`


@dataclass(frozen=True)
class Terrain:
    layers: dict[str, tuple[Grid, Array]]

    def sample(self, *, lat: Array, lon: Array) -> Array:
        """A row a point and a column a layer."""
        places = {grid: grid.locate(lat, lon) for grid in {grid for grid, _ in self.layers.values()}}
        return np.array([bilinear(values, *places[grid]) for grid, values in self.layers.values()]).T


def _filled(values: Array) -> Array:
    """Holes take the nearest value."""
    nearest = ndimage.distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True)
    return values[tuple(nearest)].astype(np.float32)


def _smoothed(values: Array, km: float, cell_km: float) -> Array:
    return ndimage.gaussian_filter(values, km / cell_km, mode="nearest")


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
    near, far = (_smoothed(filled, km, cell_km) for km in (near_km, far_km))
    southward, eastward = np.gradient(far, cell_km)
    return {
        "elevation": filled,
        f"elevation smoothed over {near_km:.3g} km": near,
        f"elevation smoothed over {far_km:.3g} km": far,
        "rise to the east": eastward,
        "rise to the north": -southward,
        "steepness": np.sqrt(np.hypot(*np.gradient(near, cell_km))),
    }


def _root_height(height_m: Array) -> Array:
    """The first hills lift the wet air most: 500 m at a coast count for more than 500 m on a plateau."""
    return np.sqrt(height_m + 50)


def world_layers(height_m: Array, grid: Grid) -> dict[str, Array]:
    """Of heights in cells of some 9 km. Two rises together give the exposure to a wind from any direction.

    The root and the scales gave the least held-out error on 15 real networks: `python -m benchmarks terrain`.
    """
    cell_km = grid.dlat * KM_PER_DEGREE
    root = _root_height(height_m)
    layers = [_smoothed(root, km, cell_km) for km in (2, 8, 25)]
    for km in (6, 20):
        southward, eastward = np.gradient(_smoothed(root, km, cell_km), cell_km)
        layers += [eastward, -southward]
    steepness = np.sqrt(np.hypot(*np.gradient(_smoothed(height_m, 3, cell_km), cell_km)))
    return dict(zip(WORLD_LAYERS, [*layers, _smoothed(steepness, 3, cell_km)], strict=True))


def relief_at_middle(height_m: Array, grid: Grid) -> float:
    """The deviation of the root of the height within some 25 km: under 1 on a plain, and 6 in mountains."""
    cell_km = grid.dlat * KM_PER_DEGREE
    root = _root_height(height_m.astype(float))
    variance = _smoothed(root**2, 25, cell_km) - _smoothed(root, 25, cell_km) ** 2
    return float(np.sqrt(max(variance[grid.height // 2, grid.width // 2], 0)))
