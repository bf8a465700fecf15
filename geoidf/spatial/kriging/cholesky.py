"""Inverting covariance matrices. Only their lower triangles are read."""

import numpy as np
from scipy.linalg import blas, lapack

from geoidf.kinds import Array

_SMALL = 64


def _upper_factor(matrix: Array) -> Array:
    # LAPACK stores by columns, so it takes the transpose without reordering.
    factor, failed = lapack.dpotrf(matrix.T)
    if failed:  # coincident gauges with no error at all
        factor, _ = lapack.dpotrf(matrix.T + 1e-5 * abs(matrix).max() * np.eye(len(matrix)))
    return factor


def _invert(upper: Array) -> Array:
    """In place. By halves, which is two to three times as fast as OpenBLAS's own way."""
    if len(upper) <= _SMALL:
        upper[:] = lapack.dtrtri(upper)[0]
        return upper
    half = len(upper) // 2
    first, second = _invert(upper[:half, :half]), _invert(upper[half:, half:])
    corner = blas.dtrmm(-1, first, upper[:half, half:])
    upper[:half, half:] = blas.dtrmm(1, second, corner, side=1, overwrite_b=True)
    return upper


def inverse_factor(matrix: Array) -> Array:
    """L⁻¹, where L·Lᵀ is the matrix."""
    return _invert(_upper_factor(matrix)).T


def lower_inverse(whiten: Array) -> Array:
    """The lower triangle of the matrix's inverse, from its `inverse_factor`."""
    return lapack.dlauum(whiten.T)[0].T
