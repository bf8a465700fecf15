"""Cloud Optimized GeoTIFFs on a longitude-latitude grid, written and read a tile at a time."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import rasterio
import rasterio.shutil
from affine import Affine
from rasterio.windows import Window

from geoidf.kinds import Array
from geoidf.writing import remove

if TYPE_CHECKING:
    from geoidf.workers import Workers

NODATA = -9999.0
TILE = 256
_GDAL = {"GDAL_CACHEMAX": 64 << 20, "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR"}  # no side files are sought
_COG = {
    "driver": "COG",
    "compress": "deflate",
    "level": 1,
    "predictor": "yes",
    "blocksize": TILE,
    "overview_resampling": "average",
}
Tile = tuple[slice, slice]  # rows, columns


def _draft_of(path: Path) -> Path:
    """A plain GeoTIFF, which unlike a COG can be written in any order."""
    return path.with_suffix(".draft")


def _finish(path: Path) -> None:
    with rasterio.Env(**_GDAL):
        rasterio.shutil.copy(_draft_of(path), path, **_COG)
    remove(_draft_of(path))


def write_cogs(
    transform: Affine,
    shape: tuple[int, int],
    tags: Mapping[Path, Mapping[str, object]],
    tiles: Iterable[tuple[Tile, Mapping[Path, Array]]],
    workers: "Workers",
) -> None:
    """Several rasters from one pass over the tiles. NaN, and any tile not given, is nodata."""
    profile = {
        "driver": "GTiff",
        "width": shape[1],
        "height": shape[0],
        "count": 1,
        "dtype": "float32",
        "nodata": NODATA,
        "crs": "EPSG:4326",
        "transform": transform,
        "tiled": True,
        "blockxsize": TILE,
        "blockysize": TILE,
        "sparse_ok": True,
    }
    with rasterio.Env(**_GDAL), ExitStack() as stack:
        drafts = {path: stack.enter_context(rasterio.open(_draft_of(path), "w", **profile)) for path in tags}
        for path, draft in drafts.items():  # tags added to a finished COG would break its layout
            draft.update_tags(**tags[path])
            draft.set_band_unit(1, str(tags[path]["units"]))
        for tile, layers in tiles:
            for path, values in layers.items():
                with_nodata = np.where(np.isnan(values), NODATA, values).astype(np.float32)
                drafts[path].write(with_nodata, 1, window=Window.from_slices(*tile))
    list(workers.map(_finish, list(tags)))


def add_note(path: Path, note: str) -> None:
    """Lengthen a raster's `note` tag. The file is written again, since a COG cannot be edited in place."""
    with rasterio.Env(**_GDAL):
        rasterio.shutil.copy(path, _draft_of(path), driver="GTiff", tiled=True, sparse_ok=True)
        with rasterio.open(_draft_of(path), "r+") as draft:
            draft.update_tags(note="; ".join(filter(None, [draft.tags().get("note"), note])))
    _finish(path)


def read_description(path: Path) -> tuple[tuple[int, int], Affine, dict[str, str]]:
    """Its shape, its transform and its tags."""
    with rasterio.Env(**_GDAL), rasterio.open(path, driver="GTiff") as raster:
        return raster.shape, raster.transform, raster.tags()


def read_tiles(path: Path, tiles: Iterable[Tile]) -> Iterator[Array]:
    """With NaN for nodata."""
    with rasterio.Env(**_GDAL), rasterio.open(path, driver="GTiff") as raster:
        for tile in tiles:
            values = raster.read(1, window=Window.from_slices(*tile))
            yield np.where(values == NODATA, np.float32(np.nan), values)
