"""A GeoTIFF with a band for each day or hour, as Earth Engine and R export a series of images."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from geoidf.cures import Doubt, each
from geoidf.durations import SECONDS_PER_DAY
from geoidf.errors import InputError
from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.records.conventions import Format
from geoidf.records.formats.grids.cells import add_cells
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import Origin, ReadingStore
from geoidf.records.vocabulary import rate_hours
from geoidf.runtime.events import SLIGHT, note_of_file
from geoidf.spelling import setting, worded
from geoidf.tables import files

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_STAMP = re.compile(
    r"(?<!\d)([12]\d{3})[-._]?([01]\d)[-._]?([0-3]\d)(?:[T _]?([0-2]\d):?([0-5]\d)?(?:\d\d)?)?(?!\d)"
)
_SLAB_VALUES = 8_000_000


def _seconds(path: Path, names: list[str]) -> Array:
    """From the bands' names; or else a year's days, if the file is named for that year."""
    found = [_STAMP.search(name) for name in names]
    stamps = ["{}-{}-{}T{}:{}".format(*stamp.groups("00")) for stamp in found if stamp]
    years = set(re.findall(r"(?<!\d)(?:18|19|20)\d\d(?!\d)", path.name))
    if len(stamps) == len(names):
        return np.array(stamps, "datetime64[s]").astype(np.int64)
    if len(years) == 1:
        year = np.datetime64(years.pop())
        days = np.arange(year, year + np.timedelta64(1, "Y"), dtype="datetime64[D]")
        if len(days) == len(names):
            note_of_file(path.name, "layout", f"its bands are taken as the days of {year}.")
            return days.astype(np.int64) * SECONDS_PER_DAY
    raise InputError(
        f"{path.name} is a raster whose bands have no dates, so it is no record of rain. "
        + worded("If it is elevation or mean rain, give it as {dem} or {covariate}."),
        code="not-a-table",
    )


def _origin(path: Path, raster: Any, seconds: Array, options: ReadOptions) -> Origin:
    written = (raster.units[0] or "").lower()
    unit: str | None = options.input_units
    unit = unit or next((unit for unit in MM_PER_UNIT if re.match(rf"{unit}\b", written)), None)
    hours = rate_hours(written)
    if not (options.values or written) and np.median(np.abs(np.diff(seconds))) < 3600:
        raise Doubt(
            f"{path.name} does not say whether its values are depths, or rates in an hour.",
            cures=each("values", "rate", "depth"),
            code="depth-or-rate",
        )
    if not unit:
        remark = worded("depths are taken to be in mm. If they are not, set {input_units}.")
        note_of_file(path.name, "unit-assumed", remark, SLIGHT)
    return Origin(
        path.name,
        "GeoTIFF",
        unit=unit or "mm",
        unit_assumed=not unit,
        values=options.values or ("rate" if hours else "depth"),
        rate_hours=hours or 1.0,
        rain_setting="" if options.values else setting("values", "depth"),
        grid_cells=True,
    )


def _read_raster(path: Path, raster: Any, options: ReadOptions, store: ReadingStore) -> None:
    from rasterio import transform, warp

    seconds = _seconds(path, [name or "" for name in raster.descriptions])
    if not raster.crs:
        raise InputError(f"{path.name} has no coordinate system. Assign one in a GIS.", code="no-coordinates")
    files.check_size(path, raster.count * raster.height * raster.width * 4, files.LARGEST_RECORDS)
    store.origins.append(origin := _origin(path, raster, seconds, options))
    rows_at_once = max(_SLAB_VALUES // (raster.count * raster.width), 1)
    for first in range(0, raster.height, rows_at_once):
        last = min(first + rows_at_once, raster.height)
        stored = raster.read(window=((first, last), (0, raster.width)), masked=True)
        values = stored.astype(float).filled(np.nan).reshape(raster.count, -1)
        values = values * np.array(raster.scales)[:, None] + np.array(raster.offsets)[:, None]
        rows, columns = np.mgrid[first:last, : raster.width].reshape(2, -1)
        lon, lat = warp.transform(raster.crs, "EPSG:4326", *transform.xy(raster.transform, rows, columns))
        add_cells(store, seconds, values.round(5), np.array(lat), np.array(lon), origin.unit, options)


def _read_file(path: Path, head: bytes, options: ReadOptions, store: ReadingStore) -> bool:
    if not head.startswith(_TIFF):
        return False
    import rasterio

    is_packed = files.plain_name(path).name != path.name
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            content = (
                rasterio.MemoryFile(b"".join(files.pieces(path, files.LARGEST_TABLE))) if is_packed else path
            )
            with rasterio.open(content, driver="GTiff") as raster:
                _read_raster(path, raster, options, store)
    except InputError:
        raise
    except (rasterio.errors.RasterioError, ValueError) as error:
        raise InputError(
            f"{path.name} cannot be read as a GeoTIFF. Export it again.", code="damaged-file"
        ) from error
    return True


FORMAT = Format("GeoTIFF", _read_file)
