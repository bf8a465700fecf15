"""A raster in any CRS, read at points or resampled onto a longitude-latitude grid."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.warp import reproject, transform_bounds
from rasterio.windows import Window, from_bounds

from geoidf.errors import InputError, first_few
from geoidf.gis.vectors import is_on_earth, parse_crs
from geoidf.kinds import Array
from geoidf.runtime.events import note, note_of_file
from geoidf.spelling import worded
from geoidf.sphere import wrap_lon
from geoidf.tables.files import require_file

LAND_M = (-450, 8900)  # anything else is an undeclared code, or the sea bed
_HEIGHTS = ("elevation", "elev", "z", "dem", "height", "altitude", "orog", "topo", "band1")
_MOST_READ = 4000  # cells along a side


@contextmanager
def _opened(path: Path) -> Iterator[rasterio.DatasetReader]:
    """Of a NetCDF file's variables, the one of heights."""
    with rasterio.open(path) as source:
        parts = {} if source.count else {name.rpartition(":")[2]: name for name in source.subdatasets}
        if source.count:
            yield source
            return
    heights = [name for name in parts if name.lower() in _HEIGHTS]
    if len(heights) != 1:
        raise InputError(
            f"{path.name} holds several variables ({first_few(parts)}). Save the one you mean as a GeoTIFF."
        )
    note_of_file(path.name, "raster-variable", f"its variable {heights[0]!r} is used.")
    with rasterio.open(parts[heights[0]]) as source:
        yield source


@contextmanager
def _reading(path: Path) -> Iterator[rasterio.DatasetReader]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with _opened(path) as source:
                yield source
    except RasterioError as error:
        raise InputError(f"{path.name} cannot be read as a raster. Give a GeoTIFF.") from error


def _crs_of(source: rasterio.DatasetReader, path: Path, stated: str | None) -> CRS:
    if source.crs and is_on_earth(declared := CRS.from_user_input(source.crs)):
        return declared
    west, south, east, north = source.bounds
    if (
        not source.transform.is_identity
        and max(abs(west), abs(east)) <= 361
        and max(abs(south), abs(north)) <= 91
    ):
        note(
            "crs-assumed",
            f"{path.name} states no coordinate system; its numbers are taken as WGS84 degrees.",
            file=path.name,
        )
        return CRS.from_epsg(4326)
    if stated is None:
        raise InputError(f"{path.name} states no coordinate system. " + worded("Name it with {crs}."))
    return parse_crs(stated)


def _warped(
    source: rasterio.DatasetReader,
    crs: CRS,
    transform: rasterio.Affine,
    shape: tuple[int, int],
    valid: tuple[float, float],
) -> Array:
    """Codes are taken out before any averaging."""
    result = np.full(shape, np.nan, np.float32)
    west, south, east, north = rasterio.transform.array_bounds(*shape, transform)
    box = (
        (west, south, east, north)
        if crs.is_geographic
        else transform_bounds("EPSG:4326", crs.to_wkt(), west, south, east, north)
    )
    window = Window(0, 0, source.width, source.height)
    if (
        np.isfinite(box).all()
        and source.transform.e < 0
        and source.transform.is_rectilinear
        and box[0] < box[2]
    ):
        wanted = from_bounds(*box, source.transform).round_offsets().round_lengths()
        wanted = Window(wanted.col_off - 2, wanted.row_off - 2, wanted.width + 5, wanted.height + 5)
        if not rasterio.windows.intersect(window, wanted):
            return result
        window = window.intersection(wanted)
    size = (min(int(window.height), _MOST_READ), min(int(window.width), _MOST_READ))
    values = source.read(1, window=window, out_shape=size, masked=True).astype(np.float32).filled(np.nan)
    values = values * np.float32(source.scales[0]) + np.float32(source.offsets[0])
    values[~((values >= valid[0]) & (values <= valid[1]))] = np.nan
    window_transform = source.window_transform(window) @ rasterio.Affine.scale(
        window.width / size[1], window.height / size[0]
    )
    reproject(
        values,
        result,
        src_transform=window_transform,
        src_crs="EPSG:4326" if crs.is_geographic else crs.to_wkt(),
        src_nodata=np.nan,
        dst_transform=transform,
        dst_crs="EPSG:4326",
        dst_nodata=np.nan,
        resampling=Resampling.bilinear,
    )
    return result


def read_raster(
    path: Path,
    transform: rasterio.Affine,
    shape: tuple[int, int],
    crs: str | None,
    valid: tuple[float, float] = LAND_M,
) -> Array:
    """NaN in holes, outside the raster, and where a value is not within `valid`."""
    require_file(path)
    result = np.full(shape, np.nan, np.float32)
    with _reading(path) as source:
        source_crs = _crs_of(source, path, crs)
        turns = (0, 360, -360) if source_crs.is_geographic else (0,)  # longitudes may run from 0 to 360
        for turn in turns:
            part = _warped(source, source_crs, rasterio.Affine.translation(turn, 0) @ transform, shape, valid)
            result = np.where(np.isnan(result), part, result)
    return result


def raster_tags(path: Path) -> dict[str, str]:
    require_file(path)
    with _reading(path) as source:
        return dict(source.tags())


def sample_raster(path: Path, crs: str | None, *, lat: Array, lon: Array) -> Array:
    """Bilinear among the cells that have a value above zero. NaN if a point's own cell has none."""
    from pyproj import Transformer
    from scipy.ndimage import map_coordinates

    with _reading(path) as source:
        source_crs = _crs_of(source, path, crs)
        if source_crs.is_geographic:  # longitudes may run from 0 to 360
            x, y = wrap_lon(lon, (source.bounds.left + source.bounds.right) / 2), lat
        else:
            x, y = Transformer.from_crs(4326, source_crs, always_xy=True).transform(lon, lat)
        column, row = ~source.transform @ (np.asarray(x), np.asarray(y))
        is_on = (column >= 0) & (column <= source.width) & (row >= 0) & (row <= source.height)
        sampled = np.full(len(lat), np.nan)
        if not is_on.any():
            return sampled
        left, top = (max(int(axis[is_on].min()) - 1, 0) for axis in (column, row))
        right, bottom = (
            min(int(column[is_on].max()) + 2, source.width),
            min(int(row[is_on].max()) + 2, source.height),
        )
        size = min(bottom - top, _MOST_READ), min(right - left, _MOST_READ)
        window = Window(left, top, right - left, bottom - top)
        values = source.read(1, window=window, out_shape=size, masked=True).astype(float).filled(np.nan)
        values = values * source.scales[0] + source.offsets[0]
    places = [
        (row[is_on] - top) * size[0] / (bottom - top) - 0.5,
        (column[is_on] - left) * size[1] / (right - left) - 0.5,
    ]
    is_known = (values > 0).astype(float)
    total, weight = (
        map_coordinates(layer, places, order=1, mode="nearest")
        for layer in (np.where(values > 0, values, 0), is_known)
    )
    is_own_known = map_coordinates(is_known, places, order=0, mode="nearest") > 0
    sampled[is_on] = total / np.where(is_own_known, weight, np.nan)
    return sampled
