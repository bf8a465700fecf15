"""Inverting covariance matrices. Only their lower triangles are read."""

import numpy as np
from scipy.linalg import lapack

from geoidf.kinds import Array


def _upper_factor(matrix: Array) -> Array:
    # LAPACK stores by columns, so it takes the transpose without reordering.
    factor, failed = lapack.dpotrf(matrix.T)
    if failed:  # coincident gauges with no error at all
        factor, _ = lapack.dpotrf(matrix.T + 1e-5 * abs(matrix).max() * np.eye(len(matrix)))
    return factor


def inverse_factor(matrix: Array) -> Array:
    """L⁻¹, where L·Lᵀ is the matrix."""
    inverse, _ = lapack.dtrtri(_upper_factor(matrix), overwrite_c=True)
    return inverse.T


def lower_inverse(whiten: Array) -> Array:
    """The lower triangle of the matrix's inverse, from its `inverse_factor`."""
    return lapack.dlauum(whiten.T)[0].T
