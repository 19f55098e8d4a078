"""A pose in the plane, and a step from one to the next."""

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


class Twist(NamedTuple):
    """A velocity in the mover's own frame, or a step that it makes along a circular arc."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    @property
    def shift(self) -> complex:
        """The linear part."""
        return complex(self.x, self.y)

    def times(self, factor: float) -> Twist:
        """Return a multiple."""
        return Twist(factor * self.x, factor * self.y, factor * self.yaw)

    @property
    def length(self) -> float:
        """Roughly how far the step moves a typical point, in metres."""
        return math.hypot(self.x, self.y, LEVER * self.yaw)

    def mirrored(self) -> Twist:
        """Return the twist as it looks from below."""
        return Twist(self.x, -self.y, -self.yaw)

    def at(self, mount: Pose) -> Twist:
        """Return the twist of something that is fixed to the mover at ``mount``."""
        shift = (self.shift + 1j * self.yaw * mount.shift) / mount.turn
        return Twist(shift.real, shift.imag, self.yaw)


class Pose(NamedTuple):
    """The map ``z -> R(yaw) z + (x, y)``, from a frame to its parent.

    Seen from above, a frame that is ``upside_down`` has its y mirrored, which comes first.
    """

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    upside_down: bool = False

    @classmethod
    def of(cls, vector: Array) -> Pose:
        """Make a pose of plain floats from an array of shape (3,)."""
        x, y, yaw = vector.tolist()
        return cls(x, y, yaw)

    @property
    def vector(self) -> Array:
        """``(x, y, yaw)``."""
        return np.array(self[:3], dtype=float)

    @property
    def shift(self) -> complex:
        """The translation."""
        return complex(self.x, self.y)

    @property
    def turn(self) -> complex:
        """The rotation, as a unit complex number."""
        return cmath.rect(1.0, self.yaw)

    @property
    def axes(self) -> Array:
        """The matrix that turns a small ``(x, y, yaw)`` of this frame into one of its parent."""
        cosine, sine, up = math.cos(self.yaw), math.sin(self.yaw), 1.0 - 2 * self.upside_down
        return np.array([[cosine, -up * sine, 0.0], [sine, up * cosine, 0.0], [0.0, 0.0, up]])

    def turned(self, vectors: _P) -> _P:
        """Give directions of this pose's own frame in its parent's."""
        return (vectors.conjugate() if self.upside_down else vectors) * cmath.rect(1.0, self.yaw)

    def apply(self, points: _P) -> _P:
        """Move points from this pose's own frame to its parent's."""
        return self.turned(points) + complex(self.x, self.y)

    def undo(self, points: _P) -> _P:
        """Move points from the parent's frame to this pose's own."""
        upright = (points - complex(self.x, self.y)) * cmath.rect(1.0, -self.yaw)
        return upright.conjugate() if self.upside_down else upright

    def inverse(self) -> Pose:
        """Return the pose of the parent's frame in this one."""
        origin, yaw = self.undo(0j), self.yaw if self.upside_down else -self.yaw
        return Pose(origin.real, origin.imag, yaw, self.upside_down)

    def moved_like(self, before: Pose, after: Pose) -> Pose:
        """Return this pose after the move, in its own frame, that took ``before`` to ``after``."""
        return self if before == after else self.then(before.inverse().then(after))

    def then(self, other: Pose) -> Pose:
        """Return in the parent's frame a pose that is given in this one."""
        shift, yaw = self.apply(other.shift), -other.yaw if self.upside_down else other.yaw
        return Pose(shift.real, shift.imag, self.yaw + yaw, self.upside_down != other.upside_down)

    def mirrored(self) -> Pose:
        """Return the pose as it looks from below."""
        return Pose(self.x, -self.y, -self.yaw, self.upside_down)

    def advanced(self, step: Twist) -> Pose:
        """Return this pose after a step."""
        shift = self.apply(step.shift * _chord(step.yaw))
        return Pose(shift.real, shift.imag, self.yaw + step.yaw)

    def twist_to(self, other: Pose) -> Twist:
        """Return the step, of at most half a turn, that leads to another pose."""
        yaw = wrap(other.yaw - self.yaw)
        shift = self.undo(other.shift) / _chord(yaw)
        return Twist(shift.real, shift.imag, yaw)

    def near(self, yaw: float) -> Pose:
        """Return the same pose, with its yaw within half a turn of this one."""
        if abs(self.yaw - yaw) <= math.pi:
            return self
        return self._replace(yaw=yaw + wrap(self.yaw - yaw))

    def distance(self, other: Pose) -> float:
        """Return roughly how far a typical point moves between the two poses, in metres."""
        return math.hypot(self.x - other.x, self.y - other.y, LEVER * wrap(self.yaw - other.yaw))


def _chord(yaw: float) -> complex:
    """Return the chord of an arc of unit length that starts along x and turns by ``yaw``."""
    return cmath.rect(math.sin(yaw / 2) / (yaw / 2), yaw / 2) if yaw / 2 else 1 + 0j


def wrap(angle: float) -> float:
    """Return the same angle between -pi and pi."""
    return math.remainder(angle, math.tau)


def as_xy(points: Points) -> Array:
    """View points of shape (n,) as coordinates of shape (n, 2)."""
    return np.ascontiguousarray(points).view(np.float64).reshape(-1, 2)
