"""Every duration, return period and limit in one file, by the CF conventions."""

from collections.abc import Sequence
from pathlib import Path

import h5netcdf
import h5py
import numpy as np
from pyproj import CRS

from geoidf.atlas.caveats import note_of
from geoidf.atlas.district_depths import area_caveats
from geoidf.atlas.stored import StoredAtlas
from geoidf.atlas.view import View
from geoidf.durations import Duration
from geoidf.frequency.across_durations import follow_recipe
from geoidf.gis.cog import NODATA, TILE
from geoidf.publish.wording import duration_kinds, method_line, title_of

_AXES = ("duration", "return_period", "lat", "lon")
_FIELDS = {  # each with its name in words, and the side of the depth on which it lies
    "depth_mm": ("design rainfall depth", 0),
    "lower_mm": ("lower {level} limit of the design depth", -1),
    "upper_mm": ("upper {level} limit of the design depth", 1),
}


def _describe(owner: h5netcdf.Variable | h5netcdf.File, **attributes: object) -> None:
    """Plain text goes in as characters, which every reader takes. Accents need a string, which says UTF-8."""
    for name, value in attributes.items():
        owner.attrs[name] = np.bytes_(value.encode()) if isinstance(value, str) and value.isascii() else value


def _add_axes(
    file: h5netcdf.File, stored: StoredAtlas, durations: Sequence[Duration], periods: Sequence[float]
) -> None:
    """GDAL labels a band by its `duration`, which must rise. So beside 24h, 1d is at 23.99."""
    grid = stored.grid
    file.dimensions = dict(zip(_AXES, (len(durations), len(periods), *grid.shape), strict=True))
    hours = [duration.hours for duration in durations]
    has_a_twin = [not duration.sliding and hours.count(duration.hours) > 1 for duration in durations]
    rising = np.array(hours) - 0.01 * np.array(has_a_twin)
    twins = "observational days are 0.01 h short where there is a sliding window of the same length"
    for name, axis, values, attributes in (
        ("duration", "duration", rising, {"units": "h", "long_name": "duration", "comment": twins}),
        ("lat", "lat", grid.lats, {"units": "degrees_north", "standard_name": "latitude", "axis": "Y"}),
        ("lon", "lon", grid.lons, {"units": "degrees_east", "standard_name": "longitude", "axis": "X"}),
        ("return_period", "return_period", periods, {"units": "year", "long_name": "return period"}),
        ("duration_h", "duration", hours, {"units": "h", "long_name": "length of the duration"}),
    ):
        _describe(file.create_variable(name, (axis,), data=np.array(values, float)), **attributes)
    labels = [str(duration) for duration in durations]
    named = file.create_variable(
        "duration_label", ("duration",), h5py.string_dtype(), np.array(labels, object)
    )
    _describe(named, long_name="duration", comment=duration_kinds(labels))
    _describe(file.create_variable("crs", (), "i4"), **CRS(4326).to_cf(wkt_version="WKT1_GDAL"))


def export_netcdf(
    stored: StoredAtlas, path: Path, durations: Sequence[Duration], periods: Sequence[float], view: View
) -> Path:
    """Always in millimetres. It is written a tile at a time."""
    recipes = [stored.recipe(duration, view) for duration in durations]
    notes = [
        [note_of(caveats, period) for period in periods] for (caveats,) in area_caveats(stored, recipes, view)
    ]
    with h5netcdf.File(path, "w") as file:
        source = f"geoidf {stored.manifest.geoidf_version}: {method_line(stored, view)}"
        _describe(file, Conventions="CF-1.8", title=title_of(stored), source=source, series=view.series)
        _describe(file, durations=" ".join(map(str, durations)))
        _add_axes(file, stored, durations, periods)
        caveats = file.create_variable("note", _AXES[:2], h5py.string_dtype(), np.array(notes, object))
        _describe(caveats, long_name="caveats of each map")
        chunks = (1, 1, *(min(TILE, size) for size in stored.grid.shape))
        for name, (words, _) in _FIELDS.items():
            field = file.create_variable(
                name,
                _AXES,
                "f4",
                fillvalue=NODATA,
                chunks=chunks,
                compression="gzip",
                compression_opts=1,
                shuffle=True,
            )
            _describe(
                field,
                long_name=words.format(level=view.confidence),
                units="mm",
                grid_mapping="crs",
                coordinates="duration_label duration_h",
            )
        _describe(file["depth_mm"], ancillary_variables="lower_mm upper_mm note")
        for tile, curves in stored.by_tile(view):
            for column, period in enumerate(periods):
                built = curves.built(period)
                for row, recipe in enumerate(recipes):
                    depth, log_sd = follow_recipe(built, recipe), curves.log_sd(recipe, period)
                    for name, (_, side) in _FIELDS.items():
                        values = np.nan_to_num(depth * np.exp(side * view.confidence.z * log_sd), nan=NODATA)
                        file[name][row, column, *tile] = values.astype(np.float32)
    return path
