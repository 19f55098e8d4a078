"""Robust point-to-line ICP (iterative closest point) of a scan against a map's surfaces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gp_fault_tracker.arrays import SURE_SDS, Array, Indices, Mask, Points, eigenvectors, solve
from gp_fault_tracker.frames.pose import LEVER, Pose
from gp_fault_tracker.laser.mapping.surfaces import STRUCTURE, Surfaces
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.range_fault import NO_RANGE_FAULT, RangeFault

WIDE = (0.25, 0.12, 0.06, 0.03, 0.012)
"""Metres of extra tolerance, step by step, that pull in a pose from half a metre away."""
_CUTOFF = 4.5
"""SDs beyond which Tukey's biweight gives a return no weight."""
_RUN_LENGTH = 7
"""Neighbouring returns whose residuals are averaged, to show a surface that has shifted."""
_RUN_OFFSET = 1.2
"""SDs. A run that is off by this much on average gets half its weight."""
_RUN_FILTER = np.full(_RUN_LENGTH, 1 / _RUN_LENGTH / _RUN_OFFSET)
_CONVERGED = 0.004
"""Metres. After a smaller step, the fit is done."""
_SAME_PIECES = 0.02
"""Metres. Within this, each return keeps its piece of surface, as neighbouring pieces overlap."""
_MAX_STEPS = 6
"""Steps after which a fit that has not converged is taken as it is."""
DAMPING = np.eye(3) / 0.3**2
"""A prior of 0.3 m on a step, which keeps it finite along a direction that nothing fixes."""
_MIN_FACING = 0.04
"""A squared tangent. A return that faces a motion by less may do so only by noise in its normal."""
_MIN_SHARE = 3e-4
"""The share of all weight that the returns which face a direction need to fix it."""
OPEN_SD = 0.1
"""Metres. A direction that is known less well than this counts as open."""
_WALKERS = 2
"""A direction must be fixed without this many of the movable objects: they may be people."""
_SECTORS = 8
"""Runs of returns, within which errors may be shared."""
_GAIN_OVER_LOSS = 2
"""A better fit gains this many inliers for each one that it loses."""
_CHANCE_GAIN = 2
"""Inliers that a fit can gain by chance."""


