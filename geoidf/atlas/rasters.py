"""Cloud Optimized GeoTIFFs, written a tile at a time and read a block at a time."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.errors import RasterioError
from rasterio.windows import Window

from geoidf.errors import AtlasError
from geoidf.kinds import Array
from geoidf.spatial.grid import Grid, Tile, bilinear

NODATA = -9999.0
TILE = 256
_CACHE_MB = 64


def write_rasters(
    grid: Grid, tags: Mapping[Path, Mapping[str, object]], tiles: Iterable[tuple[Tile, Mapping[Path, Array]]]
) -> None:
    """Several rasters from one pass over the tiles. NaN, and any tile not given, is nodata."""
    from geoidf.parallel import in_parallel

    profile = {
        "driver": "GTiff",
        "width": grid.width,
        "height": grid.height,
        "count": 1,
        "dtype": "float32",
        "nodata": NODATA,
    }
    profile |= {
        "crs": "EPSG:4326",
        "transform": grid.transform,
        "tiled": True,
        "blockxsize": TILE,
        "blockysize": TILE,
        "sparse_ok": True,
    }
    drafts = {path: path.with_suffix(".draft") for path in tags}

    def finish(path: Path) -> None:
        options = {
            "compress": "deflate",
            "level": 1,
            "predictor": "yes",
            "blocksize": TILE,
            "overview_resampling": "average",
        }
        rasterio.shutil.copy(drafts[path], path, driver="COG", **options)

    try:
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_MB << 20):
            with ExitStack() as stack:
                rasters = {
                    path: stack.enter_context(rasterio.open(drafts[path], "w", **profile)) for path in tags
                }
                for path, raster in rasters.items():  # tags added to a finished COG would break its layout
                    raster.update_tags(**tags[path])
                    raster.set_band_unit(1, str(tags[path]["units"]))
                for tile, layers in tiles:
                    for path, values in layers.items():
                        rasters[path].write(
                            np.where(np.isnan(values), NODATA, values).astype(np.float32),
                            1,
                            window=Window.from_slices(*tile),
                        )
            list(in_parallel(finish, tags))
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _read(path: Path, grid: Grid, tiles: Iterable[Tile]) -> Iterable[Array]:
    try:
        with rasterio.open(path) as raster:
            if raster.shape != (grid.height, grid.width):
                raise AtlasError(f"{path} is not on this atlas's grid. Build the atlas again.")
            for tile in tiles:
                values = raster.read(1, window=Window.from_slices(*tile))
                yield np.where(values == NODATA, np.float32(np.nan), values)
    except RasterioError as error:
        raise AtlasError(
            f"{path} is missing or damaged. Copy the whole atlas folder, or build it again."
        ) from error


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
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_MB << 20):
            for values, (points, place) in zip(
                _read(path, self._grid, self._tiles), self._groups, strict=True
            ):
                sampled[points] = bilinear(values, *place)
        return sampled
