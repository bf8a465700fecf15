"""Local neighbourhoods: overlapping boxes, each with its own gauges, whose weights fade to nothing."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from geoidf.kinds import Array
from geoidf.spatial.kriging.observations import Observations
from geoidf.sphere import KM_PER_DEGREE, to_xyz

Box = tuple[float, float, float, float]  # west, south, east, north
# Sized so that patches stay within about 1% of one whole system, at the least cost: see docs/speed.md, and
# `python -m benchmarks speed`.
MOST_MEMBERS = 352
_MOST_INSIDE, _MOST_NEAR = 112, 208
_OVERLAP = 0.12  # of a box's width, on each side
_PROBES = np.linspace(0, 1, 7)
_NEAR_EACH_PROBE = 24
_SMALLEST_KM = 0.2


@dataclass(frozen=True)
class Patch:
    reach: Box  # where its weight is above zero
    members: Array

    @property
    def core(self) -> Box:
        """Its own share of the domain, without the overlap."""
        west, south, east, north = self.reach
        dx, dy = (size * _OVERLAP / (1 + 2 * _OVERLAP) for size in (east - west, north - south))
        return west + dx, south + dy, east - dx, north - dy

    def holds(self, lat: Array, lon: Array) -> Array:
        west, south, east, north = self.reach
        return (lon > west) & (lon < east) & (lat > south) & (lat < north)

    def weight(self, lat: Array, lon: Array) -> Array:
        west, south, east, north = self.reach
        return _fade((lon - west) / (east - west)) * _fade((lat - south) / (north - south))


def _fade(position: Array) -> Array:
    """The smooth step 3d² − 2d³, where d runs from 0 at a patch's edge to 1 past the overlap."""
    depth = np.clip(np.minimum(position, 1 - position) * (1 + 2 * _OVERLAP) / (2 * _OVERLAP), 0, 1)
    return depth * depth * (3 - 2 * depth)


def _thinning_scales(observations: Observations) -> Array:
    """For each gauge, the widest cell of a nested grid for which it is the best-measured one."""
    xyz = observations.xyz
    scales = np.zeros(len(observations))
    rows = np.argsort(observations.variance, kind="stable")
    for size in 2.0 ** np.arange(-4, 14):
        scales[rows] = size
        rows = rows[np.sort(np.unique(np.floor(xyz[rows] / size), axis=0, return_index=True)[1])]
    return scales


def _with_distant(near: Array, probes: Array, xyz: Array, spacing: Array) -> Array:
    """Fill the room left with gauges that thin out with distance: they carry the field's broad shape."""
    if len(xyz) <= MOST_MEMBERS:
        return np.arange(len(xyz))
    rank = np.linalg.norm(xyz - probes.mean(axis=0), axis=1) / (spacing**0.85)
    rank[near] = -1
    count = max(MOST_MEMBERS, len(near))
    return np.sort(np.argpartition(rank, count - 1)[:count])


def lay_patches(observations: Observations, domain: Box) -> list[Patch]:
    """Halve the domain until a box's gauges, with all those near any point of it, are few enough."""
    tree = KDTree(observations.xyz)
    lat = observations.lat
    lon = observations.lon
    spacing = _thinning_scales(observations)
    patches, pending = [], [(domain, np.arange(len(lat)))]
    while pending:
        (west, south, east, north), candidates = pending.pop()
        dx, dy = _OVERLAP * (east - west), _OVERLAP * (north - south)
        reach = (west - dx, south - dy, east + dx, north + dy)
        inside = candidates[Patch(reach, candidates).holds(lat[candidates], lon[candidates])]
        width = (east - west) * np.cos(np.radians((south + north) / 2))
        tiny = max(width, north - south) * KM_PER_DEGREE < _SMALLEST_KM
        if len(inside) <= _MOST_INSIDE or tiny:
            probe_lon, probe_lat = np.meshgrid(
                reach[0] + _PROBES * (reach[2] - reach[0]), reach[1] + _PROBES * (reach[3] - reach[1])
            )
            probes = to_xyz(lat=probe_lat.ravel(), lon=probe_lon.ravel())
            near = np.union1d(inside, tree.query(probes, k=min(_NEAR_EACH_PROBE, len(lat)))[1])
            if len(near) <= _MOST_NEAR or tiny:
                patches.append(Patch(reach, _with_distant(near, probes, observations.xyz, spacing)))
                continue
        if width > north - south:
            halves = [(west, south, (west + east) / 2, north), ((west + east) / 2, south, east, north)]
        else:
            halves = [(west, south, east, (south + north) / 2), (west, (south + north) / 2, east, north)]
        pending += [(half, inside) for half in halves]
    return patches


def compact_groups(xyz: Array, most: int) -> list[Array]:
    """Equal groups of near neighbours, each of at most `most` points."""
    groups, pending = [], [(np.arange(len(xyz)), -(-len(xyz) // most))]
    while pending:
        rows, parts = pending.pop()
        if parts <= 1:
            groups.append(rows)
            continue
        widest = np.ptp(xyz[rows[:: len(rows) // 256 + 1]], axis=0).argmax()
        cut = len(rows) * (parts // 2) // parts
        ordered = rows[np.argpartition(xyz[rows, widest], cut)]
        pending += [(ordered[cut:], parts - parts // 2), (ordered[:cut], parts // 2)]
    return groups
