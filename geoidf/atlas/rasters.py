"""Reading an atlas's rasters: a tile at a time, or around some points."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from rasterio.errors import RasterioError

from geoidf.errors import AtlasError
from geoidf.gis.cog import TILE, read_description, read_tiles
from geoidf.kinds import Array
from geoidf.spatial.grid import Grid, Tile, bilinear

RESTORE = "Restore it from a copy, or build the atlas again."
_MOST_KEPT_TILES = 300  # 80 MB
_BLOCK = 2 * TILE  # cells along the side of a block, whose points are read together

# The tags that say what each raster holds, by the end of its name.
LAYER_TAGS: dict[str, dict[str, object]] = {
    "2yr": {"quantity": "depth", "return_period_yr": 2, "units": "mm"},
    "100yr": {"quantity": "depth", "return_period_yr": 100, "units": "mm"},
    "100yr_width": {"quantity": "upper minus lower 90% limit", "return_period_yr": 100, "units": "mm"},
    "level": {"quantity": "depth", "return_period_yr": 2, "units": "mm", "series": "annual"},
    "wet_100yr": {"quantity": "depth among years with rain", "return_period_yr": 100, "units": "mm"},
    "dry": {"quantity": "share of years without rain", "return_period_yr": "all", "units": "1"},
    "dry_sd": {"quantity": "standard error of the rainless share", "return_period_yr": "all", "units": "1"},
    "level_sd": {"quantity": "standard error of ln x2", "return_period_yr": 2, "units": "1"},
    "spread_sd": {"quantity": "standard error of ln(x100/x2 - 1)", "return_period_yr": 100, "units": "1"},
    "shape": {"quantity": "GEV shape", "return_period_yr": "all", "units": "1"},
    "shape_sd": {"quantity": "standard error of the GEV shape", "return_period_yr": "all", "units": "1"},
}


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except RasterioError as error:
        raise AtlasError(f"{path} is missing or damaged. {RESTORE}") from error


def check_raster(path: Path, grid: Grid) -> None:
    """Refuse a raster that is not on the grid, or whose tags say that it holds something else."""
    with _reading(path):
        shape, transform, tags = read_description(path)
    if shape != grid.shape or not transform.almost_equals(grid.transform, grid.dlat / 1000):
        raise AtlasError(f"{path} is not on this atlas's grid. {RESTORE}")
    duration, _, layer = path.stem.partition("_")
    for name, expected in {"duration": duration, **LAYER_TAGS[layer]}.items():
        if name != "units" and tags.get(name) != str(expected):
            raise AtlasError(
                f"{path} has been replaced: its {name} tag is {tags.get(name, 'absent')}, "
                f"and should be {expected}. {RESTORE}"
            )


def _read(path: Path, tiles: Iterable[Tile]) -> Iterator[Array]:
    with _reading(path):
        yield from read_tiles(path, tiles)


def read_tile(path: Path, tile: Tile) -> Array:
    (values,) = _read(path, [tile])
    return values.astype(float)


class Sampler:
    """Bilinear values at fixed points, from any raster on the grid, reading only around those points."""

    def __init__(self, grid: Grid, *, lat: Array, lon: Array) -> None:
        self._count = len(lat)
        row, column, down, across = grid.locate(lat, lon)
        blocks_in_a_row = grid.width // _BLOCK + 1
        block = (row // _BLOCK * blocks_in_a_row + column // _BLOCK).astype(np.uint16)
        by_block = np.argsort(block, kind="stable")
        groups = np.split(by_block, np.flatnonzero(np.diff(block[by_block])) + 1) if len(lat) else []
        self._tiles, self._points_and_places = [], []
        for points in groups:
            rows, columns = row[points], column[points]
            top, left = int(rows.min()), int(columns.min())
            self._tiles.append((slice(top, int(rows.max()) + 2), slice(left, int(columns.max()) + 2)))
            place_in_tile = rows - top, columns - left, down[points], across[points]
            self._points_and_places.append((points, place_in_tile))

    def __call__(self, path: Path) -> Array:
        sampled = np.empty(self._count)
        for values, (points, place) in zip(_read(path, self._tiles), self._points_and_places, strict=True):
            sampled[points] = bilinear(values, *place)
        return sampled


class PointSampler:
    """A `Sampler` for one point, which keeps the tiles that it reads in `kept` for the next query.

    Opening the rasters again would take most of the time of a loop of queries.
    """

    def __init__(self, grid: Grid, kept: dict[object, Array], *, lat: Array, lon: Array) -> None:
        row, column, down, across = grid.locate(lat, lon)
        top, left = int(row[0] // TILE * TILE), int(column[0] // TILE * TILE)
        self._kept = kept
        self._corner = (top, left)
        self._tile = (
            slice(top, min(top + TILE + 1, grid.height)),
            slice(left, min(left + TILE + 1, grid.width)),
        )
        self._place_in_tile = row - top, column - left, down, across

    def __call__(self, path: Path) -> Array:
        values = self._kept.get((path, self._corner))
        if values is None:
            (values,) = _read(path, [self._tile])
            if len(self._kept) >= _MOST_KEPT_TILES:
                self._kept.clear()
            self._kept[path, self._corner] = values
        return bilinear(values, *self._place_in_tile)


def read_whole(path: Path, stored_grid: Grid, grid: Grid) -> Array:
    """On the grid that it is stored on, or on a coarser one that is filled a little past the area's edge."""
    if grid == stored_grid:
        return read_tile(path, (slice(0, grid.height), slice(0, grid.width)))
    from scipy.ndimage import distance_transform_edt, maximum_filter

    values = np.empty(grid.shape)
    for tile in grid.tiles(_BLOCK):
        lon, lat = np.meshgrid(grid.lons[tile[1]], grid.lats[tile[0]])
        values[tile] = Sampler(stored_grid, lat=lat.ravel(), lon=lon.ravel())(path).reshape(lat.shape)
    is_absent = np.isnan(values)
    rim = is_absent & maximum_filter(~is_absent, size=5)
    nearest_row, nearest_column = distance_transform_edt(
        is_absent, return_distances=False, return_indices=True
    )
    values[rim] = values[nearest_row[rim], nearest_column[rim]]
    return values
