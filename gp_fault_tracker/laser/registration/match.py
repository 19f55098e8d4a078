"""What a scan says about the scanner's pose."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.laser.scans.pose import DEGREES_OF_FREEDOM, TO_METRES, Pose

_SAME_DIRECTIONS = 0.1
"""Radians by which noise can tilt the directions that one room fixes, from scan to scan."""


class Match(NamedTuple):
    """A pose, known along k directions: three in a room, two by a wall, none in a field.

    The rows of ``directions``, shape (k, 3), are orthonormal in ``(x, y, LEVER * yaw)``. Along
    each, ``pose`` has the ``variance`` (k,) that the noise of one scan's returns explains. It may
    be the mean over several ``scans``.
    """

    pose: Pose
    directions: Array
    variance: Array
    scans: int = 1

    @classmethod
    def blind(cls, pose: Pose) -> Match:
        """Return a match that says nothing."""
        return cls(pose, np.zeros((0, DEGREES_OF_FREEDOM)), np.zeros(0))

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

    def completed_by(self, belief: Pose) -> Pose:
        """Return the matched pose, with ``belief`` in the directions that the room leaves open."""
        if self.fixes_pose:
            return self.pose
        offset = np.subtract(self.pose, belief) * TO_METRES
        return Pose.of(belief + self.directions @ offset @ self.directions / TO_METRES)
