"""NetCDF by the CF conventions: grids of any shape, and sets of stations."""

import re
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from geoidf.cures import Doubt, each
from geoidf.durations import SECONDS_PER_DAY
from geoidf.errors import InputError, first_few
from geoidf.kinds import MM_PER_UNIT, Array
from geoidf.records.conventions import Format
from geoidf.records.formats.grids.cells import add_cells
from geoidf.records.options import ReadOptions
from geoidf.records.series.behaviour import may_be_running
from geoidf.records.series.store import Origin, ReadingStore
from geoidf.records.series.totals import daily_reset
from geoidf.records.vocabulary import names_rain, rate_hours
from geoidf.runtime.events import note_of_file
from geoidf.spelling import setting, worded
from geoidf.tables import files
from geoidf.tables.headers import read_header

_SLAB_VALUES = 8_000_000
_STANDARD_NAME = re.compile(r"(lwe_)?(thickness_of_)?(precipitation|rainfall)_(amount|flux|rate)")
_AMOUNTS = (
    (r"mm|millimet\w+|kg ?(/ ?m\^?\*{0,2}2|\.?m\^?\*{0,2}-2)", "mm"),
    (r"cm|centimet\w+", "cm"),
    (r"in|inch(es)?", "in"),
    (r"m|met(re|er)s?", "m"),
)
_AXES = {"latitude": r"(nav_|x)?lat(itude)?s?(_?\d)?", "longitude": r"(nav_|x)?lon(g|gitude)?s?(_?\d)?"}


def _read_file(path: Path, head: bytes, options: ReadOptions, store: ReadingStore) -> bool:
    if not head.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF")):
        return False
    import cf_xarray  # noqa: F401  (it adds `.cf` to xarray's objects)
    import xarray

    with TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # xarray's remarks on fill values and calendars
        plain = path
        if files.plain_name(path).name != path.name:
            plain = Path(scratch, "grid.nc")
            with plain.open("wb") as copy:
                copy.writelines(files.pieces(path, files.LARGEST_RECORDS))
        try:
            engine = "scipy" if head.startswith(b"CDF") else "h5netcdf"
            dataset = xarray.open_dataset(plain, engine=engine, decode_times=False, decode_timedelta=False)
        except (OSError, ValueError, TypeError, IndexError, ImportError) as error:
            raise InputError(
                f"{path.name} cannot be read as NetCDF. Fetch or convert it again.", code="damaged-file"
            ) from error
        with dataset:
            _read_dataset(path.name, dataset, options, store)
    return True


def _time_axis(name: str, dataset: Any) -> Any:
    counted = [
        variable
        for variable in map(dataset.__getitem__, dataset.variables)
        if variable.ndim <= 1 and " since " in str(variable.attrs.get("units"))
    ]
    if not counted:
        raise InputError(
            f"{name} has no axis of time, with units like 'days since 1900-01-01'. Give one that has.",
            code="no-time-axis",
        )
    return max(counted, key=lambda axis: (axis.size, axis.name in dataset.cf.axes.get("T", ())))


def _rain_variable(name: str, dataset: Any, time: Any, options: ReadOptions) -> Any:
    series = {
        str(key): variable
        for key, variable in dataset.data_vars.items()
        if set(time.dims) <= set(variable.dims) and key not in (time.name, time.attrs.get("bounds"))
    }
    if (chosen := options.columns.get("depth")) in series:
        return series[chosen]
    if chosen:
        raise InputError(
            f"{name} has no variable {chosen!r}. Name one of {first_few(series)}.", code="no-column"
        )
    tests = (
        lambda key, attrs: _STANDARD_NAME.fullmatch(str(attrs.get("standard_name"))),
        lambda key, attrs: key.lower() in ("pr", "tp", "pre", "p", "rr", "precipitation", "precipitationcal"),
        lambda key, attrs: names_rain(read_header(key)),
        lambda key, attrs: names_rain(read_header(str(attrs.get("long_name", "")))),
    )
    for test in tests:
        if len(found := [key for key, variable in series.items() if test(key, variable.attrs)]) == 1:
            return series[found[0]]
        if found:
            raise Doubt(
                f"{name}: several variables could be the rain ({first_few(found)}).",
                cures=each("columns", *({"depth": key} for key in found)),
                otherwise=worded("Name one with {columns:depth=NAME}."),
                code="several-columns",
            )
    raise InputError(
        f"{name}: no variable is named as rain, among {first_few(series)}. "
        + worded("If one is rain, name it with {columns:depth=NAME}."),
        code="no-rain-column",
    )


