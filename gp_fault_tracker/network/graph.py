"""Solve the poses and the clocks of all scanners together, from simultaneous sightings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.pose import Pose

UNKNOWNS = 4
"""Those of each scanner: x, y, yaw and its clock's offset."""
_STEPS = 2
"""Gauss-Newton steps. The last solution is a good start."""
_OUTLIER = 9.0
"""The squared residual, in SDs, at which a pair has half its weight."""
_SHARED = 3.0
"""Successive pairs that share their error, so that they count as one."""
_LEAST_SD = np.array([0.005, 0.005, 0.0005, 0.0])
"""Metres and radians that remain however many pairs there are, as nobody is a perfect target."""


class Seat(NamedTuple):
    """Where a scanner is supposed to be in the anchor's frame, and what its clock lacks.

    ``offset`` is the seconds to add to its stamps. The ``covariance`` is of x, y, yaw and that.
    """

    pose: Pose = Pose()
    offset: float = 0.0
    covariance: Array = np.zeros((UNKNOWNS, UNKNOWNS))


class Pair(NamedTuple):
    """One person as two scanners saw them, each in its nominal frame, ``apart`` in their stamps.

    The ``velocity`` is in the anchor's frame, and the ``variance`` is that of the difference.
    """

    first: complex
    second: complex
    velocity: complex
    apart: float
    variance: float

    def swapped(self) -> Pair:
        """Return the same, with the other scanner first."""
        return Pair(self.second, self.first, self.velocity, -self.apart, self.variance)


def residuals(pairs: Pair, first: Seat, second: Seat) -> complex:
    """Return by how much the two sightings differ. A pair's fields may be arrays."""
    walked = pairs.velocity * (pairs.apart + first.offset - second.offset)
    return first.pose.apply(pairs.first) - second.pose.apply(pairs.second) - walked


def solve(
    seats: Mapping[str, Seat],
    priors: Mapping[str, Seat],
    edges: Mapping[tuple[str, str], Sequence[Pair]],
) -> dict[str, Seat]:
    """Return better ``seats``. Those that have no prior, as the anchor, stay where they are."""
    seats, order = dict(seats), {name: UNKNOWNS * k for k, name in enumerate(seats)}
    free = np.repeat([name in priors for name in seats], UNKNOWNS)
    columns = {
        names: Pair._make(map(np.array, zip(*pairs, strict=True)))
        for names, pairs in edges.items()
        if pairs
    }
    for _ in range(_STEPS):
        information, pull = np.zeros((len(free), len(free))), np.zeros(len(free))
        for name, prior in priors.items():
            own, seat = slice(order[name], order[name] + UNKNOWNS), seats[name]
            off = np.append(
                seat.pose.near(prior.pose.yaw).vector - prior.pose.vector,
                seat.offset - prior.offset,
            )
            information[own, own] = np.linalg.inv(prior.covariance)
            pull[own] = information[own, own] @ off
        for (first, second), pairs in columns.items():
            both = np.add.outer([order[first], order[second]], np.arange(UNKNOWNS)).ravel()
            gained, pulled = _normal_equations(pairs, seats[first], seats[second])
            information[np.ix_(both, both)] += gained
            pull[both] += pulled
        covariance = np.zeros_like(information)
        covariance[np.ix_(free, free)] = np.linalg.inv(information[np.ix_(free, free)])
        step = covariance @ pull
        for name in priors:
            own, (x, y, yaw, upside_down) = (
                slice(order[name], order[name] + UNKNOWNS),
                seats[name].pose,
            )
            x, y, yaw, offset = (np.array([x, y, yaw, seats[name].offset]) - step[own]).tolist()
            spread = covariance[own, own] + np.diag(_LEAST_SD**2)
            seats[name] = Seat(Pose(x, y, yaw, upside_down).near(0.0), offset, spread)
    return seats


def _normal_equations(pairs: Pair, first: Seat, second: Seat) -> tuple[Array, Array]:
    """Return those of one edge, for the unknowns of its first scanner and then of its second."""
    off, ones = np.asarray(residuals(pairs, first, second)), np.ones_like(pairs.first)
    jacobian = np.array(
        [
            sign * by
            for sign, arms in (
                (1, first.pose.turned(pairs.first)),
                (-1, second.pose.turned(pairs.second)),
            )
            for by in (ones, 1j * ones, 1j * arms, -pairs.velocity)
        ]
    )
    weighted = jacobian.conj() / (_SHARED * (pairs.variance + np.abs(off) ** 2 / _OUTLIER))
    return (weighted @ jacobian.T).real, (weighted @ off).real
