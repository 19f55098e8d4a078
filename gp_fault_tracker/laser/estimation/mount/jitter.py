"""Notice stamps that are late by a varying time. A constant lag is a state of the filter."""

from __future__ import annotations

import logging
import math
import statistics
from collections import deque

import numpy as np

from gp_fault_tracker.frames.pose import TO_METRES, Twist
from gp_fault_tracker.laser.estimation.robot import describe_jitter

_log = logging.getLogger(__name__)

_SLOWEST = 0.3
"""m/s at a typical point, below which the noise of a match hides when it was taken."""
_SCANS = 60
"""Scans from which the jitter is measured."""
_MEDIAN_SDS = 0.675 * math.sqrt(6)
"""SDs of white noise that the median size of its second differences has."""


class Jitter:
    """The ``sd`` of the scans' stamps against the odometry's, in seconds.

    A stamp that is late puts the wheels ahead of the scanner by the velocity times that delay.
    """

    def __init__(self) -> None:
        self._changes, self._last = deque[float](), math.nan
        self.sd, self._has_warned = 0.0, False

    def add(self, scanner: Twist, wheels: Twist, velocity: Twist) -> None:
        """Take one scan's step by matching and by the wheels, and its velocity, in its frame."""
        before, self._last = self._last, math.nan
        if velocity.length < _SLOWEST:
            return
        ahead = np.subtract(wheels, scanner) * TO_METRES
        self._last = float(ahead @ (TO_METRES * velocity)) / velocity.length**2
        if not math.isnan(before):  # An error in the wheels' scale drops out of the difference.
            self._changes.append(abs(self._last - before))
        if len(self._changes) == _SCANS:
            self.sd = statistics.median(self._changes) / _MEDIAN_SDS
            self._changes.clear()
            if not self._has_warned and (warning := describe_jitter(self.sd)):
                self._has_warned = True
                _log.warning("%s", warning)
