"""The kinds of array that the package passes around."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgesv, dsyev

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Points = NDArray[np.complex128]
"""Points in the plane as ``x + iy``, in metres. A rotation is then one multiplication."""


def solve(matrix: Array, right: Array) -> Array:
    """Solve a small regular system. NumPy's checks would cost several times the arithmetic."""
    solution: Array = dgesv(matrix, right)[2]
    return solution


def eigenvectors(matrix: Array) -> Array:
    """Return those of a small symmetric matrix as rows, from the least eigenvalue up."""
    columns: Array = dsyev(matrix)[1]
    return columns.T
