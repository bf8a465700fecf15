"""By how much one gauge's capped values move the map, found by fitting the map again without the cap."""

from dataclasses import dataclass, replace

import numpy as np

from geoidf.kinds import LONGEST_PERIOD, STANDARD_PERIODS, Array
from geoidf.regional.model import Model
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.terrain import Terrain
from geoidf.sphere import KM_PER_DEGREE

PERIODS = (*STANDARD_PERIODS, 200, 500, 1000, LONGEST_PERIOD)
_REFITTED_GAUGES = 100  # a larger network is refitted around the gauge only
_BEARINGS = np.radians(np.arange(0, 360, 30))
_FIRST_RING_KM, _RING_GROWTH = 1.0, 1.3  # close enough that a note gives a narrow range


@dataclass(frozen=True)
class CapEffect:
    """Around a gauge, the depth without the cap over the depth with it, less 1.

    `least` and `greatest` have a row for each ring between two radii, and a column for each of `PERIODS`.
    """

    radii_km: Array
    least: Array
    greatest: Array


def capped_gauges(model: Model) -> list[int]:
    network = model.network
    if network.uncapped is None:
        return []
    return np.flatnonzero((network.uncapped > network.maxima).any(axis=1)).tolist()


def _probes(lat: float, lon: float, radii_km: Array, domain: Box) -> tuple[Array, Array]:
    """Points on circles around a gauge, a row a circle, held within the domain."""
    west, south, east, north = domain
    degrees = radii_km[:, None] / KM_PER_DEGREE
    return (
        np.clip(lat + degrees * np.cos(_BEARINGS), south, north),
        np.clip(lon + degrees * np.sin(_BEARINGS) / np.cos(np.radians(lat)), west, east),
    )


def cap_effect(
    model: Model, anchor: Model | None, row: int, domain: Box, terrain: Terrain | None
) -> CapEffect:
    """`row` is the gauge's. A refit is needed because one great value also changes the covariance."""
    whole = model.network
    assert whole.maxima is not None and whole.uncapped is not None and whole.trusted is not None
    distance = np.linalg.norm(whole.xyz - whole.xyz[row], axis=1)
    rows = np.sort(np.argsort(distance, kind="stable")[:_REFITTED_GAUGES])
    maxima, trusted = whole.maxima.copy(), whole.trusted.copy()
    maxima[row] = whole.uncapped[row]
    trusted[row] = trusted[row] or "value"
    uncapped = Model(replace(whole, maxima=maxima, trusted=trusted).take(rows), model.method, domain, anchor)
    if len(rows) < len(whole):
        model = Model(whole.take(rows), model.method, domain, anchor)
        farthest_km = distance[rows].max()
    else:
        farthest_km = KM_PER_DEGREE * np.hypot(domain[2] - domain[0], domain[3] - domain[1])
    rings = max(int(np.ceil(np.log(max(farthest_km, 1) / _FIRST_RING_KM) / np.log(_RING_GROWTH))), 0)
    radii_km = np.r_[0, _FIRST_RING_KM * _RING_GROWTH ** np.arange(rings + 1)]
    lat, lon = (axis.ravel() for axis in _probes(whole.lat[row], whole.lon[row], radii_km, domain))
    covariates = terrain.sample(lat=lat, lon=lon) if terrain else None

    def depths(fitted: Model) -> Array:
        found = fitted.interpolator.predict(lat=lat, lon=lon, covariates=covariates)
        return fitted.prediction(found, fitted.shape_at(lat, lon)).curve.depth(np.array(PERIODS)[:, None]).T

    on_circles = (depths(uncapped) / depths(model) - 1).reshape(len(radii_km), len(_BEARINGS), -1)
    in_rings = np.concatenate([on_circles[:-1], on_circles[1:]], axis=1)
    return CapEffect(radii_km, in_rings.min(axis=1), in_rings.max(axis=1))
