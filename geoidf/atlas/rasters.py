"""Reading an atlas's rasters: a tile at a time, or around some points."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from rasterio.errors import RasterioError

from geoidf.errors import AtlasError
from geoidf.gis.cog import TILE, read_tiles
from geoidf.kinds import Array
from geoidf.spatial.grid import Grid, Tile, bilinear

_MOST_KEPT_TILES = 300  # 80 MB


def _read(path: Path, grid: Grid, tiles: Iterable[Tile]) -> Iterable[Array]:
    try:
        yield from read_tiles(path, grid.shape, tiles)
    except RasterioError as error:
        raise AtlasError(
            f"{path} is missing or damaged. Copy the whole atlas folder, or build it again."
        ) from error
    except ValueError as error:
        raise AtlasError(f"{path} is not on this atlas's grid. Build the atlas again.") from error


def read_tile(path: Path, grid: Grid, tile: Tile) -> Array:
    (values,) = _read(path, grid, [tile])
    return values.astype(float)


class Sampler:
    """Bilinear values at fixed points, from any raster on the grid, reading only around those points."""

    def __init__(self, grid: Grid, *, lat: Array, lon: Array) -> None:
        self._grid, self._count = grid, len(lat)
        row, column, down, across = grid.locate(lat, lon)
        block = (row // (2 * TILE) * (grid.width // (2 * TILE) + 1) + column // (2 * TILE)).astype(np.uint16)
        order = np.argsort(block, kind="stable")
        self._tiles, self._groups = [], []
        for points in np.split(order, np.flatnonzero(np.diff(block[order])) + 1) if len(lat) else []:
            rows, columns = row[points], column[points]
            top, left = int(rows.min()), int(columns.min())
            self._tiles.append((slice(top, int(rows.max()) + 2), slice(left, int(columns.max()) + 2)))
            self._groups.append((points, (rows - top, columns - left, down[points], across[points])))

    def __call__(self, path: Path) -> Array:
        sampled = np.empty(self._count)
        for values, (points, place) in zip(_read(path, self._grid, self._tiles), self._groups, strict=True):
            sampled[points] = bilinear(values, *place)
        return sampled


class PointSampler:
    """A `Sampler` for one point. It keeps the tiles that it reads in `kept`, for the next query."""

    def __init__(self, grid: Grid, kept: dict[object, Array], *, lat: Array, lon: Array) -> None:
        row, column, down, across = (values.item() for values in grid.locate(lat, lon))
        self._grid, self._kept, self._corner = grid, kept, (row - row % TILE, column - column % TILE)
        self._cells = slice(row % TILE, row % TILE + 2), slice(column % TILE, column % TILE + 2)
        self._down, self._across = down, across

    def __call__(self, path: Path) -> Array:
        if (values := self._kept.get((path, self._corner))) is None:
            rows, columns = (
                slice(start, min(start + TILE + 1, size))
                for start, size in zip(self._corner, self._grid.shape, strict=True)
            )
            (values,) = _read(path, self._grid, [(rows, columns)])
            if len(self._kept) >= _MOST_KEPT_TILES:
                self._kept.clear()
            self._kept[path, self._corner] = values
        top, bottom = (left + self._across * (right - left) for left, right in values[self._cells].tolist())
        return np.array([top + self._down * (bottom - top)])


def read_whole(path: Path, own: Grid, grid: Grid) -> Array:
    if grid == own:
        return read_tile(path, grid, (slice(0, grid.height), slice(0, grid.width)))
    from scipy.ndimage import distance_transform_edt, maximum_filter

    values = np.empty((grid.height, grid.width))
    for tile in grid.tiles(2 * TILE):
        lon, lat = np.meshgrid(grid.lons[tile[1]], grid.lats[tile[0]])
        values[tile] = Sampler(own, lat=lat.ravel(), lon=lon.ravel())(path).reshape(lat.shape)
    absent = np.isnan(values)
    rim = absent & maximum_filter(~absent, size=5)
    rows, columns = distance_transform_edt(absent, return_distances=False, return_indices=True)
    values[rim] = values[rows[rim], columns[rim]]
    return values
