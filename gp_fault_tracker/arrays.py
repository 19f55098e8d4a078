"""The kinds of array that the package passes around."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgesv, dsyev

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Points = NDArray[np.complex128]
"""Points in the plane as ``x + iy``, in metres. A rotation is then one multiplication."""
TINY = 1e-12
"""Keeps a quotient of zero finite."""
SURE_SDS = 3
"""SDs beyond which a Gaussian error is taken not to be chance."""
_T = TypeVar("_T", bound="Table")


@dataclass
class Table:
    """A dataclass whose fields are arrays with one row for each item."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def select(self: _T, rows: Mask | Indices) -> _T:
        """Return some of the rows."""
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    def joined(self: _T, other: _T) -> _T:
        """Return the rows of both."""
        pairs = ((getattr(self, c.name), getattr(other, c.name)) for c in fields(self))
        return type(self)(*map(np.concatenate, pairs))


def solve(matrix: Array, right: Array) -> Array:
    """Solve a small regular system. NumPy's checks would cost several times the arithmetic."""
    solution: Array = dgesv(matrix, right)[2]
    return solution


def eigenvectors(matrix: Array) -> Array:
    """Return those of a small symmetric matrix as rows, from the least eigenvalue up."""
    columns: Array = dsyev(matrix)[1]
    return columns.T


def runs_of(marked: Mask) -> list[tuple[int, int]]:
    """Return the first index of each run of marked items, and the first one after it."""
    edges = np.flatnonzero(np.diff(np.r_[False, marked, False])).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
