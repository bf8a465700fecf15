"""Gridded rainfall, each cell a station: NetCDF, and the India Meteorological Department's binary .grd."""

import calendar
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from geoidf.durations import MINUTES_PER_DAY
from geoidf.errors import InputError, first_few
from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.notices import note
from geoidf.records.impossible import is_high_code
from geoidf.records.options import ReadOptions
from geoidf.records.positions import STATION_COLUMNS
from geoidf.records.series.store import CODED, GOOD, ReadingStore, readings
from geoidf.records.vocabulary import RAIN_WORDS, names_other_weather
from geoidf.tables import files
from geoidf.tables.headers import read_header

# Columns, rows and spacing in degrees. Days of little-endian floats run west to east, then south to
# north, from the cell at 6.5°N 66.5°E.
_IMD_GRIDS = ((135, 129, 0.25), (69, 65, 0.5), (35, 33, 1.0))
_IMD_MISSING = -999
_SLAB_VALUES = 8_000_000


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF"))


def _add_cells(
    store: ReadingStore,
    minutes: Array,
    values: Array,
    lats: Array,
    lons: Array,
    unit: str,
    options: ReadOptions,
) -> None:
    """`values` is by time, latitude and longitude, with NaN where there is no data."""
    store.has_grid_cells = True
    codes = pd.to_numeric(list(options.missing), errors="coerce")
    places = []
    for row, column in np.argwhere((values >= 0).any(axis=0)):
        lat, lon = round(float(lats[row]), 4), round(float((lons[column] + 180) % 360 - 180), 4)
        name = f"{'NS'[lat < 0]}{abs(lat):.10g}{'EW'[lon < 0]}{abs(lon):.10g}"
        written = values[:, row, column].astype(float).round(4)
        coded = is_high_code(written, MM_PER_UNIT[unit]) | np.isin(written, codes)
        packed = readings(
            minutes, np.where(coded, np.nan, written * MM_PER_UNIT[unit]), 1, np.where(coded, CODED, GOOD)
        )
        store.add(name, packed[~np.isnan(written)])
        places.append((name, "", lat, lon, np.nan))
    if places:
        store.places.append(pd.DataFrame(places, columns=STATION_COLUMNS))


def read_grd(path: Path, options: ReadOptions, store: ReadingStore) -> None:
    content = b"".join(files.pieces(path, files.LARGEST_TABLE))
    years = set(re.findall(r"(?<!\d)(?:18|19|20)\d\d(?!\d)", path.name))
    if len(years) != 1:
        raise InputError(
            f"{path.name}: a .grd file holds no dates. Put its year in its name, as in rain_1987.grd."
        )
    year = int(years.pop())
    days = 365 + calendar.isleap(year)
    for columns, rows, spacing in _IMD_GRIDS:
        if len(content) // 4 in (
            days * rows * columns,
            days * rows * columns + 1,
        ):  # some end in a spare value
            values = np.frombuffer(content, "<f4", days * rows * columns).reshape(days, rows, columns)
            minutes = (np.datetime64(f"{year}-01-01").astype(int) + np.arange(days)) * MINUTES_PER_DAY
            lats, lons = 6.5 + spacing * np.arange(rows), 66.5 + spacing * np.arange(columns)
            values = np.where(values == _IMD_MISSING, np.nan, values)
            return _add_cells(store, minutes, values, lats, lons, options.input_units or "mm", options)
    raise InputError(
        f"{path.name} is not the size of {days} days of IMD's 0.25°, 0.5° or 1° rainfall grid. "
        "Check the year in its name, or fetch it again."
    )


def read_netcdf(path: Path, options: ReadOptions, store: ReadingStore) -> None:
    import xarray

    with TemporaryDirectory() as scratch:
        plain = path
        if files.plain_name(path).name != path.name:
            plain = Path(scratch, "grid.nc")
            with plain.open("wb") as copy:
                copy.writelines(files.pieces(path, files.LARGEST_RECORDS))
        try:
            engine = "scipy" if files.first_bytes(path).startswith(b"CDF") else "h5netcdf"
            dataset = xarray.open_dataset(plain, engine=engine, decode_timedelta=False)
        except (OSError, ValueError, TypeError, IndexError, ImportError) as error:
            raise InputError(
                f"{path.name} cannot be read as NetCDF with a standard calendar. Fetch or convert it again."
            ) from error
        with dataset:
            _read_dataset(path, dataset, options, store)


def _read_dataset(path: Path, dataset: Any, options: ReadOptions, store: ReadingStore) -> None:
    cubes = [str(name) for name, variable in dataset.data_vars.items() if variable.ndim == 3]
    rain = [name for name in cubes if name == options.columns.get("depth")]
    rain = (
        rain
        or [name for name in cubes if RAIN_WORDS.knows(read_header(name)) or name in ("pr", "tp")]
        or cubes
    )
    if len(rain) != 1 or names_other_weather(read_header(rain[0])):
        raise InputError(
            f"{path.name}: it is unclear which variable is rain ({first_few(dataset.data_vars)}). "
            "Name it with --columns depth=NAME."
        )
    cube = dataset[rain[0]]
    files.check_size(path, 0 if cube.nbytes <= files.LARGEST_RECORDS else cube.nbytes, files.LARGEST_RECORDS)
    axes = [
        next((dim for dim in cube.dims if test(dim)), None)
        for test in (
            lambda d: cube[d].dtype.kind == "M",
            lambda d: d.lower().startswith("lat"),
            lambda d: d.lower().startswith("lon"),
        )
    ]
    if None in axes:
        raise InputError(f"{path.name} is not a grid by date, latitude and longitude. Regrid it to one.")
    cube = cube.transpose(*axes)
    minutes = cube[axes[0]].to_numpy().astype("datetime64[m]").astype(np.int64)
    unit = options.input_units or _grid_unit(path, str(cube.attrs.get("units", "")), minutes)
    rows = max(_SLAB_VALUES // (cube.shape[0] * cube.shape[2]), 1)
    for start in range(0, cube.shape[1], rows):
        slab = cube[:, start : start + rows]
        _add_cells(
            store, minutes, slab.to_numpy(), slab[axes[1]].to_numpy(), slab[axes[2]].to_numpy(), unit, options
        )


def _grid_unit(path: Path, written: str, minutes: Array) -> str:
    if not written:
        note(f"{path.name}: depths are taken to be in mm. If they are not, set --input-units.")
        return "mm"
    daily = len(minutes) < 2 or np.median(np.diff(minutes)) == MINUTES_PER_DAY
    amount = (
        re.sub(r"\s*(/\s*d(ay)?|d(ay)?\^?-1|per day)$", "", written.lower().strip())
        if daily
        else written.lower()
    )
    unit = {
        "mm": "mm",
        "kg m-2": "mm",
        "millimeters": "mm",
        "millimetres": "mm",
        "cm": "cm",
        "in": "in",
        "inches": "in",
    }.get(amount)
    if unit is None:
        raise InputError(
            f"{path.name} is in {written!r}, not a depth per time step in mm, cm or in. Convert it first."
        )
    return unit
