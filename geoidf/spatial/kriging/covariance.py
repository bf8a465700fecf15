"""The covariance of a mapped field, as a function of chords on the sphere."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from geoidf.kinds import Array
from geoidf.sphere import local_axes

BLOCK_VALUES = 150_000  # at a time, so that the work stays in cache
_LEAST_EXPONENT = -30.0  # products of smaller numbers underflow, which takes a hundred times as long


def as_rows(places: Array) -> Array:
    """`as_rows(a) @ as_columns(b)` are the squared distances. The terms cancel, so they must be doubles."""
    return np.column_stack([-2 * places, np.ones(len(places)), (places**2).sum(axis=1)])


def as_columns(places: Array) -> Array:
    columns = np.ones((5, len(places)))
    columns[:3], columns[3] = places.T, np.einsum("ij,ij->i", places, places)
    return columns


def stretch_matrix(a: float, b: float) -> Array:
    """exp([[a, b], [b, −a]]): it stretches the plane one way and shrinks it as much the other."""
    size = np.hypot(a, b)
    return np.cosh(size) * np.eye(2) + (np.sinh(size) / size if size else 1.0) * np.array([[a, b], [b, -a]])


@dataclass(frozen=True)
class Roughness:
    """By what factor the fine part of a field is stronger at each place: a blend of regions' factors."""

    reach: float  # the fine part's range, as a share of the whole range
    centres: Array
    radii_km: Array
    log_factors: Array

    @cached_property
    def _rows(self) -> Array:
        rows = as_rows(self.centres)
        rows[:, -1] += (0.6 * self.radii_km) ** 2
        return rows / self.radii_km[:, None] ** (2 / 3)

    def at(self, xyz: Array) -> Array:
        """A region's weight is radius² / (distance² + (0.6·radius)²)³."""
        left, right = self._rows, as_columns(xyz)
        logs = np.array([self.log_factors, np.ones(len(left))], np.float32)
        found = np.empty(len(xyz))
        for start in range(0, len(xyz), size := BLOCK_VALUES // len(left)):
            weights = np.reciprocal((left @ right[:, start : start + size]).astype(np.float32))
            weights *= weights * weights
            found[start : start + size] = np.divide(*(logs @ weights))
        return np.exp(found)


@dataclass(frozen=True)
class Covariance:
    """sill · (1 + smoothness·h) · e^−h at h ranges: Matérn ½ at smoothness 0, and Matérn 3/2 at 1.

    `nugget` is real variation on scales too fine to map. The stretch acts on the east and north axes at
    (lat, lon); being linear in three dimensions, it leaves the covariance valid over the whole sphere.

    With `roughness`, the field is split into a broad part and a fine one, of shorter range and just as rough
    at zero, and the fine part and the nugget are scaled from place to place. That is still one valid
    covariance, so local systems that share it agree where they meet.
    """

    sill: float
    range_km: float
    nugget: float = 0.0
    smoothness: float = 0.0
    stretch: tuple[float, float] = (0.0, 0.0)
    lat: float = 0.0
    lon: float = 0.0
    roughness: Roughness | None = None

    def metric(self) -> Array:
        """`xyz @ metric` are coordinates in which distance is counted in ranges."""
        scale = np.eye(3)
        scale[:2, :2] = stretch_matrix(*self.stretch)
        return local_axes(lat=self.lat, lon=self.lon) @ scale / self.range_km

    def factor(self, xyz: Array) -> Array:
        return self.roughness.at(xyz) if self.roughness else np.ones(len(xyz))

    def correlation(self, ranges: Array, factors: Array | float = 1.0) -> Array:
        """Over the sill, in the precision of `ranges`.

        `factors` is the product of the two places' factors.
        """
        farthest = float(ranges.max(initial=0))
        value = _decay(ranges, -1.0, 1.0, self.smoothness, farthest)
        if self.roughness:
            reach, smooth = self.roughness.reach, self.smoothness
            fine = _decay(
                ranges, -1 / reach, (1 - smooth) * reach + smooth * reach**3, smooth * reach**2, farthest
            )
            fine *= factors - 1
            value += fine
        return value

    def between(self, first: Array, second: Array) -> Array:
        """The matrix for two sets of places, without the nugget."""
        metric = self.metric()
        factors = np.outer(self.factor(first), self.factor(second)) if self.roughness else 1.0
        return self.sill * self.correlation(cdist(first @ metric, second @ metric), factors)

    def variance(self, factor: Array) -> Array:
        return self.sill * self.correlation(np.zeros(len(factor)), factor**2) + self.nugget * factor**2

    @property
    def anisotropy(self) -> float:
        """The longest range over the shortest."""
        return float(np.exp(2 * np.hypot(*self.stretch)))

    @property
    def bearing(self) -> float:
        """Degrees clockwise from north of the longest range."""
        return float(-np.degrees(np.arctan2(self.stretch[1], self.stretch[0])) / 2 % 180)


def _decay(ranges: Array, rate: float, constant: float, slope: float, farthest: float) -> Array:
    """(constant + slope·h)·e^(rate·h), with few temporary arrays, since this is the innermost work."""
    value, line = ranges * rate, ranges * slope
    if rate * farthest < _LEAST_EXPONENT:
        value.clip(_LEAST_EXPONENT, 0, out=value)
    np.exp(value, out=value)
    line += constant
    value *= line
    return value
