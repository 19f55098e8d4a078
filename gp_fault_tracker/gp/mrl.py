"""The Markov Region Link kernel: sections V and VI of the paper, for any number of regions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.gp.kernels import Kernel

_SHARED_ORDERS = {"none": (), "value": (0,), "derivative": (0, 1)}
_RANK_TOLERANCE = 1e-12
"""Eigenvalues of a correlation matrix below this are rounding error."""
_MISFIT = 1e-3
"""The share of its links' covariance that a region may fail to reach before it is refused."""


@dataclass(frozen=True)
class Link:
    """A boundary between two regions. The input ``at`` itself lies in the later region.

    ``continuity`` is what the regions share: ``"value"``, ``"derivative"`` (value and slope) or
    ``"none"``. ``variance`` is the paper's K_B: a number for the value, or a 2 x 2 matrix for
    value and slope. Left out, it is whatever the earlier region has at the boundary.
    """

    at: float
    continuity: Literal["none", "value", "derivative"] = "value"
    variance: ArrayLike | None = None

    def __post_init__(self) -> None:
        if self.continuity not in _SHARED_ORDERS:
            raise InputError(
                f"continuity must be none, value or derivative, not {self.continuity!r}"
            )
        if not np.isfinite(self.at):
            raise InputError(f"a link must be at a finite input, not {self.at}")
        if self.variance is None:
            return
        matrix = np.atleast_2d(np.asarray(self.variance, dtype=float))
        size = len(_SHARED_ORDERS[self.continuity])
        if matrix.shape != (size, size):
            wanted = ("no variance", "one number as variance", "a 2 x 2 variance")[size]
            raise InputError(f"continuity {self.continuity!r} takes {wanted}")
        if not (
            np.isfinite(matrix).all()
            and np.allclose(matrix, matrix.T)
            and np.linalg.eigvalsh(matrix)[0] >= -_RANK_TOLERANCE * np.abs(matrix).max()
        ):
            raise InputError(f"variance {matrix.tolist()} is not positive semi-definite")
        if size > 1:  # A copy that cannot change, so that a link stays valid and hashable.
            object.__setattr__(self, "variance", tuple(map(tuple, matrix.tolist())))


