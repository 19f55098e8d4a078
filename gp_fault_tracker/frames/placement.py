"""Where the scan's frame lies in the frame in which people are published."""

from __future__ import annotations

import cmath
from typing import NamedTuple, TypeVar

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.laser.scans.pose import Pose

_P = TypeVar("_P", complex, Points)


class Placement(NamedTuple):
    """A pose in the plane. Seen from above, a frame that is ``upside_down`` has its y mirrored."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    upside_down: bool = False

    @classmethod
    def of(cls, pose: Pose, *, upside_down: bool) -> Placement:
        """Return the placement of a pose. If ``upside_down``, that is given as seen from below."""
        return cls(*(pose.mirrored() if upside_down else pose), upside_down)

    def then(self, pose: Pose) -> Placement:
        """Return the placement of a pose that is given in the scan's frame."""
        shift, turn = self.apply(pose.shift), -pose.yaw if self.upside_down else pose.yaw
        return Placement(shift.real, shift.imag, self.yaw + turn, self.upside_down)

    @property
    def shift(self) -> complex:
        """The translation."""
        return complex(self.x, self.y)

    def turned(self, vectors: _P) -> _P:
        """Give directions of the scan's frame in the other."""
        return (vectors.conjugate() if self.upside_down else vectors) * cmath.rect(1.0, self.yaw)

    def apply(self, points: _P) -> _P:
        """Move points from the scan's frame to the other."""
        return self.turned(points) + complex(self.x, self.y)

    def undo(self, points: _P) -> _P:
        """Move points into the scan's frame."""
        upright = Pose(self.x, self.y, self.yaw).undo(points)
        return upright.conjugate() if self.upside_down else upright

    def inverse(self) -> Placement:
        """Return where the other frame lies in the scan's."""
        origin, yaw = self.undo(0j), self.yaw if self.upside_down else -self.yaw
        return Placement(origin.real, origin.imag, yaw, self.upside_down)
