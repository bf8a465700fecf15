"""Isopleths as the rows of a layer."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoidf.kinds import Array
from geoidf.spatial.grid import Grid
from geoidf.spatial.isopleths import isopleths, round_levels


def isopleth_rows(
    values: Array, grid: Grid, area: shapely.Geometry, error: float, column: str, **attributes: object
) -> gpd.GeoDataFrame:
    found = isopleths(
        values,
        grid,
        area,
        round_levels(round(float(np.nanmin(values)), 6), round(float(np.nanmax(values)), 6), error),
    )
    frame = pd.DataFrame({column: np.array([level for level, _ in found], float)}).assign(**attributes)
    return gpd.GeoDataFrame(frame, geometry=[lines for _, lines in found], crs=4326)
