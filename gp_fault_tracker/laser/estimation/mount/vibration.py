"""Notice a scanner that shakes on its robot."""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.laser.registration.shake import Shake

_MEMORY = 3.0
"""Seconds over which the wheels' largest step fades. The poses that show a shake span as long."""


class Vibration:
    """The scatter of the scanner's motion less the wheels'.

    Stamps are seldom right to within a scan, so as much as one step of the wheels is no shake.
    """

    def __init__(self) -> None:
        self._shake, self._unreported = Shake(np.zeros(3)), np.zeros(3)
        self._time, self._step = -math.inf, np.zeros(3)

    def add(self, time: float, scanner: Twist, wheels: Twist) -> None:
        """Take one step of the scanner, as the map and as the wheels show it."""
        faded, self._time = self._step * math.exp((self._time - time) / _MEMORY), time
        self._step = np.maximum(faded, np.abs(wheels))
        self._unreported += np.subtract(scanner, wheels)
        self._shake.add(time, Pose.of(self._unreported))
        self._shake.update(time)

    def size(self, threshold: Array) -> float:
        """Return the SD of x, y or yaw from scan to scan, as a multiple of its ``threshold``."""
        return math.sqrt(max(*((self._shake.usual - self._step**2) / threshold**2).tolist(), 0.0))
