"""Finding gauges whose readings are booked to another day or hour than their neighbours'.

Such a gauge seems to have its storms alone, which would lower an areal factor.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from geoidf.design.series import GaugeSeries, positions_of
from geoidf.durations import MINUTES_PER_DAY
from geoidf.kinds import Array

_NEIGHBOURS, _REACH_KM = 12, 100  # judgements: enough for a steady mean, near enough to share a day's rain
_DAY_LAGS = (0, -1, 1)
# A storm can take two hours to cross a network. More than that is a clock, such as UTC beside local time.
_HOUR_LAGS = (0, *range(-24, -2), *range(3, 25))
# In correlation: what a shifted year must gain, and what a change of habit must gain once. One year's
# correlation varies by about 0.1. With these, 1 gauge in 2,000 of the synthetic fields is shifted in error.
_COST_A_YEAR, _COST_OF_A_CHANGE = 0.05, 0.2
_ROUNDS = 2  # the second sees neighbours that the first has realigned


@dataclass(frozen=True)
class Shift:
    station: str
    late_min: int  # by which its readings are booked after its neighbours'
    years: list[int]


def _signal(gauge: GaugeSeries, step_min: int) -> GaugeSeries:
    """Square roots, so that no single storm decides."""
    coarse = gauge.coarsened(step_min)
    return replace(coarse, depth_mm=np.sqrt(coarse.depth_mm))


def _anomalies(values: Array) -> Array:
    is_known = ~np.isnan(values)
    return np.where(is_known, values - values[is_known].sum() / max(is_known.sum(), 1), 0)


def _correlations(gauge: GaugeSeries, neighbours: Sequence[GaugeSeries], lags: Sequence[int]) -> Array:
    """With the neighbours' mean: a row for each of the gauge's years, and a column for each lag."""
    edges = np.array(list(gauge.years.values()))
    start, end, step = edges.min(), edges.max(), gauge.step_min
    around = np.array([neighbour.between(start, end) for neighbour in neighbours])
    reporting = (~np.isnan(around)).sum(axis=0)
    mean = np.nansum(around, axis=0) / np.where(reporting > 1, reporting, np.nan)
    theirs, own = _anomalies(mean), _anomalies(gauge.between(start, end))

    def by_year(values: Array) -> Array:
        return np.add.reduceat(values, (edges[:, 0] - start) // step)

    products = np.column_stack([by_year(np.roll(own, -lag) * theirs) for lag in lags])
    return products / np.sqrt(by_year(own**2) * by_year(theirs**2) + 1e-9)[:, None]


def _best_lags(correlations: Array) -> tuple[Array, float]:
    """Each year's column, by Viterbi's algorithm, and what that gains over shifting nothing."""
    count = correlations.shape[1]
    scores = correlations - _COST_A_YEAR * (np.arange(count) > 0)
    change = _COST_OF_A_CHANGE * (1 - np.eye(count))
    best, came_from = -change[0], []
    for of_year in scores:
        options = best - change
        came_from.append(options.argmax(axis=1))
        best = options.max(axis=1) + of_year
    path = [int(best.argmax())]
    for earlier in came_from[:0:-1]:
        path.append(earlier[path[-1]])
    return np.array(path[::-1]), float(best.max() - scores[:, 0].sum())


def _moved(gauge: GaugeSeries, late_min: Array) -> GaugeSeries:
    """`late_min` has an entry for each of its years."""
    depth = gauge.depth_mm.copy()
    for (start, end), late in zip(gauge.years.values(), late_min, strict=True):
        first = start // gauge.step_min - gauge.first_step
        moved = gauge.between(start + late, end + late)[max(-first, 0) : len(depth) - first]
        depth[max(first, 0) :][: len(moved)] = moved
    return replace(gauge, depth_mm=depth)


def realigned(gauges: Sequence[GaugeSeries], trusted: set[str]) -> tuple[list[GaugeSeries], list[Shift]]:
    """They must share one step. A gauge is judged year by year, since an observer's habit can change."""
    step = gauges[0].step_min
    unit, lags = (60, _HOUR_LAGS) if 60 % step == 0 else (MINUTES_PER_DAY, _DAY_LAGS)
    signals = [_signal(gauge, unit) for gauge in gauges]
    xyz = positions_of(gauges)
    _, nearest = KDTree(xyz).query(xyz, _NEIGHBOURS + 1, distance_upper_bound=_REACH_KM)
    late_min = [np.zeros(len(gauge.years), int) for gauge in gauges]

    def judged(number: int) -> tuple[Array, float]:
        neighbours = [signals[other] for other in nearest[number] if number != other < len(gauges)]
        if len(neighbours) < 2 or gauges[number].station in trusted:
            return np.zeros(0), 0.0
        columns, gain = _best_lags(_correlations(signals[number], neighbours, lags))
        return np.take(lags, columns) * unit, gain

    for _ in range(_ROUNDS):
        gains = np.array([judged(number)[1] for number in range(len(gauges))])
        # The clearest go first, so that their neighbours are not shifted to match them.
        for number in np.argsort(-gains)[: np.count_nonzero(gains > 1e-6)]:
            if (late := judged(number)[0]).any():
                signals[number] = _moved(signals[number], late)
                late_min[number] += late
    shifts = [
        Shift(gauge.station, int(minutes), np.array(list(gauge.years))[late == minutes].tolist())
        for gauge, late in zip(gauges, late_min, strict=True)
        for minutes in np.unique(late[late != 0])
    ]
    moved = [
        _moved(gauge, late) if late.any() else gauge for gauge, late in zip(gauges, late_min, strict=True)
    ]
    return moved, shifts