def _position(name: str, dataset: Any, axis: str, rain: Any) -> Any:
    by_name = [key for key in dataset.variables if re.fullmatch(_AXES[axis], str(key), re.I)]
    everything = dataset.set_coords([key for key in dataset.data_vars if key != rain.name])
    for key in [*everything.cf.coordinates.get(axis, ()), *by_name]:
        if set(dataset[key].dims) < set(rain.dims) or not dataset[key].ndim:
            return dataset[key]
    if rain.ndim > 2:
        raise InputError(
            f"{name} gives no {axis} for its cells. Regrid it to latitudes and longitudes.",
            code="no-coordinates",
        )
    return None


def _seconds(name: str, numbers: Array, time: Any) -> Array:
    """Since 1970. A year of 360 or 366 days is laid from 1 January on the real one."""
    import cftime

    kind = str(time.attrs.get("calendar", "standard")).lower()
    try:
        stamps = cftime.num2date(np.ravel(numbers), time.attrs["units"].strip(), kind)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{name}: its times cannot be read ({error}). Give daily or finer steps.", code="bad-times"
        ) from error
    counted_from_new_year = kind in ("360_day", "all_leap", "366_day")
    parts = np.array(
        [
            (
                stamp.year,
                *((1, stamp.dayofyr) if counted_from_new_year else (stamp.month, stamp.day)),
                stamp.hour * 3600 + stamp.minute * 60 + stamp.second + stamp.microsecond / 1e6,
            )
            for stamp in stamps
        ]
    )
    year, month, day = parts[:, :3].astype(np.int64).T
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return ((first + day - 1) * SECONDS_PER_DAY + parts[:, 3].round().astype(np.int64)).reshape(
        np.shape(numbers)
    )


def _describe_units(origin: Origin, rain: Any, options: ReadOptions) -> None:
    written = str(rain.attrs.get("units", rain.attrs.get("Units", ""))).strip()
    unit = next(
        (unit for amount, unit in _AMOUNTS if re.match(rf"({amount})(?![a-z])", written.lower())), None
    )
    if written and not unit and not options.input_units:
        raise InputError(
            f"{origin.name} is in {written!r}, which is no unit of rain. "
            + worded("If it is rain, give its unit with {input_units}."),
            code="not-a-rain-unit",
        )
    if not written and not options.input_units:
        note_of_file(
            origin.name,
            "unit-assumed",
            worded("depths are taken to be in mm. If they are not, set {input_units}."),
        )
    hours = rate_hours(written)
    origin.unit = options.input_units or unit or "mm"
    origin.unit_assumed = not (written or options.input_units)
    origin.values = options.values or ("rate" if hours else None)
    origin.rate_hours = hours or 1.0