class MarkovRegionLink(Kernel):
    """Kernels joined end to end, independent of each other given their shared boundaries.

    With ``B`` the boundary values and ``g(x) = K_r(x, B) K_r(B, B)^-1`` in region ``r``::

        k(a, b) = g(a) Cov(B) g(b)' + [K_r(a, b) - g(a) K_r(B, b) if both lie in r]

    For two regions this is the paper's corollary 1. With more, ``B`` is a Markov chain: each
    region carries its earlier boundary to its later one, which is then scaled to its K_B.
    """

    def __init__(self, kernels: Sequence[Kernel], links: Sequence[Link]) -> None:
        if len(kernels) != len(links) + 1:
            raise InputError(
                f"{len(links)} links need {len(links) + 1} kernels, not {len(kernels)}"
            )
        self._edges = np.array([link.at for link in links], dtype=float)
        if (np.diff(self._edges) <= 0).any():
            raise InputError(f"links must be in increasing order, not {self._edges.tolist()}")
        self._kernels, self._links = tuple(kernels), tuple(links)
        # One entry of B for each shared quantity: (its link, its order of derivative).
        self._shared = [
            (index, order)
            for index, link in enumerate(links)
            for order in _SHARED_ORDERS[link.continuity]
        ]
        self._boundary = np.zeros((len(self._shared),) * 2)
        self._precisions = [self._chain(region) for region in range(len(kernels))]

    def __repr__(self) -> str:
        return f"MarkovRegionLink({list(self._kernels)}, {list(self._links)})"

    def _entries(self, *links: int) -> list[int]:
        return [entry for entry, (link, _) in enumerate(self._shared) if link in links]

    def _to_boundary(self, region: int, inputs: Array, order: int) -> Array:
        """Return K_r(inputs, B) over the region's own boundaries."""
        entries = [self._shared[entry] for entry in self._entries(region - 1, region)]
        columns = [
            self._kernels[region](inputs, self._edges[link], derivatives=(order, shared))
            for link, shared in entries
        ]
        return np.hstack([np.empty((len(inputs), 0)), *columns])

    def _chain(self, region: int) -> Array:
        """Extend Cov(B) across a region, and return the region's K_r(B, B)^-1."""
        entry, leaving = self._entries(region - 1), self._entries(region)
        both, n = entry + leaving, len(entry)
        own = np.zeros((len(both),) * 2)
        for row, (link, order) in enumerate(self._shared[index] for index in both):
            own[row] = self._to_boundary(region, self._edges[link : link + 1], order)
        if leaving:
            carry = own[n:, :n] @ _inverse(own[:n, :n])
            cross = carry @ self._boundary[entry]
            variance = own[n:, n:] - carry @ own[:n, n:] + cross[:, entry] @ carry.T
            if (given := self._links[region].variance) is not None:
                wanted = np.atleast_2d(np.asarray(given, dtype=float))
                cross = _rescaling(variance, wanted) @ cross
                variance = wanted
            self._boundary[leaving] = cross
            self._boundary[:, leaving] = cross.T
            self._boundary[np.ix_(leaving, leaving)] = variance
        precision = _inverse(own)
        linked = self._boundary[np.ix_(both, both)]
        scale = _scale(linked + _RANK_TOLERANCE * own)
        if (np.abs(own @ precision @ linked - linked) > _MISFIT * np.outer(scale, scale)).any():
            raise InputError(
                f"region {region}, {self._kernels[region]}, is too rigid to take the variances "
                "of its links; change their variance or their continuity"
            )
        return precision

    def _covariance(self, a: Array, b: Array, order_a: int, order_b: int) -> Array:
        regions_a, regions_b = (np.searchsorted(self._edges, x, side="right") for x in (a, b))
        gain_a, gain_b = (np.zeros((len(x), len(self._shared))) for x in (a, b))
        within = np.zeros((len(a), len(b)))
        for region, (kernel, precision) in enumerate(
            zip(self._kernels, self._precisions, strict=True)
        ):
            rows, columns = np.flatnonzero(regions_a == region), np.flatnonzero(regions_b == region)
            entries = np.array(self._entries(region - 1, region), dtype=np.intp)
            gain = self._to_boundary(region, a[rows], order_a) @ precision
            reach = self._to_boundary(region, b[columns], order_b)
            gain_a[np.ix_(rows, entries)] = gain
            gain_b[np.ix_(columns, entries)] = reach @ precision
            own = kernel(a[rows], b[columns], derivatives=(order_a, order_b))
            within[np.ix_(rows, columns)] = own - gain @ reach.T
        return within + gain_a @ self._boundary @ gain_b.T


def _power(matrix: Array, exponent: float) -> Array:
    """Raise a positive semi-definite matrix to a power, leaving its null space at zero."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > _RANK_TOLERANCE * values.max(initial=0.0)
    return np.asarray(vectors[:, kept] * values[kept] ** exponent @ vectors[:, kept].T)


def _inverse(matrix: Array) -> Array:
    """Return a generalised inverse that does not depend on the units of value and slope."""
    if not matrix.size:
        return matrix
    units = np.outer(_scale(matrix), _scale(matrix))
    return np.asarray(_power(matrix / units, -1.0) / units)


def _rescaling(have: Array, want: Array) -> Array:
    """Return a linear map from one covariance to another, the same in any units."""
    before, after = _scale(have), _scale(want)
    whiten = _power(have / np.outer(before, before), -0.5) / before
    return np.asarray(after[:, None] * _power(want / np.outer(after, after), 0.5) @ whiten)


def _scale(matrix: Array) -> Array:
    """Return the standard deviations, with one in place of zero."""
    return np.sqrt(np.where(np.diag(matrix) > 0, np.diag(matrix), 1.0))
