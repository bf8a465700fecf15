"""The covariance of a mapped field, as a function of chords on the sphere."""

from dataclasses import dataclass

import numpy as np

from geoidf.kinds import Array
from geoidf.sphere import local_axes


def stretch_matrix(a: float, b: float) -> Array:
    """exp([[a, b], [b, −a]]): it stretches the plane one way and shrinks it as much the other."""
    size = np.hypot(a, b)
    return np.cosh(size) * np.eye(2) + (np.sinh(size) / size if size else 1.0) * np.array([[a, b], [b, -a]])


@dataclass(frozen=True)
class Covariance:
    """sill · (1 + smoothness·h) · e^−h at h ranges: Matérn ½ at smoothness 0, and Matérn 3/2 at 1.

    `nugget` is real variation on scales too fine to map. The stretch acts on the east and north axes at
    (lat, lon); being linear in three dimensions, it leaves the covariance valid over the whole sphere.
    """

    sill: float
    range_km: float
    nugget: float = 0.0
    smoothness: float = 0.0
    stretch: tuple[float, float] = (0.0, 0.0)
    lat: float = 0.0
    lon: float = 0.0

    def metric(self) -> Array:
        """`xyz @ metric` are coordinates in which distance is counted in ranges."""
        scale = np.eye(3)
        scale[:2, :2] = stretch_matrix(*self.stretch)
        return local_axes(lat=self.lat, lon=self.lon) @ scale / self.range_km

    def at(self, ranges: Array) -> Array:
        return self.sill * (1 + self.smoothness * ranges) * np.exp(-ranges)

    @property
    def anisotropy(self) -> float:
        """The longest range over the shortest."""
        return float(np.exp(2 * np.hypot(*self.stretch)))

    @property
    def bearing(self) -> float:
        """Degrees clockwise from north of the longest range."""
        return float(-np.degrees(np.arctan2(self.stretch[1], self.stretch[0])) / 2 % 180)
