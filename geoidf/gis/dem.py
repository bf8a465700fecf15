"""An elevation raster in any CRS, resampled onto a longitude-latitude grid."""

import warnings
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.vrt import WarpedVRT

from geoidf.errors import InputError
from geoidf.gis.vectors import parse_crs
from geoidf.kinds import Array
from geoidf.tables.files import require_file

_LAND_M = (-450, 8900)  # anything else is an undeclared code, or the sea bed


def read_dem(path: Path, transform: rasterio.Affine, shape: tuple[int, int], crs: str | None) -> Array:
    """Metres, NaN in holes and outside the raster."""
    require_file(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(path) as source:
                if source.crs is None and crs is None:
                    raise InputError(f"{path.name} states no coordinate system. Name it with --crs.")
                grid = {"crs": "EPSG:4326", "transform": transform, "height": shape[0], "width": shape[1]}
                own = source.crs or parse_crs(str(crs)).to_wkt()
                with WarpedVRT(
                    source,
                    src_crs=own,
                    resampling=Resampling.bilinear,
                    dtype="float32",
                    nodata=np.nan,
                    src_nodata=_hole(source),
                    **grid,
                ) as warped:
                    elevation = warped.read(1) * source.scales[0] + source.offsets[0]
    except RasterioError as error:
        raise InputError(
            f"{path.name} cannot be read as an elevation raster. Give a GeoTIFF in metres."
        ) from error
    return np.where((elevation >= _LAND_M[0]) & (elevation <= _LAND_M[1]), elevation, np.nan)


def _hole(source: rasterio.DatasetReader) -> float | None:
    """The declared nodata value, or an undeclared code such as −9999, which must not be averaged in."""
    if source.nodata is not None:
        return float(source.nodata)
    sample = source.read(1, out_shape=(min(source.height, 1000), min(source.width, 1000)))
    return float(np.nanmin(sample)) if np.nanmin(sample) < _LAND_M[0] else None
