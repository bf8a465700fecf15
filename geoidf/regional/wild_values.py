"""Maxima far above their neighbours' in the same year. A storm that a sound neighbour shares is real."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from geoidf.kinds import Array
from geoidf.parallel import in_parallel

_NEIGHBOURS, _LEAST_NEIGHBOURS = 10, 3
_LOW, _LOW_Z = 0.3, 0.524  # a low quantile holds even if half the years, or the neighbours, are too high
# In robust deviations of the excess over neighbours, and at least as a factor.
_STRIKING, _WILD, _DOUBTFUL = (4.0, 1.8), (5.0, 2.2), (2.5, 1.4)
_ABOVE_USUAL = 3.5  # times its gauge's usual maximum, before a lone value loses weight
_WILD_SCALES = 12  # Gumbel scales above the median: once in 200,000 years, or in 1,000 for a heavy tail
_FAULTY_SHARE = 0.04


@dataclass(frozen=True)
class Screen:
    """Gauge by year."""

    tempered: Array  # the maxima, with each wild one drawn toward its neighbours
    faulty: Array  # doubtful years at gauges that are strikingly high again and again


def _quantile(values: Array, share: float) -> Array:
    """Of each row, without its NaN; zero for an empty one."""
    rank = (np.maximum((~np.isnan(values)).sum(axis=1) - 1, 0) * share).round().astype(int)
    return np.nan_to_num(np.take_along_axis(np.sort(values, axis=1), rank[:, None], axis=1))


def _around(values: Array, xyz: Array) -> Array:
    """The median of each gauge's neighbourhood, and at least the whole network's. Both are columns."""
    near = KDTree(xyz).query(xyz, k=min(2 * _NEIGHBOURS, len(xyz)))[1]
    return np.maximum(_quantile(values[near, 0], 0.5), np.median(values))


def _neighbours_by_year(held: Array, xyz: Array) -> dict[int, tuple[Array, Array]]:
    """For each year with enough gauges: those gauges, and the nearest others to each."""

    def of_year(year: int) -> tuple[Array, Array]:
        present = np.flatnonzero(held[:, year])
        found = KDTree(xyz[present]).query(xyz[present], k=min(_NEIGHBOURS + 1, len(present)))[1]
        own = found == np.arange(len(present))[:, None]
        own[~own.any(axis=1), -1] = True  # among coincident gauges
        return present, present[found[~own].reshape(len(present), -1)]

    years = np.flatnonzero(held.sum(axis=0) > _LEAST_NEIGHBOURS).tolist()
    return dict(zip(years, list(in_parallel(of_year, years)), strict=True))


def screen(maxima: Array, xyz: Array) -> Screen:
    """`maxima` is gauge by year, above zero or NaN."""
    logs = np.log(maxima)
    anomaly, excess, near = (
        logs - _quantile(logs, _LOW),
        np.full(logs.shape, np.nan),
        _neighbours_by_year(~np.isnan(logs), xyz),
    )
    for year, (present, neighbours) in near.items():
        excess[present, year] = anomaly[present, year] - _quantile(anomaly[neighbours, year], _LOW)[:, 0]
    if not near:
        return Screen(maxima, np.zeros(maxima.shape, bool))
    sd = _around(_quantile(1.4826 * np.abs(excess - _quantile(excess, 0.5)), 0.5), xyz)
    excess -= _quantile(excess, _LOW) + _LOW_Z * sd
    striking, wild, doubtful = (np.maximum(sds * sd, np.log(by)) for sds, by in (_STRIKING, _WILD, _DOUBTFUL))
    high = anomaly - np.nanmedian(anomaly)  # above the gauge's usual maximum
    struck, years = (excess > striking) & (high > np.log(1.5)), (~np.isnan(excess)).sum(axis=1)
    # A witness has seldom been strikingly high in its other years.
    sound = struck.sum(axis=1, keepdims=True) - struck <= _FAULTY_SHARE / 2 * years[:, None]

    def unshared(chosen: Array) -> Array:
        for gauge, year in np.argwhere(chosen):
            present, neighbours = near[year]
            others = neighbours[np.searchsorted(present, gauge)]
            chosen[gauge, year] = not np.any(
                sound[others, year] & (high[others, year] > 0.7 * high[gauge, year])
            )
        return chosen

    is_faulty = unshared(struck.copy()).sum(axis=1) >= np.maximum(2, 1 + _FAULTY_SHARE * years)
    faulty = unshared((excess > doubtful) & (high > np.log(1.3)) & is_faulty[:, None])
    beyond = np.minimum(excess - wild, high - np.log(_ABOVE_USUAL))
    # Where neighbours say little, the gauge's own spread still sets a bound.
    scales = (_quantile(maxima, 0.75) - _quantile(maxima, 0.25)) / (
        1.57 * np.maximum(_quantile(maxima, 0.5), 1e-9)
    )
    past_own = high - np.log(np.maximum(1 + _WILD_SCALES * _around(scales, xyz), _ABOVE_USUAL))
    beyond = np.fmax(beyond, np.minimum(excess - np.log(_WILD[1]), past_own))
    lone = unshared((beyond > 0) & ~faulty)
    # The further a value is past the bound, the further below it it counts, down to the usual maximum.
    return Screen(np.where(lone, maxima / np.exp(np.minimum(3 * beyond, high)), maxima), faulty)
