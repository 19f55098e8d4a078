"""Whether the odometry is that of this scanner's robot at all."""

from __future__ import annotations

from collections import deque

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.laser.estimation.mount.increments import FULL_DISTANCE, FULL_TURN, Increment

_RECENT = 7
"""Increments that are remembered, of driving and of turning."""
_MOST_WRONG = 4
"""How many of those may disagree. A wheel that spins spoils a few."""
_MOST_CONTRARY = 2
"""How many may turn the other way. No slip does that."""
_MOST_UNTIMELY = 5
"""How many turns may show in only one of the two. A small lag or poor wheels spoil some."""
_IN_STEP_AGAIN = 2
"""How few of those end that complaint."""
_FACTOR = 2.0
"""Distances disagree if one is this many times the other."""
_TURN_FACTOR = 3.0
"""The same for turns, which a base that steers by skidding can overstate twice."""
_FURTHEST_UNEXPLAINED = 1.0
"""Metres that the scanner may travel while the wheels stand."""


class Agreement:
    """Compare the lengths and the turns of increments. Neither depends on the mount."""

    def __init__(self) -> None:
        self._wrong_length: deque[bool] = deque(maxlen=_RECENT)
        self._wrong_sense: deque[bool] = deque(maxlen=_RECENT)
        self._untimely: deque[tuple[bool, bool]] = deque(maxlen=_RECENT)
        self._is_out_of_step = False

    def add(self, increment: Increment) -> None:
        """Take the next increment."""
        scanner, wheels = increment.scanner, increment.wheels
        shorter, longer = sorted((abs(scanner.shift), abs(wheels.shift)))
        smaller, larger = sorted((abs(scanner.yaw), abs(wheels.yaw)))
        if larger > FULL_TURN / 2 and not increment.stood:
            self._note_timing(abs(scanner.yaw), abs(wheels.yaw))
        if smaller > FULL_TURN / 2:
            self._wrong_sense.append(scanner.yaw * wheels.yaw < 0)
        elif longer > FULL_DISTANCE / 2:
            self._wrong_length.append(longer > _FACTOR * shorter)

    def _note_timing(self, seen: float, reported: float) -> None:
        """Wheels that spin turn alone. If the clocks are apart, the scanner does so as well."""
        self._untimely.append((seen > _TURN_FACTOR * reported, reported > _TURN_FACTOR * seen))
        alone = np.sum(self._untimely, axis=0)
        if alone.sum() <= _IN_STEP_AGAIN:
            self._is_out_of_step = False
        elif alone.sum() > _MOST_UNTIMELY and alone.all():
            self._is_out_of_step = True

    def complaint(self, unexplained: Array) -> str:
        """Say what is wrong, if anything. The scanner has moved by ``unexplained``, unreported."""
        if np.hypot(*unexplained[:2]) > _FURTHEST_UNEXPLAINED:
            return "the scanner travels while the odometry stands still"
        if self._is_out_of_step:
            return "the odometry turns at other times than the scanner; are their clocks apart?"
        if sum(self._wrong_sense) > _MOST_CONTRARY:
            return "the scanner turns against the odometry; is it upside down (base.upside_down)?"
        if sum(self._wrong_length) > _MOST_WRONG:
            return "the odometry's distances are far from those that the scans show"
        return ""
