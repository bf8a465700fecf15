"""Evaluating a smooth field at every eighth cell, and more closely only where it bends."""

from collections.abc import Callable
from itertools import product

import numpy as np

from geoidf.kinds import Array

_WIDEST_STRIDE = 8
_LEAST_CELLS = 5000
# A depth is made of up to four fields, in logarithms, and their errors together must stay under 0.5%.
_TOLERANCE = 0.0012
_EDGE_CAUTION = 3  # where the bend is known on one side only


def _bend(nodes: Array, axis: int) -> Array:
    """Second differences, with NaN at the ends."""
    return np.diff(nodes, 2, axis, np.float32(np.nan), np.float32(np.nan))


def _halved(nodes: Array) -> Array:
    """With the nodes midway between these, on cubics; or on simpler curves, for want of neighbours."""
    for _ in range(2):
        bend = _bend(nodes, 1)
        sag = (np.fmax(bend[:, 1:], bend[:, :-1]) + np.fmin(bend[:, 1:], bend[:, :-1])) / 16
        sag[np.isnan(sag)] = 0
        finer = np.empty((len(nodes), 2 * nodes.shape[1] - 1, nodes.shape[2]), np.float32)
        finer[:, ::2], finer[:, 1::2] = nodes, (nodes[:, 1:] + nodes[:, :-1]) / 2 - sag
        nodes = finer.swapaxes(1, 2)
    return nodes


def _misses(nodes: Array) -> Array:
    """By about how much `_halved` misses within each block of four nodes; NaN if that is unknown."""
    total = 0 * (nodes[0, 1:, 1:] + nodes[0, :-1, :-1] + nodes[0, 1:, :-1] + nodes[0, :-1, 1:])
    for axis in (1, 2):
        bend = _bend(nodes, axis)
        by_cubic = np.abs(_bend(bend, axis)) / 16  # 3/128 would do for a smooth field, but not near a peak
        miss = np.where(np.isnan(by_cubic), np.abs(bend) / 8, by_cubic).max(axis=0)
        corners = np.array([miss[1:, 1:], miss[1:, :-1], miss[:-1, 1:], miss[:-1, :-1]])
        total += np.fmax.reduce(corners) * np.where(np.isnan(corners).any(axis=0), _EDGE_CAUTION, 1)
    return total


def _read(nodes: Array, rows: Array, columns: Array, stride: int) -> Array:
    (row, down), (column, across) = np.divmod(rows, stride), np.divmod(columns, stride)
    top, bottom = (
        nodes[:, at, column] + (nodes[:, at, column + 1] - nodes[:, at, column]) * across / stride
        for at in (row, row + 1)
    )
    return top + (bottom - top) * down / stride


class Lattice:
    """The `needed` cells of a grid. Those that are `pointed`, as at a gauge, may hold a peak too narrow for
    their neighbours to show.
    """

    def __init__(self, needed: Array, pointed: Array) -> None:
        shape = [-(-size // _WIDEST_STRIDE) * _WIDEST_STRIDE + 1 for size in needed.shape]
        self._count, self._numbers = int(needed.sum()), np.full(shape, -1, np.int32)
        self._numbers[np.nonzero(needed)] = np.arange(self._count)
        self._cells, self._points = np.flatnonzero(self._numbers >= 0), np.nonzero(needed & pointed)

    def evaluate(self, field: Callable[[Array], Array]) -> Array:
        """A row for each layer and a column for each needed cell, row by row.

        `field` gives the same for the cells with some numbers. Its values should be logarithms, or as small.
        """
        if self._count < _LEAST_CELLS:
            return field(np.arange(self._count))
        stride, (rows, columns) = _WIDEST_STRIDE, self._points
        numbers = self._numbers[::stride, ::stride]
        first = field(np.r_[numbers[numbers >= 0], self._numbers[self._points]])
        nodes = np.full((len(first), *numbers.shape), np.nan, np.float32)
        nodes[:, numbers >= 0], peaks = np.hsplit(first, [(numbers >= 0).sum()])
        while stride > 1:
            off = np.abs(_read(nodes, rows, columns, stride) - peaks).max(axis=0) > _TOLERANCE
            bent = ~(_misses(nodes) <= _TOLERANCE)
            for down, across in product((-stride // 2, stride // 2), repeat=2):  # a peak has flanks
                near = (rows[off] + down) // stride, (columns[off] + across) // stride
                bent.flat[np.ravel_multi_index(near, bent.shape, "clip")] = True
            stride, nodes, bent = stride // 2, _halved(nodes), bent.repeat(2, 0).repeat(2, 1)
            numbers, corners = self._numbers[::stride, ::stride], np.pad(bent, 1)
            corners = corners[1:] | corners[:-1]
            new = (corners[:, 1:] | corners[:, :-1]) & (numbers >= 0)
            new[::2, ::2] = False
            if new.any():
                nodes[:, new] = field(numbers[new])
        return nodes.reshape(len(nodes), -1)[:, self._cells]
