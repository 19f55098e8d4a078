"""How noisy this robot's odometry and scan matching are, learnt as it drives."""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.laser.estimation.mount.increments import FULL_DISTANCE, FULL_TURN, Increment
from gp_fault_tracker.laser.registration.registration import GOOD_MATCH

_FIRST_SD = np.array([[0.02, 0.006, 0.03], [0.015, 0.012, 0.04], [0.03, 0.03, 0.005]])
"""Forwards, sideways and in yaw, for a full increment: of driving, of turning, and of matching
scans that lie on the map only by half."""
_LEAST_SD = np.array([[0.003, 0.002, 0.003], [0.003, 0.003, 0.004], [0.01, 0.01, 0.002]])
"""The same at least."""
_BACKLASH = 0.005
"""Metres and radians. So much of what the wheels report may be play in their gears."""
_FIRST_WEIGHT = 5.0
"""Increments that the first SDs count as."""
_MEMORY = 40.0
"""Increments over which the noise is averaged."""
_CAUTION = 1.2
"""The variance is taken this much larger than it seems, as successive errors can be alike."""
_LARGEST = 4.0
"""Squared SDs. A larger innovation is a mishap or a knock, and counts as no more than this."""
_ROUGH_GAIN = 0.2
"""The weight of one increment in the roughness."""
_ROUGHEST = 20.0
"""The most that one increment counts in it, as a multiple of the variance expected."""


class OdometryNoise:
    """Each axis has variances that grow with the distance, with the turn and with a poor match.

    A rough stretch raises them at once. It shows in the change from one innovation to the next,
    which a knock does not raise for long.
    """

    def __init__(self) -> None:
        self._variance, self._weight = _FIRST_SD**2, np.full((3, 3), _FIRST_WEIGHT)
        self._last, self._roughness = np.zeros(3), np.zeros(3)

    def _parts(self, increment: Increment) -> Array:
        driving, turning = increment.distance / FULL_DISTANCE, increment.turn / FULL_TURN
        poorness = max(GOOD_MATCH - increment.quality, 0.0) / (GOOD_MATCH - 0.5)
        sizes = [[driving], [turning], [poorness**2 * max(driving, turning)]]
        return np.asarray(sizes * self._variance)

    def of(self, increment: Increment) -> Array:
        """Return the variance of the error in an increment, shape (3,)."""
        rolling = self._parts(increment).sum(axis=0) * np.maximum(self._roughness, 1.0)
        play = np.minimum([increment.distance, 0.0, increment.turn], _BACKLASH)
        return np.asarray(rolling + play**2)

    def sideways_scatter(self, increment: Increment) -> float:
        """Return the SD of the direction of travel, if a like increment went straight ahead."""
        straight = increment._replace(distance=FULL_DISTANCE, turn=0.0)
        return math.sqrt(self.of(straight)[1]) / FULL_DISTANCE

    def learn(self, increment: Increment, innovation: Array, variance: Array) -> None:
        """Take an increment's innovation, with the ``variance`` that was expected of it."""
        parts = self._parts(increment)
        smooth = variance - self.of(increment) + parts.sum(axis=0)
        scaled, shares = innovation / np.sqrt(smooth), parts / smooth
        change = np.minimum((scaled - self._last) ** 2 / 2, _ROUGHEST)
        self._last = scaled
        self._roughness += (
            _ROUGH_GAIN * np.minimum(2 * shares.sum(axis=0), 1) * (change - self._roughness)
        )
        size = _CAUTION * np.minimum(scaled**2, _LARGEST)
        self._weight = np.minimum(self._weight + shares, _MEMORY)
        factors = 1 + shares / self._weight * (size - 1)
        self._variance = np.maximum(self._variance * factors, _LEAST_SD**2)
