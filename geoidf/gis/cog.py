"""Cloud Optimized GeoTIFFs on a longitude-latitude grid, written and read a tile at a time."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from affine import Affine
from rasterio.windows import Window

from geoidf.kinds import Array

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


def write_cogs(
    transform: Affine,
    shape: tuple[int, int],
    tags: Mapping[Path, Mapping[str, object]],
    tiles: Iterable[tuple[Tile, Mapping[Path, Array]]],
) -> None:
    """Several rasters from one pass over the tiles. NaN, and any tile not given, is nodata."""
    from geoidf.blas import in_parallel

    profile = {
        "driver": "GTiff",
        "width": shape[1],
        "height": shape[0],
        "count": 1,
        "dtype": "float32",
        "nodata": NODATA,
    }
    profile |= {
        "crs": "EPSG:4326",
        "transform": transform,
        "tiled": True,
        "blockxsize": TILE,
        "blockysize": TILE,
        "sparse_ok": True,
    }
    drafts = {path: path.with_suffix(".draft") for path in tags}

    try:
        with rasterio.Env(**_GDAL):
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
            list(in_parallel(lambda path: rasterio.shutil.copy(drafts[path], path, **_COG), tags))
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def add_note(path: Path, note: str) -> None:
    """Lengthen a raster's `note` tag. The file is written again, since a COG cannot be edited in place."""
    draft = path.with_suffix(".draft")
    try:
        with rasterio.Env(**_GDAL):
            rasterio.shutil.copy(path, draft, driver="GTiff", tiled=True, sparse_ok=True)
            with rasterio.open(draft, "r+") as raster:
                raster.update_tags(note="; ".join(filter(None, [raster.tags().get("note"), note])))
            rasterio.shutil.copy(draft, path, **_COG)
    finally:
        draft.unlink(missing_ok=True)


def read_tiles(path: Path, shape: tuple[int, int], tiles: Iterable[Tile]) -> Iterator[Array]:
    """With NaN for nodata. A raster of another shape raises ValueError."""
    with rasterio.Env(**_GDAL), rasterio.open(path, driver="GTiff") as raster:
        if raster.shape != shape:
            raise ValueError(raster.shape)
        for tile in tiles:
            values = raster.read(1, window=Window.from_slices(*tile))
            yield np.where(values == NODATA, np.float32(np.nan), values)
