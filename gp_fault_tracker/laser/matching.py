"""Robust point-to-line matching of a scan to the room's surfaces."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Mask, Points, solve
from gp_fault_tracker.laser.pose import LEVER, TO_METRES, Pose, as_xy, wrap
from gp_fault_tracker.laser.surfaces import Surfaces

WIDE = (0.25, 0.12, 0.06, 0.03, 0.012)
"""Metres of extra tolerance, step by step, that pull in a pose from half a metre away."""
_CUTOFF = 4.5
"""Tukey's biweight gives no weight beyond this many SDs."""
_INLIER = 3.0
_RUN = np.full(7, 1 / 7 / 1.2)
"""Neighbouring returns that are off by 1.2 SDs on average get half their weight."""
_CONVERGED, _MAX_STEPS = 0.004, 6
"""Metres. After a smaller step, no return changes its piece of surface."""
_DAMPING = np.eye(3) / 0.3**2
"""Keeps a step finite along a direction that the room does not fix."""
_MIN_FACING, _MIN_SHARE = 0.04, 3e-4
"""Noise in a wall's normals must not seem to fix a motion along it. So a return counts only if it
faces the motion by this squared tangent, and together they must hold this share of all weight."""
_MAX_SD = 0.1
_JITTER = 0.1
_WALKERS = 2
"""A direction must be fixed without this many of the movable objects: they may be people."""
_SEARCH_YAWS = np.radians(np.arange(-180, 180, 3))
_SEARCH_POINTS, _SEARCH_BLUR, _SEARCH_PEAKS = 48, 0.5, 3


@dataclass(frozen=True)
class Match:
    """What a scan says about the scanner's pose: nothing, or up to three directions of it.

    The rows of ``directions``, shape (k, 3), are orthonormal in ``(x, y, LEVER * yaw)``. Along
    each, ``pose`` has the ``variance`` (k,) that the noise of the returns explains.
    """

    pose: Pose
    directions: Array
    variance: Array

    @classmethod
    def blind(cls, pose: Pose) -> Match:
        """Return a match that says nothing."""
        return cls(pose, np.zeros((0, 3)), np.zeros(0))

    def opens_like(self, other: Match) -> bool:
        """Whether both leave the same directions open, but for jitter."""
        rank = len(self.variance)
        if rank != len(other.variance) or rank == 3:
            return rank == len(other.variance)
        return bool(rank - ((self.directions @ other.directions.T) ** 2).sum() < _JITTER**2)

    def within(self, other: Match) -> Match:
        """Leave exactly the directions open that ``other`` does.

        A filter would read their jitter as evidence, and grow sure of what the room cannot show.
        """
        if len(self.variance) == 3:
            return self
        directions = self.directions @ other.directions.T @ other.directions
        return Match(self.pose, directions, self.variance)

    def completed_by(self, belief: Pose) -> Pose:
        """Return the matched pose, with ``belief`` in the directions that the room leaves open."""
        if len(self.variance) == 3:
            return self.pose
        offset = np.subtract(self.pose, belief) * TO_METRES
        return Pose.of(belief + self.directions @ offset @ self.directions / TO_METRES)


@dataclass(frozen=True)
class Fit:
    """A pose fitted to n points, with each point's two rows: across its surface, and along it.

    ``jacobian`` has shape (3, 2n) and ``weights`` (n, 2); ``inliers`` and ``owners`` are (n,).
    """

    pose: Pose
    inliers: Mask
    owners: Indices
    jacobian: Array
    weights: Array

    @property
    def count(self) -> int:
        """The number of points that lie on the room."""
        return int(np.count_nonzero(self.inliers))

    def beats(self, other: Fit) -> bool:
        """Whether this explains clearly more, and at little cost.

        After a real knock the right pose explains almost all that the wrong one did. A pose that
        follows moved furniture has to give up the walls.
        """
        gained = np.count_nonzero(self.inliers & ~other.inliers)
        return bool(gained > 2 * np.count_nonzero(other.inliers & ~self.inliers) + 2)

    def match(self) -> Match:
        """Keep the directions that structure fixes, with the information that it gives."""
        weights = self.weights.ravel()
        directions = np.linalg.eigh((self.jacobian * weights) @ self.jacobian.T)[1].T
        motion = (directions @ self.jacobian) ** 2
        parts = motion * weights
        across, along = motion[:, ::2], motion[:, 1::2]
        parts = parts[:, ::2] * (across > _MIN_FACING * along) + parts[:, 1::2]
        size = int(self.owners.max(initial=0)) + 1
        slots = (self.owners + size * np.arange(3)[:, None]).ravel()
        by_owner = np.bincount(slots, parts.ravel(), 3 * size).reshape(3, size)
        information = by_owner[:, 0] + np.sort(by_owner[:, 1:], axis=1)[:, :-_WALKERS].sum(axis=1)
        floor = _MIN_SHARE * (across + along) @ self.weights[:, 0] + _MAX_SD**-2
        seen = information > floor
        return Match(self.pose, directions[seen], 1 / information[seen])


