"""Evaluating a smooth field at every eighth cell, and more closely only where it bends."""

from collections.abc import Callable
from itertools import product

import numpy as np

from geoidf.kinds import Array

_WIDEST_STRIDE = 8
_LEAST_CELLS = 5000  # with fewer, it is as quick to evaluate them all
# A depth is made of up to four fields, in logarithms, and their errors together must stay under 0.5%.
# One cell of Canada's maps misses that: see docs/speed.md.
_TOLERANCE = 0.0012
_EDGE_CAUTION = 3  # where the bend is known on one side only


def _bend(nodes: Array, axis: int) -> Array:
    """Second differences, with NaN at the ends."""
    return np.diff(nodes, 2, axis, np.float32(np.nan), np.float32(np.nan))


def _halved(nodes: Array) -> Array:
    """With the nodes midway between these, on cubics; or on simpler curves, for want of neighbours.

    The cubic through four nodes has the midpoint (a + b)/2 − (a″ + b″)/16, where ″ is a second difference.
    """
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
    (row, down) = np.divmod(rows, stride)
    (column, across) = np.divmod(columns, stride)
    top, bottom = (
        nodes[:, at, column] + (nodes[:, at, column + 1] - nodes[:, at, column]) * across / stride
        for at in (row, row + 1)
    )
    return top + (bottom - top) * down / stride


def _corners(blocks: Array) -> Array:
    """Which nodes are corners of these blocks."""
    padded = np.pad(blocks, 1)
    padded = padded[1:] | padded[:-1]
    return padded[:, 1:] | padded[:, :-1]


def _split(blocks: Array, parts: int) -> Array:
    return blocks.repeat(parts, 0).repeat(parts, 1)


class Lattice:
    """Whole blocks of cells that cover the `needed` ones of a grid, and so may reach past its edges.

    `rows` and `columns` are its cells, and `needed` picks out those asked for. Cells that are `pointed`, as
    at a gauge, may hold a peak too narrow for their neighbours to show.
    """

    def __init__(self, needed: Array, pointed: Array) -> None:
        size = _WIDEST_STRIDE
        wanted = np.pad(needed, [(0, -length % size + 1) for length in needed.shape])
        by_block = wanted[:-1, :-1].reshape(len(wanted) // size, size, -1, size)
        self._blocks: Array = np.asarray(by_block.any(axis=(1, 3)))
        self._pays = needed.sum() >= _LEAST_CELLS
        covered = _corners(_split(self._blocks, size)) if self._pays else wanted
        self.rows, self.columns = np.nonzero(covered)
        self.needed = wanted[covered]
        self._cells = np.flatnonzero(covered)
        self._numbers = np.full(covered.shape, -1, np.int32)
        self._numbers[covered] = np.arange(len(self.rows))
        self._points = np.nonzero(needed & pointed)

    def evaluate(self, field: Callable[[Array], Array]) -> Array:
        """A row for each layer and a column for each cell.

        `field` gives the same for the cells with some numbers. Its values should be logarithms, or as small.
        """
        if not self._pays:
            return field(np.arange(len(self.rows)))
        stride = _WIDEST_STRIDE
        blocks = self._blocks
        (rows, columns) = self._points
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
            stride = stride // 2
            nodes = _halved(nodes)
            blocks = _split(blocks, 2)
            numbers = self._numbers[::stride, ::stride]
            new = _corners(_split(bent, 2) & blocks)
            new[::2, ::2] = False
            if new.any():
                nodes[:, new] = field(numbers[new])
        return nodes.reshape(len(nodes), -1)[:, self._cells]
