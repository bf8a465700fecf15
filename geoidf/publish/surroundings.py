"""What shows where a map is: the sea, towns, and the user's own overlay. All are read offline.

There are no national borders, since any that were drawn would be disputed somewhere.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoidf.atlas.stored import StoredAtlas
from geoidf.gis import world
from geoidf.gis.geopackage import geometries
from geoidf.spatial.isopleths import bands
from geoidf.spatial.kriging.patches import Box
from geoidf.sphere import wrap_lon

CREDIT = "Coasts: NOAA GLOBE. Towns: GeoNames, CC BY 4.0."
MOST_CELLS_ACROSS = 1200  # finer than a chart shows
_LEAST_ISLAND_CELLS = 4
_MOST_TOWNS, _MOST_PLAIN_TOWNS = 6000, 300
_MARGIN = 0.45  # of the area's longer side: how far around it the surroundings reach
_FAR_MARGIN, _FAR_CELLS_ACROSS = 4, 500  # likewise, of the sea that fills a wide window


@dataclass(frozen=True)
class Surroundings:
    box: Box
    sea: shapely.Geometry
    coast: shapely.Geometry
    towns: pd.DataFrame  # name, country, lat and lon; the greatest first
    overlay: pd.DataFrame  # name and shape


@lru_cache(maxsize=4)
def _sea_and_coast(
    box: Box, cells_across: int = MOST_CELLS_ACROSS
) -> tuple[shapely.Geometry, shapely.Geometry]:
    mask, lats, lons = world.sea_mask(box, cells_across)
    if not mask.any():
        return shapely.Polygon(), shapely.LineString()
    from scipy.ndimage import gaussian_filter

    share = gaussian_filter(mask.astype(np.float32), 0.7)  # or the coast would be a flight of steps
    cell = lons[1] - lons[0]
    parts = shapely.get_parts(bands(share, lats=lats, lons=lons, edges=[0.5, 2])[0])
    sea = shapely.multipolygons(parts[shapely.area(parts) > _LEAST_ISLAND_CELLS * cell**2])
    sea = shapely.make_valid(sea.simplify(cell / 3))
    frame = shapely.box(*box)
    return sea & frame, shapely.multilinestrings(shapely.get_rings(shapely.get_parts(sea))) & frame


def _towns(box: Box) -> pd.DataFrame:
    west, south, east, north = box
    towns = world.towns()
    towns = towns.assign(lon=wrap_lon(towns["lon"].to_numpy(), (west + east) / 2))
    return towns[towns["lat"].between(south, north) & towns["lon"].between(west, east)].head(_MOST_TOWNS)


def _box_around(stored: StoredAtlas, share: float) -> Box:
    west, south, east, north = stored.area.bounds
    margin = share * max(east - west, north - south)
    sideways = min(margin, max((360 - (east - west)) / 2, 0))
    return west - sideways, max(south - margin, -90), east + sideways, min(north + margin, 90)


def far_sea(stored: StoredAtlas) -> tuple[shapely.Geometry, Box]:
    """Beyond the surroundings, coarsely; and how far it reaches."""
    box = _box_around(stored, _FAR_MARGIN)
    return _sea_and_coast(box, _FAR_CELLS_ACROSS)[0] - shapely.box(*_box_around(stored, _MARGIN)), box


def surroundings_of(stored: StoredAtlas) -> Surroundings:
    box = _box_around(stored, _MARGIN)
    overlay = pd.DataFrame(columns=["name", "shape"])
    if stored.manifest.has_overlay:
        layer = stored.table("overlay")
        overlay = pd.DataFrame({"name": layer["name"], "shape": geometries(layer)})
    return Surroundings(box, *_sea_and_coast(box), _towns(box), overlay)


def plain_surroundings(box: Box) -> dict[str, Any]:
    """For a map that is made before there is an atlas."""
    sea = shapely.set_precision(_sea_and_coast(box, _FAR_CELLS_ACROSS)[0], 1e-4)
    towns = _towns(box).head(_MOST_PLAIN_TOWNS)[["name", "lat", "lon"]]
    return {"sea": shapely.geometry.mapping(sea), "towns": towns.to_dict("records"), "credit": CREDIT}
