"""Areal factors from simultaneous readings, by the fixed-area method of the US Weather Bureau.

Over circles of one area, the factor is the mean annual maximum of the circle's mean rain, divided by the
mean annual maximum at its gauges in the same years.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse, stats
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geoidf.design.series import GaugeSeries, positions_of, window_totals
from geoidf.kinds import Z_90, Array

LEAST_GAUGES, LEAST_YEARS = 3, 5  # in a circle; and in which there is such a circle
# Usable circles must hold this many gauges, and this share of them all, or they speak for one corner only.
_LEAST_USED, _LEAST_SHARE_USED = 5, 0.25
_LEAST_SPREAD = 0.8  # a circle's gauges lie at least this far apart, as a share of how far its points do
_MOST_GAUGES = 100  # of a circle; more would move its factor by under 0.005
_CENTRES_APART = 0.5  # in radii. So each gauge is in a few circles, however dense the network
# Rain differs between two points as their distance to this power. It, and the errors below, were chosen
# on the fields of benchmarks/storm_fields.py.
_ROUGHNESS = 0.8
_SHARE_OF_ALLOWANCE_SD, _SHARE_OF_REDUCTION_SD, _LEAST_SD = 0.3, 0.045, 0.004
_RESAMPLES = 1000
_CIRCLES_OVERLAP = 4  # about so many circles count as one independent one


@dataclass(frozen=True)
class Estimate:
    factor: float
    log_sd: float
    gauges: float  # in the usual circle
    years: int
    as_measured: float = np.nan  # before the allowance for few gauges
    lack: str = ""  # what the network would need, if there is no factor


def _mean_difference(area_km2: float) -> float:
    """The mean of distance^ROUGHNESS between two points of a disc, by the density of that distance."""
    share = (np.arange(500) + 0.5) / 500  # of the diameter
    density = share * (np.arccos(share) - share * np.sqrt(1 - share**2))
    return float(np.average((2 * np.sqrt(area_km2 / np.pi) * share) ** _ROUGHNESS, weights=density))


def _circles(xyz: Array, area_km2: float) -> list[Array]:
    """The gauges of each circle, whose centres are gauges."""
    tree, radius = KDTree(xyz), np.sqrt(area_km2 / np.pi)
    is_taken = np.zeros(len(xyz), bool)
    random = np.random.default_rng(0)
    circles = []
    for centre in range(len(xyz)):
        if not is_taken[centre]:
            members = tree.query_ball_point(xyz[centre], radius, return_sorted=True)
            if len(members) >= LEAST_GAUGES:
                is_taken[tree.query_ball_point(xyz[centre], _CENTRES_APART * radius)] = True
                circles.append(random.permutation(members)[:_MOST_GAUGES])
    return circles


class Circles:
    """Those of one area. Its arrays have a row for each circle and a column for each year."""

    def __init__(self, xyz: Array, is_read: Array, area_km2: float, cell_km2: float) -> None:
        """`is_read` has a row for each gauge. With a `cell_km2`, they are means over cells and not points."""
        circles = _circles(xyz, area_km2)
        self._area_km2, self._is_read, self._xyz = area_km2, is_read, xyz
        rows = np.repeat(np.arange(len(circles)), [len(members) for members in circles])
        columns = np.concatenate([np.zeros(0, int), *circles])
        self.members = sparse.csr_array(
            (np.ones(len(rows), np.float32), (rows, columns)), (len(circles), len(xyz))
        )
        self.counts = self.members @ is_read
        within_a_cell = _mean_difference(cell_km2)
        differences = np.zeros(self.counts.shape)
        for number, members in enumerate(circles):
            between = np.maximum(cdist(xyz[members], xyz[members]) ** _ROUGHNESS - within_a_cell, 0)
            differences[number] = (is_read[members] * (between @ is_read[members])).sum(axis=0)
        differences /= _mean_difference(area_km2) - within_a_cell
        # A gauge does not differ from itself, so n of them see at most about 1 − 1/n of the disc's variety.
        self._variety_seen = differences / np.maximum(self.counts, 1) ** 2
        spread = differences / np.maximum(self.counts * (self.counts - 1), 1)
        self._is_usable = (self.counts >= LEAST_GAUGES) & (spread >= _LEAST_SPREAD**_ROUGHNESS)

    def _lack(self) -> str:
        years = int(self._is_usable.any(axis=0).sum())
        used = ((self.members.T @ self._is_usable.astype(np.float32)) * self._is_read).any(axis=1).sum()
        if used >= max(_LEAST_USED, _LEAST_SHARE_USED * len(self._xyz)):
            return "" if years >= LEAST_YEARS else f"it needs {LEAST_YEARS} years in common, and has {years}"
        diameter = 2 * np.sqrt(self._area_km2 / np.pi)
        if len(self._xyz) < _LEAST_USED:
            return f"it needs {_LEAST_USED} gauges or more, and there are {len(self._xyz)}"
        if np.linalg.norm(np.ptp(self._xyz, axis=0)) < 2 * diameter:
            return f"the network is too small, and needs gauges spread over {diameter:.0f} km each way"
        each_km2 = float(f"{self._area_km2 / LEAST_GAUGES:.2g}")
        return f"the network is too sparse, and needs a gauge in every {each_km2:,g} km² or so"

    def estimate(self, areal_mm: Array, point_mm: Array) -> Estimate:
        """From each circle's annual maximum, and the mean of its gauges' maxima.

        Few gauges see only a share s of the variety of the rain in a circle, and so only that share of the
        reduction: 1 − √factor = (1 − √measured) / s. The idea is Rodriguez-Iturbe and Mejía's (1974),
        whose factor follows from the mean correlation of the points that are averaged. The roots are ours:
        they served smooth and rough synthetic storms best.
        """
        is_used = self._is_usable & (areal_mm > 0)
        if lack := self._lack() or ("" if is_used.any() else "its gauges had no rain in common"):
            return Estimate(np.nan, np.nan, np.nan, 0, lack=lack)
        parts = np.where(is_used, [areal_mm, point_mm, point_mm * self._variety_seen], 0)

        def log_factor(sums: Array) -> Array:
            areal, point, seen = sums
            measured = np.minimum(areal / point, 1)
            share_seen = seen / point
            root = 1 - (1 - np.sqrt(measured)) / share_seen
            return 2 * np.log(np.maximum(root, 0.1))

        by_year = parts.sum(axis=1)[:, is_used.any(axis=0)]
        by_circle = parts.sum(axis=2)[:, is_used.any(axis=1)]
        years = by_year.shape[1]
        found = float(log_factor(by_year.sum(axis=1)))
        measured = float(np.log(by_year[0].sum() / by_year[1].sum()))
        resampled = by_year[:, np.random.default_rng(0).integers(years, size=(_RESAMPLES, years))]
        errors = [
            log_factor(resampled.sum(axis=2)).std() * stats.t.ppf(0.95, max(years - 1, 1)) / Z_90,
            log_factor(by_circle).std() / np.sqrt(max(by_circle.shape[1] / _CIRCLES_OVERLAP, 1)),
            _SHARE_OF_ALLOWANCE_SD * (found - measured),
            _SHARE_OF_REDUCTION_SD * found,
            _LEAST_SD,
        ]
        gauges = float(np.median(self.counts[is_used]))
        return Estimate(np.exp(found), float(np.linalg.norm(errors)), gauges, years, np.exp(measured))


def _maxima(members: sparse.csr_array, totals: Array) -> tuple[Array, Array]:
    """In one year, each circle's greatest mean, and the mean of its gauges' greatest totals."""
    totals = totals[:, (totals > 0).any(axis=0)]
    is_known, known = ~np.isnan(totals), np.nan_to_num(totals)
    gauges = np.maximum(members.sum(axis=1), 1)
    reporting = members @ is_known.astype(np.float32)
    is_enough = reporting >= np.maximum(gauges / 2, 2)[:, None]
    means = np.where(is_enough, (members @ known) / np.maximum(reporting, 1), 0)
    return means.max(axis=1, initial=0), members @ known.max(axis=1, initial=0) / gauges


def _each_year(
    gauges: Sequence[GaugeSeries], years: list[int], is_read: Array
) -> Iterator[tuple[Array, Array]]:
    """The numbers of the gauges that were read in it, and their readings."""
    for column, year in enumerate(years):
        numbers = np.flatnonzero(is_read[:, column])
        yield (
            numbers,
            np.array([gauges[number].between(*gauges[number].years[year]) for number in numbers.tolist()]),
        )


def areal_factors(
    gauges: Sequence[GaugeSeries], areas_km2: Sequence[float], minutes: Sequence[int], cell_km2: float = 0
) -> list[list[Estimate]]:
    """By area, then duration. The gauges must share one step, which divides every duration."""
    years = sorted({year for gauge in gauges for year in gauge.years})
    is_read = np.array([[year in gauge.years for year in years] for gauge in gauges], np.float32)
    xyz = positions_of(gauges)
    by_area = [Circles(xyz, is_read, area, cell_km2) for area in areas_km2]
    maxima = [np.zeros((len(minutes), 2, *circles.counts.shape)) for circles in by_area]
    for year, (numbers, depths) in enumerate(_each_year(gauges, years, is_read)):
        members = [circles.members[:, numbers] for circles in by_area]
        for duration, length in enumerate(minutes):
            totals = window_totals(depths, length // gauges[0].step_min)
            for of_area, its_members in zip(maxima, members, strict=True):
                of_area[duration, :, :, year] = _maxima(its_members, totals)
    return [
        [circles.estimate(*of_duration) for of_duration in of_area]
        for circles, of_area in zip(by_area, maxima, strict=True)
    ]
