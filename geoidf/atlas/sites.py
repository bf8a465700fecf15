"""Where query points fall in an atlas: inside or not, in which district, near which gauge."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from geoidf.atlas.rasters import PointSampler, Sampler
from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import Duration
from geoidf.errors import InputError
from geoidf.kinds import Array
from geoidf.spatial.areas import locate
from geoidf.sphere import nearest, parse_angle, to_xyz, wrap_lon

_OUTSIDE = "outside the mapped area"
_MAY_BE_SWAPPED = f"{_OUTSIDE}; latitude and longitude may be swapped"


@dataclass(frozen=True)
class Sites:
    """`district` and `sampler` cover only the points inside; the other fields cover all."""

    lat: Array
    lon: Array
    inside: Array
    problem: Array
    district_label: Array
    district: Array
    sampler: Callable[[Path], Array]
    _nearest: dict[bytes, tuple[Array, Array]] = field(default_factory=dict)

    def nearest(self, stored: StoredAtlas, duration: Duration) -> tuple[Array, Array]:
        """For the points inside: the row of the nearest gauge of that duration, and its distance in km."""
        known = gauge_xyz(stored, duration)
        if (key := known.tobytes()) not in self._nearest:
            self._nearest[key] = nearest(known, to_xyz(lat=self.lat[self.inside], lon=self.lon[self.inside]))
        return self._nearest[key]

    def some_inside(self, rows: Array) -> "Sites":
        """`rows` number the points inside."""
        of_all = np.flatnonzero(self.inside)[rows]
        fields = (self.lat, self.lon, self.inside, self.problem, self.district_label)
        lat, lon, inside, problem, label = (values[of_all] for values in fields)
        return Sites(
            lat, lon, inside, problem, label, self.district[rows], lambda path: self.sampler(path)[rows]
        )

    def why_outside(self, stored: StoredAtlas) -> str:
        lat, lon = self.lat[0], self.lon[0]
        west, south, east, north = stored.area.bounds
        cure = f"The area lies within lat {south:.2f} to {north:.2f} and lon {west:.2f} to {east:.2f}."
        if self.problem[0] == _MAY_BE_SWAPPED:
            cure = f"Swap latitude and longitude? lat {lon:g}, lon {lat:g} is inside."
        return f"lat {lat:g}, lon {lon:g} is outside the mapped area. {cure}"


def gauge_xyz(stored: StoredAtlas, duration: Duration) -> Array:
    if duration not in stored.gauge_positions:
        gauges = stored.gauge_places(duration)
        stored.gauge_positions[duration] = to_xyz(lat=gauges["lat"].to_numpy(), lon=gauges["lon"].to_numpy())
    return stored.gauge_positions[duration]


def _degrees(values: Any, axis: str) -> Array:
    try:
        return np.asarray(values, float).ravel()
    except (TypeError, ValueError):
        return np.array([parse_angle(str(text), axis) for text in np.ravel(np.asarray(values, dtype=object))])


def locate_sites(stored: StoredAtlas, *, lat: Any, lon: Any) -> Sites:
    lat, lon = _degrees(lat, "lat"), _degrees(lon, "lon")
    if len(lat) != len(lon) and 1 not in (len(lat), len(lon)):
        raise InputError(f"There are {len(lat)} latitudes and {len(lon)} longitudes. Give as many of each.")
    lat, lon = np.broadcast_arrays(lat, lon)
    area = np.array([stored.area])
    middle = stored.grid.middle_lon

    def framed(lon: Array) -> Array:
        return wrap_lon(np.where(np.abs(lon) <= 360, lon, np.nan), middle)

    framed_lon = framed(lon)
    inside = locate(area, lat=lat, lon=framed_lon) == 0
    problem = np.full(len(lat), "", dtype=object)
    if not inside.all():
        inside_if_swapped = locate(area, lat=lon[~inside], lon=framed(lat[~inside])) == 0
        problems = np.array([_OUTSIDE, _MAY_BE_SWAPPED], dtype=object)
        problem[~inside] = problems[inside_if_swapped.astype(int)]
    problem[np.isnan(lat) | np.isnan(lon)] = "no position"
    district = locate(stored.district_shapes, lat=lat[inside], lon=framed_lon[inside])
    label = np.full(len(lat), "", dtype=object)
    label[inside] = stored.district_labels[district]
    sampler: Callable[[Path], Array]
    if len(lat) == 1 and inside[0]:
        sampler = PointSampler(stored.grid, stored.kept_tiles, lat=lat, lon=framed_lon)
    else:
        sampler = Sampler(stored.grid, lat=lat[inside], lon=framed_lon[inside])
    return Sites(lat, lon, inside, problem, label, district, sampler)
