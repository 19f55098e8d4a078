"""An error that all of a scanner's ranges share."""

from __future__ import annotations

from typing import NamedTuple, TypeVar

import numpy as np

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.frames.pose import LEVER

_P = TypeVar("_P", complex, Points)

RANGE_TO_METRES = np.array([1.0, LEVER])
"""Multiplies ``(offset, stretch)`` into two comparable lengths."""
_LEAST_RANGE = 1e-3
"""Metres. A correction never puts a return behind the scanner."""


class RangeFault(NamedTuple):
    """``measured = scale * true + offset``, where the scale is ``1 + stretch``."""

    offset: float = 0.0
    stretch: float = 0.0

    @classmethod
    def of(cls, vector: Array) -> RangeFault:
        """Make a range fault of plain floats from an array of shape (2,)."""
        return cls(*vector.tolist())

    def true_ranges(self, measured: Array) -> Array:
        """Take the fault out of ranges."""
        return np.maximum((measured - self.offset) / (1 + self.stretch), _LEAST_RANGE)

    def correct(self, points: Points) -> Points:
        """Take the fault out of points in the scanner's frame."""
        if not any(self):
            return points
        measured = np.abs(points)
        return points * (self.true_ranges(measured) / measured)

    def distort(self, points: _P) -> _P:
        """Return where true points of the scanner's frame are measured."""
        return points * (1 + self.stretch + self.offset / (abs(points) + _LEAST_RANGE**2))

    def distance(self, other: RangeFault) -> float:
        """Return roughly how far a typical point moves between the two faults, in metres."""
        return abs(self.offset - other.offset) + LEVER * abs(self.stretch - other.stretch)


NO_RANGE_FAULT = RangeFault()
