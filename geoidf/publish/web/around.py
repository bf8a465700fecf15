"""The sea, the towns and the user's overlay, as the web map's surroundings.js takes them."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoidf.atlas.stored import StoredAtlas
from geoidf.kinds import Array
from geoidf.publish.charts import backdrop
from geoidf.publish.surroundings import CREDIT, MOST_CELLS_ACROSS, far_sea, surroundings_of

_MOST_OVERLAY_BYTES = 2_500_000
_BYTES_A_VERTEX, _BYTES_A_LINE = 20, 10  # as JSON, besides its name
_LEAST_COAST_DEGREES = 1 / 60  # two cells of the finest coast


def _lines(parts: Array) -> list[Any]:
    return [shapely.get_coordinates(part)[:, ::-1].round(4).tolist() for part in parts if not part.is_empty]


def _rings(shape: shapely.Geometry) -> list[Any]:
    return _lines(shapely.get_rings(shapely.get_parts(shape)))


def _bytes_of(overlay: pd.DataFrame) -> pd.Series:
    vertices = shapely.get_num_coordinates(overlay["shape"].to_numpy())
    return overlay["name"].map(lambda name: len(name.encode())) + _BYTES_A_VERTEX * vertices + _BYTES_A_LINE


def _thinned(overlay: pd.DataFrame, side_degrees: float) -> pd.DataFrame:
    """Simplified; and then the points and the longest lines, for as long as there is room."""
    shapes = shapely.simplify(overlay["shape"].to_numpy(), side_degrees / 2000)
    lengths = shapely.length(shapes)
    overlay = overlay.assign(shape=shapes).iloc[
        np.argsort(-np.where(lengths > 0, lengths, np.inf), kind="stable")
    ]
    return overlay[_bytes_of(overlay).cumsum() <= _MOST_OVERLAY_BYTES]


def describe_surroundings(stored: StoredAtlas) -> dict[str, Any]:
    around = surroundings_of(stored)
    west, south, east, north = around.box
    side = max(east - west, north - south)
    is_thinned = bool(len(around.overlay) and _bytes_of(around.overlay).sum() > _MOST_OVERLAY_BYTES)
    overlay = _thinned(around.overlay, side) if is_thinned else around.overlay
    farther, far_box = far_sea(stored)
    return {
        "sea": _rings(around.sea),
        "coast": _lines(shapely.get_parts(around.coast)),
        "coastDegrees": max(_LEAST_COAST_DEGREES, 2 * side / MOST_CELLS_ACROSS),
        "farSea": _rings(farther),
        "farBox": far_box,
        "towns": around.towns[["name", "lat", "lon", "country"]].round(4).to_numpy().tolist(),
        "overlay": list(zip(overlay["name"], _lines(overlay["shape"].to_numpy()), strict=True)),
        "isOverlayThinned": is_thinned,
        "colours": {"sea": backdrop.SEA, "coast": backdrop.COAST, "overlay": backdrop.OVERLAY},
        "credit": CREDIT,
    }
