"""The India Meteorological Department's binary .grd files, a year each."""

import calendar
import re
from pathlib import Path

import numpy as np

from geoidf.durations import SECONDS_PER_DAY
from geoidf.errors import InputError
from geoidf.records.conventions import Format
from geoidf.records.formats.grids.cells import add_cells
from geoidf.records.options import ReadOptions
from geoidf.records.series.store import Origin, ReadingStore
from geoidf.spelling import setting
from geoidf.tables import files

# Columns, rows and spacing in degrees. Days of little-endian floats run west to east, then south to
# north, from the cell at 6.5°N 66.5°E.
_IMD_GRIDS = ((135, 129, 0.25), (69, 65, 0.5), (35, 33, 1.0))
_IMD_MISSING = -999


def _read_file(path: Path, head: bytes, options: ReadOptions, store: ReadingStore) -> bool:
    if files.plain_name(path).suffix.lower() != ".grd":
        return False
    content = b"".join(files.pieces(path, files.LARGEST_TABLE))
    years = set(re.findall(r"(?<!\d)(?:18|19|20)\d\d(?!\d)", path.name))
    if len(years) != 1:
        raise InputError(
            f"{path.name}: a .grd file holds no dates. Put its year in its name, as in rain_1987.grd.",
            code="no-year",
        )
    year = int(years.pop())
    days = 365 + calendar.isleap(year)
    unit = options.input_units or "mm"
    for columns, rows, spacing in _IMD_GRIDS:
        if (spare := len(content) // 4 - days * rows * columns) in (0, 1):  # a spare value comes first
            values = np.frombuffer(content, "<f4", days * rows * columns, 4 * spare).reshape(days, -1)
            seconds = (np.datetime64(f"{year}-01-01").astype(int) + np.arange(days)) * SECONDS_PER_DAY
            lon, lat = np.meshgrid(66.5 + spacing * np.arange(columns), 6.5 + spacing * np.arange(rows))
            store.origins.append(
                Origin(
                    path.name,
                    "IMD grid",
                    unit=unit,
                    values="depth",
                    rain_setting="" if options.values else setting("values", "depth"),
                    grid_cells=True,
                )
            )
            add_cells(
                store,
                seconds,
                np.where(values == _IMD_MISSING, np.nan, values),
                lat.ravel(),
                lon.ravel(),
                unit,
                options,
            )
            return True
    raise InputError(
        f"{path.name} is not the size of {days} days of IMD's 0.25°, 0.5° or 1° rainfall grid. "
        "Check the year in its name, or fetch it again.",
        code="damaged-file",
    )


FORMAT = Format("IMD grid", _read_file)
