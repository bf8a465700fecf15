"""Positions on a spherical Earth, and positions as people write them."""

import re
from typing import Any

import numpy as np

from geoidf.errors import InputError
from geoidf.kinds import Array

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180

_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[-+])?\s*(?P<degrees>{_NUMBER})"
    rf"(?:\s*(?:[°º˚:\s]|DEG|D)\s*(?:(?P<minutes>{_NUMBER})"
    rf"(?:\s*['′’:\sM]\s*(?:(?P<seconds>{_NUMBER})\s*(?:[\"″”]|''|’’)?)?)?)?)?\s*(?P<after>[NSEW])?"
)


def to_xyz(*, lat: Array, lon: Array) -> Array:
    """Kilometres from the Earth's centre; straight lines between these points are chords."""
    phi, lam = np.radians(lat), np.radians(lon)
    return EARTH_RADIUS_KM * np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], -1)


def centre_of(xyz: Array) -> tuple[float, float]:
    """The (lat, lon) above the points' mean."""
    x, y, z = xyz.mean(axis=0)
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))


def local_axes(*, lat: float, lon: float) -> Array:
    """Columns that point east, north and up."""
    up = to_xyz(lat=np.asarray(lat), lon=np.asarray(lon)) / EARTH_RADIUS_KM
    east = np.array([-np.sin(np.radians(lon)), np.cos(np.radians(lon)), 0.0])
    return np.column_stack([east, np.cross(up, east), up])


def arc_km(chord_km: Array) -> Array:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord_km / (2 * EARTH_RADIUS_KM), 1))


def nearest(known: Array, points: Array) -> tuple[Array, Array]:
    """For each point, the row of the nearest known one and the distance to it in km."""
    if len(points) * len(known) < 500_000:  # too few to be worth importing SciPy
        squares: Any = sum(
            (of_points[:, None] - of_known) ** 2
            for of_points, of_known in zip(points.T, known.T, strict=True)
        )
        return squares.argmin(axis=1), arc_km(np.sqrt(squares.min(axis=1)))
    from scipy.spatial import KDTree

    chord, row = KDTree(known, balanced_tree=False).query(points, workers=-1)
    return row, arc_km(chord)


def box_around(box: tuple[float, float, float, float], km: float) -> tuple[float, float, float, float]:
    """West, south, east and north, each so much farther out; but short of the poles."""
    west, south, east, north = box
    dlat = km / KM_PER_DEGREE
    dlon = dlat / max(float(np.cos(np.radians((south + north) / 2))), 0.05)
    return west - dlon, max(min(south, 89) - dlat, -89), east + dlon, min(max(north, -89) + dlat, 89)


def wrap_lon(lon: Array, centre: float) -> Array:
    """The same meridians, written within 180° of `centre`."""
    return lon - 360 * np.round((lon - centre) / 360)


def middle_lon(lon: Array) -> float:
    """The middle of the shortest arc that holds all these longitudes."""
    ordered = np.sort(np.asarray(lon) % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = int(gaps.argmax())
    return float((ordered[widest] + gaps[widest] / 2) % 360 - 180)


def match_angle(text: str, axis: str) -> float | None:
    """Decimal degrees, or None if the text is not an angle on that axis ('lat' or 'lon')."""
    if re.fullmatch(r"[-+]?\d*\.?\d+[eE][-+]?\d+|[-+]?\.\d+", text.strip()):
        return float(text)
    found = _ANGLE.fullmatch(text.strip().upper().replace("−", "-"))
    if not found:
        return None
    letters = (found["before"] or "") + (found["after"] or "")
    if letters and (letters not in {"lat": ("N", "S"), "lon": ("E", "W")}[axis] or found["sign"] == "-"):
        return None
    degrees, minutes, seconds = (
        float((found[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    if minutes >= 60 or seconds > 60 or (found["minutes"] and not degrees.is_integer()):
        return None
    sign = -1 if found["sign"] == "-" or letters in ("S", "W") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def parse_angle(text: str, axis: str) -> float:
    """
    >>> parse_angle("15°09'N", "lat"), parse_angle("76 51 W", "lon")
    (15.15, -76.85)
    """
    angle = match_angle(text, axis)
    if angle is None:
        name, example = (
            ("latitude", "15.15 or 15°09'N") if axis == "lat" else ("longitude", "76.85 or 76°51'E")
        )
        raise InputError(f"{text!r} is not a {name}. Write it like {example}.")
    return angle
