"""Evaluating smooth surfaces at every third cell, and cell by cell only where they bend."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import binary_dilation

from geoidf.kinds import Array

STRIDE = 3
# Of a second difference across nodes. Between them, a straight line then misses by an eighth of it.
_MOST_BEND = 0.005
_LEAST_CELLS = 5000


def _between(nodes: Array, shape: tuple[int, ...]) -> Array:
    for axis, size in enumerate(shape, 1):
        below, part = np.divmod(np.arange(size), STRIDE)
        first, second = nodes.take(below, axis), nodes.take(below + 1, axis)
        nodes = first + (second - first) * (part / STRIDE).astype(np.float32).reshape(
            (-1, 1) if axis == 1 else -1
        )
    return nodes


def evaluate_smooth(function: Callable[[Array, Array], Array], needed: Array, kinked: Array) -> Array:
    """Layers by rows and columns, with NaN where they are not `needed`.

    `function` gives a row for each layer at some rows and columns, which may lie a little beyond the edge;
    its values should be logarithms, or as small. `kinked` marks cells where it has a point, as at a gauge.
    """
    exact, values = needed, None
    if needed.sum() >= _LEAST_CELLS and kinked.sum() * (3 * STRIDE) ** 2 < 2 * needed.sum():
        blocks = [-(-size // STRIDE) for size in needed.shape]

        def by_block(cells: Array) -> Array:
            found = np.zeros(blocks, bool)
            found[tuple(place // STRIDE for place in np.nonzero(cells))] = True
            return found

        # A block's four corners, and the nodes beyond them that show the bend.
        wanted, square = np.pad(by_block(needed), (1, 2)), np.ones((3, 3), bool)
        wanted[1:] |= wanted[:-1].copy()
        wanted[:, 1:] |= wanted[:, :-1].copy()
        rows, columns = np.nonzero(binary_dilation(wanted))
        found = function((rows - 1) * STRIDE, (columns - 1) * STRIDE)
        nodes = np.full((len(found), *wanted.shape), np.nan, np.float32)
        nodes[:, rows, columns] = found
        bend = np.abs(np.diff(nodes[:, :, 1:-1], 2, axis=1)) + np.abs(np.diff(nodes[:, 1:-1], 2, axis=2))
        bent = ~np.asarray((bend <= _MOST_BEND).all(axis=0))
        bent = (
            bent[:-1, :-1]
            | bent[1:, :-1]
            | bent[:-1, 1:]
            | bent[1:, 1:]
            | by_block(binary_dilation(kinked, square))
        )
        exact = needed & bent.repeat(STRIDE, 0).repeat(STRIDE, 1)[: needed.shape[0], : needed.shape[1]]
        values = np.where(needed, _between(nodes[:, 1:-1, 1:-1], needed.shape), np.float32(np.nan))
    if exact.any():
        found = function(*np.nonzero(exact))
        values = np.full((len(found), *needed.shape), np.nan, np.float32) if values is None else values
        values[:, exact] = found
    assert values is not None
    return values
