"""Chebyshev interpolation over a small box of points.

Across such a box the covariance with a distant gauge is smooth. So all the distant gauges together act
through a few dozen nodes, and the work for each point no longer grows with their number.
"""

import numpy as np

from geoidf.kinds import Array

_ORDER = 8  # nodes along a side
NODE_COUNT = _ORDER**2
# A gauge this many box radii from the centre is distant: its covariance is then good to about 1e-6.
FAR_RADII = 1.9
_NODES = np.cos(np.pi * (np.arange(_ORDER) + 0.5) / _ORDER)
_TO_LAGRANGE = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, _ORDER - 1)).T.astype(np.float32)
_DEGREES = np.arange(_ORDER, dtype=np.float32)[:, None]


def _axis(values: Array) -> tuple[Array, Array]:
    middle = (values.max() + values.min()) / 2
    half = max(np.ptp(values) / 2, 1e-9)
    angles = np.arccos(np.clip((values - middle) / half, -1, 1)).astype(np.float32)
    return middle + half * _NODES, _TO_LAGRANGE @ np.cos(_DEGREES * angles)


def interpolation(*, lat: Array, lon: Array) -> tuple[Array, Array, Array]:
    """The nodes' latitudes and longitudes, and their weights: a row a node and a column a point."""
    (lats, down), (lons, across) = _axis(lat), _axis(lon)
    return np.repeat(lats, _ORDER), np.tile(lons, _ORDER), (down[:, None] * across).reshape(NODE_COUNT, -1)
