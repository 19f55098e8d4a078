"""Fit the range fault beside the pose."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array, Points, solve
from gp_fault_tracker.frames.pose import LEVER, TO_METRES, Pose
from gp_fault_tracker.laser.mapping.surfaces import Surfaces
from gp_fault_tracker.laser.registration.icp import DAMPING, WIDE, Fit, fit, step
from gp_fault_tracker.laser.registration.match import RangeMatch
from gp_fault_tracker.laser.scans.range_fault import RANGE_TO_METRES, RangeFault

_LARGEST = np.array([0.5, 0.2])
"""The offset in metres, and the stretch. A scan that needs more is of another room."""


def match_ranges(found: Fit) -> RangeMatch:
    """Return what a fit says of the range fault, whatever the pose."""
    rows, coupling = _unexplained_by_pose(found)
    directions, information = found.fixed_directions(rows)
    change = _least_squares(found, directions @ rows.reshape(2, -1)) @ directions
    best = RangeFault.of(found.ranges + change / RANGE_TO_METRES)
    return RangeMatch(found.ranges, best, directions, 1 / information, coupling)


def fit_with_ranges(surfaces: Surfaces, points: Points, pose: Pose, ranges: RangeFault) -> Fit:
    """Make a wide fit in which the range fault is free as well."""
    for blur in WIDE:
        found = step(surfaces, points, pose, ranges, blur)
        rows, coupling = _unexplained_by_pose(found)
        change = _least_squares(found, rows.reshape(2, -1))
        pose = Pose.of(found.pose.vector + coupling @ change / TO_METRES)
        ranges = RangeFault.of((ranges + change / RANGE_TO_METRES).clip(-_LARGEST, _LARGEST))
    return fit(surfaces, points, pose, ranges=ranges)


def _unexplained_by_pose(found: Fit) -> tuple[Array, Array]:
    """Return how a range fault moves the residuals once the pose has followed, and how it follows.

    The shapes are (2, 2, n) and (3, 2). This is the Schur complement of the joint fit.
    """
    # More offset draws each point in along its ray, and more stretch does so in proportion.
    arms = found.arms * (found.jacobian[0, 0] + 1j * found.jacobian[0, 1])
    motions = np.array([arms / np.abs(arms), arms / LEVER]) / -(1 + found.ranges.stretch)
    own = np.concatenate([motions.real, motions.imag], axis=1)
    by_pose = found.jacobian.reshape(3, -1)
    weighted = by_pose * found.weights.ravel()
    coupling = -solve(weighted @ by_pose.T + DAMPING, weighted @ own.T)
    return (own + coupling.T @ by_pose).reshape(2, 2, -1), coupling


def _least_squares(found: Fit, rows: Array) -> Array:
    """Return the step along ``rows``, shape (k, 2n), that fits best."""
    count, weighted = len(rows), rows * found.weights.ravel()
    if not count:
        return np.zeros(0)
    return -solve(weighted @ rows.T + DAMPING[:count, :count], weighted @ found.residuals)
