"""A pose in the plane."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple, TypeVar

import numpy as np

from gp_fault_tracker.arrays import Array, Points

_P = TypeVar("_P", complex, Points)

LEVER = 4.0
"""Metres. A turn is compared with a shift by how far it moves a point at this typical range."""
TO_METRES = np.array([1.0, 1.0, LEVER])
"""Multiplies ``(x, y, yaw)`` into three comparable lengths."""
DEGREES_OF_FREEDOM = 3


class Pose(NamedTuple):
    """The map ``z -> R(yaw) z + (x, y)``."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    @classmethod
    def of(cls, vector: Array) -> Pose:
        """Make a pose of plain floats from an array of shape (3,)."""
        return cls(*vector.tolist())

    @property
    def shift(self) -> complex:
        """The translation."""
        return complex(self.x, self.y)

    @property
    def turn(self) -> complex:
        """The rotation, as a unit complex number."""
        return cmath.rect(1.0, self.yaw)

    def apply(self, points: _P) -> _P:
        """Move points from this pose's own frame to its parent's."""
        return points * cmath.rect(1.0, self.yaw) + complex(self.x, self.y)

    def undo(self, points: _P) -> _P:
        """Move points from the parent's frame to this pose's own."""
        return (points - complex(self.x, self.y)) * cmath.rect(1.0, -self.yaw)

    def inverse(self) -> Pose:
        """Return the pose of the parent's frame in this one."""
        origin = self.undo(0j)
        return Pose(origin.real, origin.imag, -self.yaw)

    def moved_like(self, before: Pose, after: Pose) -> Pose:
        """Return this pose after the move, in its own frame, that took ``before`` to ``after``."""
        if before == after:
            return self
        shift = self.apply(before.undo(after.shift))
        return Pose(shift.real, shift.imag, self.yaw + after.yaw - before.yaw)

    def near(self, yaw: float) -> Pose:
        """Return the same pose, with its yaw within half a turn of this one."""
        if abs(self.yaw - yaw) <= math.pi:
            return self
        return Pose(self.x, self.y, yaw + wrap(self.yaw - yaw))

    def distance(self, other: Pose) -> float:
        """Return roughly how far a typical point moves between the two poses, in metres."""
        return math.hypot(self.x - other.x, self.y - other.y, LEVER * wrap(self.yaw - other.yaw))


def wrap(angle: float) -> float:
    """Return the same angle between -pi and pi."""
    return math.remainder(angle, math.tau)


def as_xy(points: Points) -> Array:
    """View points of shape (n,) as coordinates of shape (n, 2)."""
    return np.ascontiguousarray(points).view(np.float64).reshape(-1, 2)
