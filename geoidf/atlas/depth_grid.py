"""One duration and return period over the whole grid, as an xarray."""

import numpy as np
import xarray

from geoidf.atlas.district_depths import facts_of
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.durations import Duration
from geoidf.kinds import MM_PER_UNIT


def depth_grid(stored: StoredAtlas, duration: Duration, period: float, view: View) -> xarray.DataArray:
    recipe = stored.recipe(duration, view)
    grid = stored.grid
    units = view.units
    depth, widening = np.empty((2, *grid.shape), np.float32)
    for tile, curves in stored.by_tile(view):
        depth[tile] = curves.depth(recipe, period) / MM_PER_UNIT[units]
        widening[tile] = np.exp(view.confidence.z * curves.log_sd(recipe, period))
    axes = ("lat", "lon")
    coordinates = {
        "lat": ("lat", grid.lats, {"units": "degrees_north"}),
        "lon": ("lon", grid.lons, {"units": "degrees_east"}),
        f"lower_{units}": (axes, depth / widening),
        f"upper_{units}": (axes, depth * widening),
    }
    facts = facts_of(stored, duration, period, view) | {"units": units}
    return xarray.DataArray(depth, coordinates, axes, f"depth_{units}", facts)
