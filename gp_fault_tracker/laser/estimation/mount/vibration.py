"""Notice a scanner that shakes on its robot."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.laser.registration.shake import Shake


class Vibration:
    """The scanner shakes as far as both its pose and its pose less the wheels' scatter.

    The first also holds a robot that weaves, and the second the jitter of the odometry's stamps.
    """

    def __init__(self) -> None:
        self._in_map, self._on_base = Shake(np.zeros(3)), Shake(np.zeros(3))
        self._travel, self._unreported = np.zeros(3), np.zeros(3)

    def update(self, time: float, scanner: Twist, wheels: Twist) -> None:
        """Take one step of the scanner, as the map and as the wheels show it."""
        self._travel += scanner
        self._unreported += np.subtract(scanner, wheels)
        for shake, summed in ((self._in_map, self._travel), (self._on_base, self._unreported)):
            shake.add(time, Pose.of(summed))
            shake.update(time)

    @property
    def sd(self) -> Array:
        """That of x, y and yaw from scan to scan."""
        return np.asarray(np.sqrt(np.minimum(self._in_map.usual, self._on_base.usual)))