@dataclass
class Fit:
    """A pose fitted to n points, whose ``ranges`` were corrected first.

    ``arms`` are the points as the room sees them from the scanner. Each was laid on one of the
    room's ``pieces``, which has an owner and a ``variance``, and is ``misfit`` squared SDs off it.
    Each has two ``residuals``: across its surface, and along it; shape (2n,). ``weights`` has shape
    (2, n), and ``jacobian``, their derivatives by ``(x, y, LEVER * yaw)``, has shape (3, 2, n).
    """

    pose: Pose
    ranges: RangeFault
    arms: Points
    pieces: Indices
    owners: Indices
    variance: Array
    misfit: Array
    residuals: Array
    jacobian: Array
    weights: Array

    @cached_property
    def inliers(self) -> Mask:
        """Which points lie on the room."""
        return self.misfit < SURE_SDS**2

    @cached_property
    def count(self) -> int:
        """The number of points that lie on the room."""
        return int(np.count_nonzero(self.inliers))

    @property
    def share(self) -> float:
        """Their share of all points."""
        return self.count / len(self.misfit)

    def beats(self, other: Fit) -> bool:
        """Say whether this explains more than another fit of the same points."""
        return self.explains_more_than(other.inliers)

    def explains_more_than(self, inliers: Mask) -> bool:
        """Say whether this explains clearly more, and at little cost.

        After a real knock the right pose explains almost all that the wrong one did. A pose that
        follows moved furniture has to give up the walls.
        """
        gained = np.count_nonzero(self.inliers & ~inliers)
        lost = np.count_nonzero(inliers & ~self.inliers)
        return bool(gained > _GAIN_OVER_LOSS * lost + _CHANCE_GAIN)

    def match(self) -> Match:
        """Keep the directions of the pose that structure fixes."""
        directions, information = self.fixed_directions(self.jacobian)
        return Match(self.pose, directions, 1 / information)

    def disagreement(self, directions: Array) -> Array:
        """Return the variance along these directions that comes from sectors which disagree.

        This is the cluster-robust ("sandwich") estimate. It is large where the model is wrong.
        """
        count = len(self.misfit)
        rows = directions @ self.jacobian[:, 0]
        weighted, starts = rows * self.weights[0], np.arange(0, count, -(-count // _SECTORS))
        pulls, holds = np.add.reduceat(
            [weighted * self.residuals[:count], weighted * rows], starts, 2
        )
        total = holds.sum(axis=1, keepdims=True) + OPEN_SD**-2
        apart = (pulls - holds / total * pulls.sum(axis=1, keepdims=True)) / total
        return np.asarray((apart * apart).sum(axis=1))

    def fixed_directions(self, jacobian: Array) -> tuple[Array, Array]:
        """Return the directions that structure fixes among k unknowns, with their information.

        ``jacobian`` has the derivatives of the residuals by those, shape (k, 2, n).
        """
        count = len(jacobian)
        rows = jacobian.reshape(count, -1)
        directions = eigenvectors((rows * self.weights.ravel()) @ rows.T)
        # How far a unit motion in each direction moves each point, squared: (k, n) each.
        moved_across, moved_along = ((directions @ rows) ** 2).reshape(count, 2, -1).swapaxes(0, 1)
        facing = moved_across > _MIN_FACING * moved_along
        by_point = moved_across * self.weights[0] * facing + moved_along * self.weights[1]
        by_owner = np.array([np.bincount(self.owners, row) for row in by_point])
        movable = np.sort(by_owner[:, STRUCTURE + 1 :], axis=1)
        information = by_owner[:, STRUCTURE] + movable[:, :-_WALKERS].sum(axis=1)
        # What each direction would have if every point faced it. Noisy normals give a share of it.
        utmost = (moved_across + moved_along) @ self.weights[0]
        fixed = information > _MIN_SHARE * utmost + OPEN_SD**-2
        fixed &= by_owner.sum(axis=1) > _CHANCE_GAIN * by_point.max(axis=1)
        return directions[fixed], information[fixed]


def fit(
    surfaces: Surfaces,
    points: Points,
    pose: Pose,
    blurs: Sequence[float] = (),
    ranges: RangeFault = NO_RANGE_FAULT,
) -> Fit:
    """Refine ``pose`` by reweighted Gauss-Newton: one step for each blur, then to convergence."""
    for blur in blurs:
        pose = step(surfaces, points, pose, ranges, blur).pose
    paired_at, pieces = pose, None
    for _ in range(_MAX_STEPS):
        result = step(surfaces, points, pose, ranges, pieces=pieces)
        if result.pose.distance(pose) < _CONVERGED:
            break
        pose, pieces = result.pose, result.pieces
        if pose.distance(paired_at) > _SAME_PIECES:
            paired_at, pieces = pose, None
    return result


def explained(surfaces: Surfaces, points: Points) -> Mask:
    """Say which points of the room's frame lie on its surfaces."""
    if not len(surfaces):
        return np.zeros(len(points), dtype=bool)
    return step(surfaces, points, Pose(), NO_RANGE_FAULT).inliers


def step(
    surfaces: Surfaces,
    points: Points,
    pose: Pose,
    ranges: RangeFault,
    blur: float = 0.0,
    pieces: Indices | None = None,
) -> Fit:
    """Make one step. All but the pose of the result is as it was before that step.

    Each point is laid on the nearest piece of surface, unless its ``pieces`` are given.
    """
    turned = ranges.correct(points) * pose.turn
    placed = turned + pose.shift
    nearest = surfaces.nearest(placed) if pieces is None else pieces
    # Multiplying by the conjugate normal turns a vector into its piece's own axes.
    to_piece = surfaces.normal[nearest].conj()
    residual = (placed - surfaces.centre[nearest]) * to_piece
    across, along = residual.real, residual.imag
    variance = surfaces.variance[nearest] + blur**2
    overshoot = np.maximum(np.abs(along) - surfaces.reach[nearest], 0.0)
    misfit = (across**2 + overshoot**2) / variance

    trust = np.maximum(1 - misfit / _CUTOFF**2, 0.0) ** 2 * surfaces.weight[nearest]
    if not blur and len(points) > _RUN_LENGTH:
        # Furniture that moved by a few SDs hides in the noise of each return, but not of a run.
        # The normals all face the scanner, so that the residuals of a run have one sign.
        run = np.correlate(across * (trust > 0) / np.sqrt(variance), _RUN_FILTER, "same")
        trust /= 1 + np.square(run * run)
    weight = trust / variance
    weights = np.array([weight, np.minimum(trust * surfaces.grip[nearest], weight)])

    # A unit of x moves a point by 1, a unit of y by i, and a turn at right angles to its ray.
    by_x = to_piece
    by_y = 1j * to_piece
    by_yaw = turned / LEVER * by_y
    jacobian = np.array([[motion.real, motion.imag] for motion in (by_x, by_y, by_yaw)])
    rows = jacobian.reshape(3, -1)
    weighted = rows * weights.ravel()
    # A blur weakens every weight, so the damping must weaken too or it would hold the step back.
    information = weighted @ rows.T + DAMPING / (1 + blur / _CONVERGED)
    residuals = np.concatenate([across, along])
    dx, dy, arc = solve(information, weighted @ residuals).tolist()
    moved = Pose(pose.x - dx, pose.y - dy, pose.yaw - arc / LEVER)
    owners = surfaces.owner[nearest]
    return Fit(
        moved, ranges, turned, nearest, owners, variance, misfit, residuals, jacobian, weights
    )
