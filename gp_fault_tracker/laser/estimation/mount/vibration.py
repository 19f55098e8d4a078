"""Notice a scanner that shakes on its robot."""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.registration.shake import Shake
from gp_fault_tracker.laser.scans.schedule import LOOK_INTERVAL, Every

_MEMORY = 3.0
"""Seconds over which the wheels' largest step fades. The poses that show a shake span as long."""


class Vibration:
    """The scatter of the scanner's turn less the wheels'. A shift of that size is a poor match.

    Stamps are seldom right to within a scan, so as much as one step of the wheels is no shake.
    """

    def __init__(self) -> None:
        self._shake, self._looks = Shake(np.zeros(3)), Every(4 * LOOK_INTERVAL)
        self._time, self._unreported, self._step = -math.inf, 0.0, 0.0

    def add(self, time: float, scanner: float, wheels: float) -> None:
        """Take the radians by which the scanner turned in one scan, and by which the wheels did."""
        faded, self._time = self._step * math.exp((self._time - time) / _MEMORY), time
        self._step, self._unreported = max(faded, abs(wheels)), self._unreported + scanner - wheels
        self._shake.add(time, Pose(yaw=self._unreported))
        if self._looks.due(time):
            self._shake.update(time)

    @property
    def sd(self) -> float:
        """That of the yaw from scan to scan."""
        return math.sqrt(max(self._shake.usual.item(2) - self._step**2, 0.0))
