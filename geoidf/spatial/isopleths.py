"""Lines of equal depth at round intervals. The web map's bands.js chooses levels the same way."""

from collections.abc import Sequence
from copy import copy
from itertools import pairwise
from typing import Any, cast

import contourpy
import numpy as np
import shapely

from geoidf.kinds import Array
from geoidf.spatial.grid import Grid

MOST_LEVELS = 10  # more bands than this cannot be told apart by colour
SLIVER = 0.2  # of the least step: a level so near the end of the range would part off a band of no meaning
LADDERS = (
    (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
    (1, 1.5, 2, 3, 4, 5, 7.5),
    (1, 1.5, 2, 3, 5),
    (1, 2, 5),
    (1,),
)


def round_levels(low: float, high: float, error: float = 0.0) -> Array:
    """Round values strictly between the two: evenly spaced, or widening where the range is great.

    `error` is the share by which the upper 90% limit typically lies above the value. Levels stand at least
    a third of that apart, in logarithms: closer ones would draw detail that the gauges do not show. So a
    field that varies by less has none.

    >>> round_levels(83, 212).tolist(), round_levels(83, 212, error=0.9).tolist()
    ([100.0, 120.0, 140.0, 160.0, 180.0, 200.0], [100.0, 150.0, 200.0])
    """
    finest = np.log1p(error) / 3
    if not high > low * max(1.001, np.exp(finest)):
        return np.array([])
    if high > 4 * low > 0:
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        ladders = [ladder for ladder in LADDERS[:-1] if 10 ** (1 / len(ladder)) >= np.exp(finest)]
        choices = [np.outer(decades, ladder).ravel() for ladder in [*ladders, LADDERS[-1]]]
    else:
        least = finest * (low + high) / 2
        decade = 10.0 ** np.floor(np.log10(max((high - low) / MOST_LEVELS, least)))
        steps = [step for step in decade * np.array([1, 2, 2.5, 5, 10]) if step >= least]
        choices = [step * np.arange(np.floor(low / step), np.ceil(high / step)) for step in steps]
    least, most = low * np.exp(SLIVER * finest), high * np.exp(-SLIVER * finest)
    between = [levels[(levels > least) & (levels < most)].round(9) for levels in choices]
    return next((levels for levels in between if len(levels) <= MOST_LEVELS), between[-1])


def band_edges(values: Array, error: float) -> Array:
    """The round levels, between ends that just hold all the values."""
    low, high = (
        round(float(extreme(values)), 6) for extreme in (np.nanmin, np.nanmax)
    )  # rainless is all but 0
    return np.r_[low * 0.9999, round_levels(low, high, error), max(high * 1.0001, 0.01)]


def bands(values: Array, *, lats: Array, lons: Array, edges: Sequence[float]) -> list[shapely.Geometry]:
    """The polygons between each two edges."""
    tracer = contourpy.contour_generator(
        lons, lats, np.ma.masked_invalid(values), fill_type="ChunkCombinedOffsetOffset"
    )
    found = []
    for low, high in pairwise(edges):
        (points,), (rings,), (outers,) = cast(Any, tracer.filled(low, high))
        parts = (
            []
            if points is None
            else shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, (rings, outers))
        )
        found.append(shapely.multipolygons(parts) if len(parts) else shapely.MultiPolygon())
    return found


def isopleths(
    values: Array, grid: Grid, area: shapely.Geometry, levels: Array
) -> list[tuple[float, shapely.Geometry]]:
    """Each level that occurs, with its lines clipped to the area."""
    tracer = contourpy.contour_generator(
        grid.lons, grid.lats, np.ma.masked_invalid(values), line_type="ChunkCombinedOffset"
    )
    shapely.prepare(area := copy(area))  # threads cannot share a prepared shape
    found = []
    for level in levels:
        (points,), (starts,) = cast(Any, tracer.lines(level))
        if points is None:
            continue
        sizes = np.diff(starts)
        lines = shapely.linestrings(
            points[(sizes > 1).repeat(sizes)], indices=np.arange((sizes > 1).sum()).repeat(sizes[sizes > 1])
        )
        lines = shapely.simplify(lines, grid.dlat / 50)
        crossing = ~shapely.contains(area, lines)
        lines[crossing] = shapely.intersection(lines[crossing], area)
        parts = shapely.get_parts(lines)
        if len(parts := parts[shapely.length(parts) > 0]):  # a line may touch the edge at just a point
            found.append((float(level), shapely.multilinestrings(parts)))
    return found
