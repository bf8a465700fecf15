"""The sea, towns and heights that ship with geoidf. data/make_world.py makes them."""

from functools import cache

import numpy as np
import pandas as pd
import rasterio
from rasterio.windows import Window

from geoidf.bundled import bundled
from geoidf.gis.dem import read_raster
from geoidf.kinds import Array

_SEA_CELLS_A_DEGREE = 120
_SEA_STEPS = (1, 2, 3, 4, 8, 12, 16, 32, 48)  # each divides the mask's rows and columns


@cache
def towns() -> pd.DataFrame:
    """Their name, country, lat, lon and population; the greatest first."""
    return pd.read_csv(bundled("data/world/towns.csv.gz"), keep_default_na=False)  # Nan is a town


def heights_m(transform: rasterio.Affine, shape: tuple[int, int]) -> Array:
    """On a longitude-latitude grid, and never under zero: cells at a coast take in the sea bed."""
    return np.fmax(read_raster(bundled("data/world/heights.tif"), transform, shape, None), 0)


def sea_mask(box: tuple[float, float, float, float], most_cells_across: int) -> tuple[Array, Array, Array]:
    """Which cells are at sea, in a box and two cells around it; and their latitudes and longitudes."""
    west, south, east, north = box
    least_step = max(east - west, north - south) * _SEA_CELLS_A_DEGREE / most_cells_across
    step = next((step for step in _SEA_STEPS if step >= least_step), _SEA_STEPS[-1])
    per_degree = _SEA_CELLS_A_DEGREE / step
    rows = np.arange(
        max(int((90 - north) * per_degree) - 2, 0), min(int((90 - south) * per_degree) + 3, 180 * per_degree)
    ).astype(int)
    columns = np.arange(np.floor((west + 180) * per_degree) - 2, (east + 180) * per_degree + 2).astype(int)
    in_file = columns % round(360 * per_degree)
    parts = []
    with rasterio.open(bundled("data/world/sea.tif")) as source:
        for part in np.split(in_file, np.flatnonzero(np.diff(in_file) < 0) + 1):  # at the antimeridian
            window = Window(part[0] * step, rows[0] * step, len(part) * step, len(rows) * step)
            parts.append(source.read(1, window=window, out_shape=(len(rows), len(part))))
    return np.hstack(parts) > 0, 90 - (rows + 0.5) / per_degree, (columns + 0.5) / per_degree - 180
