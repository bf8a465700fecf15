"""Cloud Optimized GeoTIFFs on a longitude-latitude grid, written and read a tile at a time."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from affine import Affine
from rasterio.windows import Window

from geoidf.kinds import Array
from geoidf.runtime.writing import patiently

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


def finish(path: Path, note: str = "") -> None:
    """Turn one of `write_drafts`' files into a COG, with its `note` tag lengthened."""
    cog = path.with_suffix(".cog")
    with rasterio.Env(**_GDAL):
        if note:  # tags added to a finished COG would break its layout
            with rasterio.open(path, "r+") as draft:
                draft.update_tags(note="; ".join(filter(None, [draft.tags().get("note"), note])))
        rasterio.shutil.copy(path, cog, **_COG)
    patiently(partial(cog.replace, path))


def write_drafts(
    transform: Affine,
    shape: tuple[int, int],
    tags: Mapping[Path, Mapping[str, object]],
    tiles: Iterable[tuple[Tile, Mapping[Path, Array]]],
) -> None:
    """Plain GeoTIFFs, which unlike COGs can be written in any order, from one pass over the tiles.

    NaN, and any tile not given, is nodata.
    """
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
        drafts = {path: stack.enter_context(rasterio.open(path, "w", **profile)) for path in tags}
        for path, draft in drafts.items():
            draft.update_tags(**tags[path])
            draft.set_band_unit(1, str(tags[path]["units"]))
        for tile, layers in tiles:
            for path, values in layers.items():
                with_nodata = np.where(np.isnan(values), NODATA, values).astype(np.float32)
                drafts[path].write(with_nodata, 1, window=Window.from_slices(*tile))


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
