"""The user's rivers, roads or places, which maps draw over the depths."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoidf.gis.vectors import read_layer
from geoidf.runtime.events import SLIGHT, warn_of_file
from geoidf.spatial.areas import in_frame
from geoidf.study.declared import MapSettings

_NAME_HEADERS = ("name", "label", "nome", "nombre", "nom", "nama")
_MARGIN, _DETAIL = 0.3, 1 / 5000  # of the area's longer side: how far around it to keep, and how finely


def read_overlay(settings: MapSettings, area: shapely.Geometry) -> gpd.GeoDataFrame:
    """Lines and points with their names. Of a polygon, its outline."""
    west, south, east, north = area.bounds
    side = max(east - west, north - south)
    frame = shapely.box(*area.bounds).buffer(_MARGIN * side, join_style="mitre")
    parts = [pd.DataFrame({"name": pd.Series(dtype=object), "geometry": pd.Series(dtype=object)})]
    for source in settings.overlay:
        layer, title = read_layer(source, "Line", "overlay", settings.crs, settings.encoding)
        layer = layer[layer.geometry.notna() & ~layer.geometry.is_empty].explode()
        shapes = in_frame(shapely.force_2d(layer.geometry.to_numpy()), (west + east) / 2)
        shapes = np.where(shapely.area(shapes) > 0, shapely.boundary(shapes), shapes)
        shapes = shapely.simplify(shapely.intersection(shapes, frame), _DETAIL * side)
        named = [column for column in layer if str(column).lower() in _NAME_HEADERS]
        names = layer[named[0]].fillna("").astype(str).to_numpy() if named else ""
        parts.append(pd.DataFrame({"name": names, "geometry": shapes})[~shapely.is_empty(shapes)])
        if parts[-1].empty:
            warn_of_file(
                title,
                "overlay-outside",
                "this overlay lies outside the map, so it is not drawn. Check its coordinates.",
                SLIGHT,
            )
    return gpd.GeoDataFrame(pd.concat(parts, ignore_index=True), geometry="geometry", crs=4326).explode()