def _read_dataset(name: str, dataset: Any, options: ReadOptions, store: ReadingStore) -> None:
    time = _time_axis(name, dataset)
    rain = _rain_variable(name, dataset, time, options)
    if rain.nbytes > files.LARGEST_RECORDS:
        raise InputError(
            f"{name} is over the limit of {files.LARGEST_RECORDS >> 30} GB, unpacked. "
            "Split it into smaller files.",
            code="too-large",
        )
    lat, lon = (_position(name, dataset, axis, rain) for axis in _AXES)
    if placeless := lat is None or lon is None:  # a set of series, to be placed by --stations
        lat = lon = rain.isel(dict.fromkeys(time.dims, 0), drop=True).astype(float) * np.nan
    places = [dim for dim in rain.dims if dim in {*lat.dims, *lon.dims}]
    if extra := [dim for dim in rain.dims if dim not in [*places, *time.dims] and rain.sizes[dim] > 1]:
        raise InputError(
            f"{name}: {rain.name} also varies by {first_few(extra)}. Save the one that you mean alone.",
            code="extra-dimension",
        )
    origin = Origin(name, "NetCDF", roles={str(key): "not used" for key in dataset.data_vars})
    origin.roles |= {
        str(time.name): "date",
        str(lat.name): "lat",
        str(lon.name): "lon",
        str(rain.name): "rain",
    }
    of_stations = any(re.match("stat|site|loc|gauge", str(dim), re.I) for dim in places)
    origin.grid_cells = not (
        placeless or of_stations or str(dataset.attrs.get("featureType")).lower() == "timeseries"
    )
    origin.rain_setting = (
        "" if options.columns.get("depth") == rain.name else setting("columns", {"depth": str(rain.name)})
    )
    store.origins.append(origin)
    _describe_units(origin, rain, options)
    seconds = _seconds(name, np.atleast_1d(time.to_numpy()), time)
    if (bounds := time.attrs.get("bounds")) in dataset.variables:
        starts, ends = _seconds(
            name, dataset[bounds].transpose(*time.dims, ...).to_numpy().reshape(-1, 2), time
        ).T
        if len(np.unique(starts)) < len(starts):  # each gathers from the same start
            seconds = ends
            origin.stamps_end = True
            origin.values = origin.values or "total"
        else:
            seconds = starts
    elif rain.name == "tp":  # ECMWF stamps the end of what it gathered
        origin.stamps_end = True
        origin.is_era5 = bool(options.values) or origin.values is None
        origin.is_daily_statistic = "time_shift" in time.attrs
    rain = rain.isel({dim: 0 for dim in rain.dims if dim not in [*places, *time.dims]}).transpose(
        *time.dims, *places
    )
    lat, lon = (
        axis.variable.set_dims({dim: rain.sizes[dim] for dim in places}).transpose(*places)
        for axis in (lat, lon)
    )
    ids = next(
        (
            variable
            for variable in dataset.variables.values()
            if variable.attrs.get("cf_role") == "timeseries_id" and list(variable.dims) == places
        ),
        None,
    )
    if placeless and ids is None:
        labels = [
            key for key in (*places, "id") if key in dataset.variables and dataset[key].dims == lat.dims
        ]
        numbered = np.arange(1, lat.size + 1).reshape(lat.shape) if places else name.partition(".")[0]
        ids = dataset[labels[0]] if labels else lat.copy(data=np.asarray(numbered))
    rows = max(_SLAB_VALUES * (rain.sizes[places[0]] if places else 1) // rain.size, 1)
    for start in range(0, rain.sizes[places[0]] if places else 1, rows):
        slab = {places[0]: slice(start, start + rows)} if places else {}
        values = rain.isel(slab).to_numpy().reshape(len(seconds), -1)
        if origin.values is None and not origin.is_era5 and (values > 0).any():
            _settle_values(origin, seconds, values * MM_PER_UNIT[origin.unit])
        names = None if ids is None else ids.isel(slab).to_numpy().astype(str).ravel()
        add_cells(
            store,
            seconds,
            values,
            lat.isel(slab).to_numpy().ravel(),
            lon.isel(slab).to_numpy().ravel(),
            origin.unit,
            options,
            names,
        )


def _settle_values(origin: Origin, seconds: Array, depths_mm: Array) -> None:
    """Once for the whole file, from its wettest cell, since a dry one cannot show an accumulation."""
    wettest = np.nan_to_num(depths_mm[:, np.nansum(depths_mm.clip(0), axis=0).argmax()])
    hours = np.median(np.diff(seconds)) / 3600 if len(seconds) > 1 else 24
    if hours < 24 and (daily_reset(seconds, wettest) is not None or may_be_running(wettest)):
        origin.values = "total"


FORMAT = Format("NetCDF", _read_file)
