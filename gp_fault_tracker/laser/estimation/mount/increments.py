"""Cut a drive into increments, over which the scanner's motion and the wheels' are compared."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.base import BaseReading
from gp_fault_tracker.frames.pose import LEVER, TO_METRES, Pose, Twist
from gp_fault_tracker.laser.registration.icp import OPEN_SD
from gp_fault_tracker.laser.registration.match import WHITE_SHARE, Match, least_match_error
from gp_fault_tracker.laser.registration.scan_odometry import Fix
from gp_fault_tracker.settings import MatchSettings

FULL_DISTANCE = 0.5
"""Metres of driving after which an increment ends."""
FULL_TURN = 0.35
"""The same in radians."""
_LONGEST = 3.0
"""Seconds after which it ends anyway, if the wheels have turned."""
_REST = 0.5
"""Seconds for which a scanner must have stood, for an increment to end while the wheels stand."""
_STILL = 0.01
"""Metres that a typical point may move in that time. The wheels stand if they move it no more."""
_SETTLING = 1.0
"""Seconds after the wheels stop in which a robot may still rock, or its odometry be late."""
_CARRIED = 0.3
"""Metres. A standing robot that moves so far was picked up."""
_SWAY = 0.03
"""Metres in an increment, by which it shows that it is still held."""
_UNKNOWN = 100 * np.eye(3)
"""The covariance of a motion that was not seen."""


class Increment(NamedTuple):
    """The motion over the ``duration`` up to ``time``.

    ``scanner`` and ``wheels`` are sums of twists, each in its mover's own frame, so a mount
    relates them exactly, whatever the path. The wheels went a ``distance`` and turned through
    ``turn``, both unsigned, and their velocity grew by ``speeding``. ``heading`` is the scanner's
    mean one in the map. The base ``stood`` if the wheels did, from well before. ``quality`` is the
    least share of a scan that lay on the map, and ``rough`` is that of the last ``Fix``.

    The rest are covariances in the scanner's frame: ``end_error`` of the last match, and ``blind``
    of the motion that the map could not show.
    """

    time: float
    duration: float
    scanner: Twist = Twist()
    wheels: Twist = Twist()
    distance: float = 0.0
    turn: float = 0.0
    speeding: Twist = Twist()
    heading: float = 0.0
    stood: bool = False
    quality: float = 1.0
    rough: float = 0.0
    end_error: Array = np.diag(least_match_error(MatchSettings()) ** 2)
    blind: Array = _UNKNOWN

    def unseen(self) -> Increment:
        """Return an increment of the same time that says nothing."""
        return Increment(self.time, self.duration, end_error=self.end_error)


class Increments:
    """Sum the steps from scan to scan.

    A scanner that moves while the wheels stand may be knocked, or the whole robot may be pushed.
    Only the size of the whole move tells which, so that increment lasts until it is at rest. A
    robot that was picked up is no witness until it has been put down.
    """

    def __init__(self, time: float) -> None:
        self._recent: deque[tuple[float, Pose, Twist]] = deque()
        self._driven_at = self._held_at = -math.inf
        self._begin(time, Twist(), 0.0)
        self._is_broken = True

    def _begin(self, time: float, velocity: Twist, lag: float) -> None:
        self._lead = velocity.times(lag)
        self._start, self._velocity, self._is_broken = time, velocity, False
        self._scanner, self._wheels, self._blind = np.zeros(3), np.zeros(3), np.zeros((3, 3))
        self._distance = self._turn = 0.0
        self._heading, self._quality = 0j, 1.0

    @property
    def unexplained(self) -> Array:
        """How far the scanner has moved so far, if the wheels have not; otherwise zero."""
        return self._scanner * self._wheels_stand

    @property
    def _wheels_stand(self) -> bool:
        return self._distance + LEVER * self._turn < _STILL

    def interrupt(self) -> None:
        """Note that the scanner or the wheels have moved unseen."""
        self._is_broken = True

    def add(
        self,
        time: float,
        scanner: Twist,
        wheels: Twist,
        fix: Fix,
        reading: BaseReading,
        least: MatchSettings,
    ) -> Increment | None:
        """Take the steps that led to a scan, and return the increment that ends there, if any."""
        match = fix.match
        self._quality = min(self._quality, fix.quality)
        self._scanner += scanner
        self._wheels += wheels
        self._distance += abs(wheels.shift)
        self._turn += abs(wheels.yaw)
        self._heading += abs(wheels.shift) * match.pose.turn
        if not match.fixes_pose:  # There the wheels stood in for the match, and are no evidence.
            self._blind += _open_directions(match) * wheels.length
        last = self._recent[-1][1] if self._recent else match.pose
        self._recent.append((time, match.pose, last.twist_to(match.pose)))
        while len(self._recent) > 2 and time - self._recent[1][0] >= _REST:
            self._recent.popleft()
        if not (match.rank and (self._is_broken or self._is_due(time))):
            return None

        increment = Increment(time, time - self._start, end_error=self._error_of(match, least))
        if not self._is_broken:
            # The filter estimates the whole lag, so what has been allowed for is put back.
            allowed = np.subtract(reading.velocity.times(reading.lag), self._lead)
            increment = increment._replace(
                scanner=Twist(*self._scanner.tolist()),
                wheels=Twist(*(self._wheels - allowed).tolist()),
                distance=self._distance,
                turn=self._turn,
                speeding=Twist(*np.subtract(reading.velocity, self._velocity).tolist()),
                heading=float(np.angle(self._heading)),
                stood=self._wheels_stand and self._start - self._driven_at > _SETTLING,
                quality=self._quality,
                rough=fix.rough,
                blind=self._blind @ self._blind / np.outer(TO_METRES, TO_METRES),
            )
        is_held = self._wheels_stand and self._start - self._held_at < _SETTLING
        if self._wheels_stand and abs(increment.scanner.shift) > (_SWAY if is_held else _CARRIED):
            self._held_at = time
        self._driven_at = self._driven_at if self._wheels_stand else time
        self._begin(time, reading.velocity, reading.lag)
        return increment.unseen() if is_held else increment

    def _is_due(self, time: float) -> bool:
        if self._distance >= FULL_DISTANCE or self._turn >= FULL_TURN:
            return True
        lasted = time - self._start
        return lasted >= _REST and (self._is_at_rest() or (lasted > _LONGEST and self._is_driven()))

    def _is_driven(self) -> bool:
        """Say whether the wheels account for much of the scanner's motion."""
        return 2 * (self._distance + LEVER * self._turn) > Twist(*self._scanner).length

    def _is_at_rest(self) -> bool:
        """Say whether the scanner has lately stayed put, or only trembled about one place."""
        moved = self._recent[0][1].distance(self._recent[-1][1])
        return moved < _STILL or 2 * moved < sum(step.length for step in self._steps())

    def _steps(self) -> list[Twist]:
        _, *steps = (step for _, _, step in self._recent)
        return [Twist(), *steps]

    def _error_of(self, match: Match, least: MatchSettings) -> Array:
        directions = _in_own_frame(match)
        fixed = directions.T * (WHITE_SHARE * match.variance) @ directions
        error = (fixed + OPEN_SD**2 * _open_directions(match)) / np.outer(TO_METRES, TO_METRES)
        tremble = np.square(self._steps()).mean(axis=0) if self._wheels_stand else 0.0
        return np.asarray(error + np.diag(least_match_error(least) ** 2 + tremble))


def _in_own_frame(match: Match) -> Array:
    return match.directions @ match.pose.axes


def _open_directions(match: Match) -> Array:
    """Return the projector on what a match leaves open, in the scanner's frame."""
    directions = _in_own_frame(match)
    return np.eye(3) - directions.T @ directions
