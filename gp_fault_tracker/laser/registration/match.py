"""What a match starts from, and what it says about the scanner's pose."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.pose import DEGREES_OF_FREEDOM, TO_METRES, Pose
from gp_fault_tracker.laser.scans.range_fault import NO_RANGE_FAULT, RANGE_TO_METRES, RangeFault
from gp_fault_tracker.settings import MatchSettings

_EVERY_DIRECTION = np.eye(DEGREES_OF_FREEDOM)
WHITE_SHARE = 2.0
"""A match's error from scan to scan, as a multiple of the variance that range noise explains.
Changing correspondences add to it."""
_SAME_DIRECTIONS = 0.3
"""Radians by which noise and passers-by can tilt the directions that one room fixes."""


def least_match_error(settings: MatchSettings) -> Array:
    """Return the SDs of x, y and yaw that any match has."""
    return np.array([settings.shift_error, settings.shift_error, settings.yaw_error])


class RangeMatch(NamedTuple):
    """The range fault that fits ``best``, whatever the pose, known along k directions.

    The rows of ``directions``, shape (k, 2), are orthonormal in ``(offset, LEVER * stretch)``, and
    each has a ``variance``. The pose was fitted with the ``assumed`` fault. ``coupling``, shape
    (3, 2), says how it would move with another, in those same lengths.
    """

    assumed: RangeFault = NO_RANGE_FAULT
    best: RangeFault = NO_RANGE_FAULT
    directions: Array = np.zeros((0, 2))
    variance: Array = np.zeros(0)
    coupling: Array = np.zeros((DEGREES_OF_FREEDOM, 2))


class Match(NamedTuple):
    """A pose, known along k directions: three in a room, two by a wall, none in a field.

    The rows of ``directions``, shape (k, 3), are orthonormal in ``(x, y, LEVER * yaw)``. Along
    each, ``pose`` has the ``variance`` (k,) that the noise of one scan's returns explains. It may
    be the mean over several ``scans``. ``scatter`` is the variance of x, y and yaw that has been
    seen from scan to scan, and ``reference_scatter`` is as much of it as the reference's scans had.
    ``disagreement`` is the variance along each direction that the residuals themselves show.
    """

    pose: Pose
    directions: Array
    variance: Array
    scans: int = 1
    ranges: RangeMatch = RangeMatch()
    scatter: Array = np.zeros(DEGREES_OF_FREEDOM)
    reference_scatter: Array = np.zeros(DEGREES_OF_FREEDOM)
    disagreement: Array | float = 0.0

    @classmethod
    def blind(cls, pose: Pose, ranges: RangeFault = NO_RANGE_FAULT) -> Match:
        """Return a match that says nothing."""
        return cls(pose, np.zeros((0, DEGREES_OF_FREEDOM)), np.zeros(0), 1, RangeMatch(ranges))

    @classmethod
    def exact(cls, pose: Pose) -> Match:
        """Return a match that leaves no doubt."""
        return cls(pose, _EVERY_DIRECTION, np.zeros(DEGREES_OF_FREEDOM))

    @property
    def rank(self) -> int:
        """The number of directions that are known."""
        return len(self.variance)

    @property
    def fixes_pose(self) -> bool:
        """Whether no direction is left open."""
        return self.rank == DEGREES_OF_FREEDOM

    def opens_like(self, other: Match) -> bool:
        """Say whether both leave the same directions open, but for noise."""
        if self.rank != other.rank:
            return False
        if self.fixes_pose:
            return True
        overlap = ((self.directions @ other.directions.T) ** 2).sum()
        return bool(self.rank - overlap < _SAME_DIRECTIONS**2)

    def within(self, other: Match) -> Match:
        """Leave exactly the directions open that ``other`` does.

        A filter would read their wobble as evidence, and grow sure of what the room cannot show.
        """
        if self.fixes_pose:
            return self
        directions = self.directions @ other.directions.T @ other.directions
        return self._replace(directions=directions)

    def assuming(self, ranges: RangeFault) -> Match:
        """Return the match that another range fault would have given."""
        if ranges == self.ranges.assumed:
            return self
        change = np.subtract(ranges, self.ranges.assumed) * RANGE_TO_METRES
        pose = Pose.of(self.pose.vector + self.ranges.coupling @ change / TO_METRES)
        return self._replace(pose=pose, ranges=self.ranges._replace(assumed=ranges))

    def completed_by(self, belief: Pose) -> Pose:
        """Return the matched pose, with ``belief`` in the directions that the room leaves open."""
        if self.fixes_pose:
            return self.pose
        offset = (self.pose.near(belief.yaw).vector - belief.vector) * TO_METRES
        return Pose.of(belief.vector + self.directions @ offset @ self.directions / TO_METRES)


class Guess(NamedTuple):
    """What is believed before a scan: the ``last`` pose, and the fault of the ``ranges``.

    ``resting`` is the pose that the scanner had when it was last ``at_rest``. While it drifts, its
    pose is expected to change by ``step``.
    """

    last: Pose = Pose()
    ranges: RangeFault = NO_RANGE_FAULT
    resting: Pose = Pose()
    at_rest: bool = False
    step: Pose = Pose()

    @property
    def next(self) -> Pose:
        """Where the scanner is due."""
        return Pose.of(self.last.vector + self.step.vector)
