"""The gauges around each gauge, and robust summaries of them. Matrices are gauge by year."""

from typing import TypeAlias

import numpy as np
from scipy.spatial import KDTree

from geoidf.kinds import Array
from geoidf.runtime.events import check_cancelled

MAD_TO_SD = 1.4826  # for a normal distribution
# For each year's column: the rows of the gauges that have it, and of the nearest others to each.
NeighboursByYear: TypeAlias = dict[int, tuple[Array, Array]]


def nearest(xyz: Array, count: int) -> Array:
    """The rows of the gauges around each, itself included."""
    check_cancelled()
    found = KDTree(xyz).query(xyz, k=min(count, len(xyz)), workers=-1 if len(xyz) > 1000 else 1)[1]
    return found.reshape(len(xyz), -1)


def nearest_others(xyz: Array, count: int) -> Array:
    found = nearest(xyz, count + 1)
    is_itself = found == np.arange(len(xyz))[:, None]
    is_itself[~is_itself.any(axis=1), -1] = True  # among coincident gauges
    return found[~is_itself].reshape(len(xyz), -1)


def neighbours_by_year(has_value: Array, xyz: Array, count: int, least: int) -> NeighboursByYear:
    """Only for the years in which a gauge has `least` others."""
    found = {}
    for year in np.flatnonzero(has_value.sum(axis=0) > least).tolist():
        present = np.flatnonzero(has_value[:, year])
        found[year] = present, present[nearest_others(xyz[present], count)]
    return found


def row_medians(values: Array) -> Array:
    """Along the last axis and without NaN. It is ten times as quick as `np.nanmedian`, and never warns.

    >>> row_medians(np.array([[1, np.nan, 4], [np.nan, np.nan, np.nan]])).tolist()
    [2.5, nan]
    """
    ordered, size = np.sort(values, axis=-1), (~np.isnan(values)).sum(axis=-1, keepdims=True)
    middle = np.concatenate([np.maximum(size - 1, 0) // 2, size // 2], axis=-1)
    return np.take_along_axis(ordered, middle, axis=-1).mean(axis=-1)