def fit(
    surfaces: Surfaces,
    points: Points,
    pose: Pose,
    blurs: Sequence[float] = (),
    *,
    guess: Indices | None = None,
) -> Fit:
    """Refine ``pose`` by reweighted Gauss-Newton: one step for each blur, then until it settles.

    ``guess`` gives each point's piece of surface for the first step, which saves the search.
    """
    for blur in blurs:
        pose = _step(surfaces, points, pose, blur).pose
    for _ in range(_MAX_STEPS):
        result, guess = _step(surfaces, points, pose, 0.0, guess), None
        if result.pose.distance(pose) < _CONVERGED:
            break
        pose = result.pose
    return result


def search(surfaces: Surfaces, points: Points, last: Pose) -> list[Fit]:
    """Fit from the nominal pose and from the best few yaws of a whole turn, nearest first."""
    sample = points[:: math.ceil(len(points) / _SEARCH_POINTS)]
    turned = np.exp(1j * (last.yaw + _SEARCH_YAWS))[:, None] * sample + last.shift
    distance = surfaces.tree.query(as_xy(turned.ravel()), distance_upper_bound=_SEARCH_BLUR)[0]
    score = np.maximum(1 - distance / _SEARCH_BLUR, 0.0).reshape(turned.shape).sum(axis=1)
    peaks = np.flatnonzero((score >= np.roll(score, 1)) & (score > np.roll(score, -1)))
    best = peaks[np.argsort(-score[peaks])[:_SEARCH_PEAKS]]
    starts = [Pose(), *(last._replace(yaw=wrap(last.yaw + _SEARCH_YAWS[k])) for k in best)]
    fits = [fit(surfaces, points, start, WIDE) for start in starts]
    return sorted(fits, key=lambda found: found.pose.distance(last))


def explained(surfaces: Surfaces, points: Points) -> Mask:
    """Say which points of the room's frame lie on its surfaces."""
    if not len(surfaces):
        return np.zeros(len(points), dtype=bool)
    return _step(surfaces, points, Pose(), 0.0).inliers


def _step(
    surfaces: Surfaces, points: Points, pose: Pose, blur: float, nearest: Indices | None = None
) -> Fit:
    turned = points * pose.turn
    placed = turned + pose.shift
    if nearest is None:
        nearest = surfaces.nearest(placed)
    # Multiplying by the conjugate normal puts "across" in the real part, "along" in the other.
    to_piece = surfaces.normal[nearest].conj()
    residual = (placed - surfaces.centre[nearest]) * to_piece
    variance = surfaces.variance[nearest] + blur**2
    overshoot = np.maximum(np.abs(residual.imag) - surfaces.reach[nearest], 0.0)
    misfit = (residual.real**2 + overshoot**2) / variance
    trust = np.maximum(1 - misfit / _CUTOFF**2, 0.0) ** 2 * surfaces.weight[nearest]
    if not blur and len(points) > len(_RUN):
        # Furniture that moved by a few SDs hides in the noise of each return, but not of a run.
        # The normals all face the scanner, so that the residuals of a run have one sign.
        run = np.correlate(residual.real * (trust > 0) / np.sqrt(variance), _RUN, "same")
        trust /= 1 + run * run * run * run
    weights = np.empty((len(points), 2))
    weights[:, 0] = trust / variance
    weights[:, 1] = np.minimum(trust * surfaces.grip[nearest], weights[:, 0])
    sideways = 1j * to_piece
    jacobian = np.array([to_piece, sideways, turned * sideways / LEVER]).view(np.float64)
    weighted = jacobian * weights.ravel()
    dx, dy, arc = solve(
        weighted @ jacobian.T + _DAMPING / (1 + blur / _CONVERGED),
        weighted @ residual.view(np.float64),
    ).tolist()
    moved = Pose(pose.x - dx, pose.y - dy, pose.yaw - arc / LEVER)
    return Fit(moved, misfit < _INLIER**2, surfaces.owner[nearest], jacobian, weights)
