"""The longitude-latitude grid of an atlas, and reading between its cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from affine import Affine

from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.spelling import worded
from geoidf.sphere import KM_PER_DEGREE

MOST_CELLS = 60_000_000
_ROUND_KM = np.outer(10.0 ** np.arange(-3, 4), [1, 2, 2.5, 5]).ravel()
Tile = tuple[slice, slice]  # rows, columns


@dataclass(frozen=True)
class Grid:
    """Longitudes may run past 180°, so that an area across the antimeridian is in one piece."""

    west: float
    north: float
    dlon: float
    dlat: float
    width: int
    height: int

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.west, self.north - self.height * self.dlat, self.west + self.width * self.dlon, self.north

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def middle_lon(self) -> float:
        return self.west + self.width * self.dlon / 2

    @property
    def transform(self) -> Affine:
        return Affine(self.dlon, 0, self.west, 0, -self.dlat, self.north)

    @property
    def lats(self) -> Array:
        return self.north - (np.arange(self.height) + 0.5) * self.dlat

    @property
    def lons(self) -> Array:
        return self.west + (np.arange(self.width) + 0.5) * self.dlon

    def centres(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The latitudes and longitudes of cells, which may lie past the edges."""
        return self.north - (rows + 0.5) * self.dlat, self.west + (columns + 0.5) * self.dlon

    def tiles(self, size: int) -> Iterator[Tile]:
        for row in range(0, self.height, size):
            for column in range(0, self.width, size):
                yield slice(row, min(row + size, self.height)), slice(column, min(column + size, self.width))

    def part(self, tile: Tile, halo: int = 0) -> "Grid":
        rows, columns = tile
        west = self.west + (columns.start - halo) * self.dlon
        north = self.north - (rows.start - halo) * self.dlat
        return Grid(
            west,
            north,
            self.dlon,
            self.dlat,
            columns.stop - columns.start + 2 * halo,
            rows.stop - rows.start + 2 * halo,
        )

    def coarsened(self, most_cells: float) -> "Grid":
        """This grid, or one over the same bounds with few enough cells."""
        step = np.sqrt(self.width * self.height / most_cells)
        if step <= 1:
            return self
        width = max(int(self.width / step), 2)
        height = max(int(self.height / step), 2)
        return Grid(
            self.west,
            self.north,
            self.dlon * self.width / width,
            self.dlat * self.height / height,
            width,
            height,
        )

    def locate(self, lat: Array, lon: Array) -> tuple[Array, Array, Array, Array]:
        """The row and column of the cell centre to the north-west, and the fractions beyond it."""
        y = np.clip((self.north - lat) / self.dlat - 0.5, 0, self.height - 1)
        x = np.clip((lon - self.west) / self.dlon - 0.5, 0, self.width - 1)
        row = np.minimum(y.astype(np.int64), self.height - 2)
        column = np.minimum(x.astype(np.int64), self.width - 2)
        return row, column, y - row, x - column


def bilinear(values: Array, row: Array, column: Array, down: Array, across: Array) -> Array:
    flat = values.ravel()
    at = row * values.shape[1] + column
    top = flat[at] * (1 - across) + flat[at + 1] * across
    at += values.shape[1]
    return top + down * (flat[at] * (1 - across) + flat[at + 1] * across - top)


def extent_km(bounds: tuple[float, float, float, float]) -> tuple[float, float]:
    west, south, east, north = bounds
    return (east - west) * KM_PER_DEGREE * np.cos(np.radians((south + north) / 2)), (
        north - south
    ) * KM_PER_DEGREE


def default_resolution_km(bounds: tuple[float, float, float, float], spacing_km: float) -> float:
    """A round size that gives about 400 cells across, or up to 1,200 where gauges stand closer."""
    across = max(extent_km(bounds))
    wanted = min(across / 400, max(spacing_km / 4, across / 1200))
    return float(_ROUND_KM[np.abs(np.log(_ROUND_KM / wanted)).argmin()])


def grid_over(bounds: tuple[float, float, float, float], resolution_km: float) -> Grid:
    """Cells that are square at the middle latitude, with two to spare on every side."""
    west, south, _, north = bounds
    width_km, height_km = extent_km(bounds)

    def shape(size_km: float) -> tuple[int, int]:
        return int(np.ceil(width_km / size_km)) + 4, int(np.ceil(height_km / size_km)) + 4

    width, height = shape(resolution_km)
    if width * height > MOST_CELLS:
        fitting = next(size for size in _ROUND_KM if np.prod(shape(size), dtype=float) <= MOST_CELLS)
        raise InputError(
            f"At {resolution_km:g} km this area needs {width * height:,} cells; the limit is "
            f"{MOST_CELLS:,}. "
            + worded("Use {resolution} or coarser, or a smaller {boundary}.", resolution=f"{fitting:g}")
        )
    dlat = resolution_km / KM_PER_DEGREE
    dlon = dlat / float(np.cos(np.radians((south + north) / 2)))
    return Grid(west - 2 * dlon, north + 2 * dlat, dlon, dlat, width, height)


def burn(shapes: Any, grid: Grid, *, touched: bool = False) -> Array:
    """The index of the first shape over each cell's centre (or any part of it), or −1."""
    from rasterio.features import rasterize

    west, south, east, north = grid.bounds
    clipped = shapely.clip_by_rect(
        np.asarray(shapes), west - grid.dlon, south - grid.dlat, east + grid.dlon, north + grid.dlat
    )
    drawn = [(shape, number) for number, shape in enumerate(clipped) if not shape.is_empty][::-1]
    if not drawn:
        return np.full((grid.height, grid.width), -1, np.int32)
    return rasterize(
        drawn,
        (grid.height, grid.width),
        fill=-1,
        transform=grid.transform,
        all_touched=touched,
        dtype="int32",
    )


def cells_needed(area: shapely.Geometry, grid: Grid, tile: Tile) -> Array:
    """The tile's cells that some point of the area is read from, up to its very edge."""
    touched = burn([area], grid.part(tile, halo=1), touched=True) == 0
    touched = touched[:-2] | touched[1:-1] | touched[2:]
    return touched[:, :-2] | touched[:, 1:-1] | touched[:, 2:]


def usual_cell_km2(xyz: Array) -> float:
    """Of a grid with these centres.

    A cell's sides are the steps to its nearest neighbour, and to the nearest in a crossing direction.
    """
    centres = np.unique(xyz, axis=0)
    areas = []
    for centre in centres[:: len(centres) // 100 + 1]:
        km = np.linalg.norm(centres - centre, axis=1)
        steps, km = (centres - centre)[km > 0], km[km > 0]
        crosses = np.abs(steps @ steps[km.argmin()]) < np.cos(np.pi / 4) * km * km.min()
        areas.append(km.min() * (km[crosses].min() if crosses.any() else km.min()))
    return float(f"{np.median(areas):.3g}")
