"""A differential-drive robot that follows waypoints, and the odometry that its wheels give."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.sim.knocks import progress

STEP = 0.02
"""Seconds between the points of a path, and between samples of odometry."""
_RESPONSE = 0.3
"""Seconds in which the robot takes up a new velocity."""
_STEERING = 1.5
"""Radians a second of turn, for each radian that the goal lies to the side."""
_FASTEST_TURN = 0.8
"""Radians a second."""
_ARRIVED = 0.5
"""Metres from a waypoint."""


class Mishap(NamedTuple):
    """Something that is no knock, from ``start`` for a ``duration``.

    In a ``slip`` the wheels report a move ``by`` a twist that the robot does not make. In a
    ``push`` it is the other way round, and the robot stands. A new ``radius`` adds ``by.x`` to the
    relative error in distance. In a ``reset`` the odometry returns to zero. It is missing in an
    ``outage``, and arrives ``by.x`` seconds after its time when it is ``late``.
    """

    kind: Literal["slip", "push", "radius", "reset", "outage", "late"]
    start: float
    duration: float = 0.0
    by: Twist = Twist()

    def share(self, time: float) -> float:
        """Return the share of it that happens in the step that ends at ``time``."""
        elapsed = time - self.start
        return progress(elapsed, self.duration) - progress(elapsed - STEP, self.duration)

    def is_near(self, time: float, margin: float = 0.0) -> bool:
        """Say whether it is going on, give or take a margin."""
        return self.start - margin <= time <= self.start + self.duration + margin


@dataclass(frozen=True)
class Wheels:
    """The odometry's errors: relative ones in ``distance`` and ``turn``, and a ``veer`` per metre.

    ``noise`` is the SD that one metre or radian adds to the robot's real x, y and yaw.
    """

    distance: float = 0.02
    turn: float = -0.03
    veer: float = 0.01
    noise: tuple[float, float, float] = (0.008, 0.003, 0.01)


class Waypoint(NamedTuple):
    """A ``place`` to drive to, and the seconds to ``stand`` there."""

    place: complex
    stand: float = 0.0


def drive_along(
    waypoints: Iterator[Waypoint],
    duration: float,
    speed: float,
    wheels: Wheels,
    mishaps: Sequence[Mishap],
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Return the true poses and the odometry's at each ``STEP``, both of shape (n, 3)."""
    first, goal = next(waypoints), next(waypoints)
    pose = Pose(first.place.real, first.place.imag, cmath.phase(goal.place - first.place))
    odometry, leave_at, stretch = pose, first.stand, 1 + wheels.distance
    forward = turn = 0.0
    rows = []
    noises = rng.normal(0.0, wheels.noise, (math.ceil(duration / STEP) + 2, 3))
    for index, noise in enumerate(noises.tolist()):
        time = index * STEP
        if abs(goal.place - pose.shift) < _ARRIVED:
            leave_at, goal = time + goal.stand, next(waypoints)
        nearby = [mishap for mishap in mishaps if mishap.is_near(time, margin=3.0)]
        stands = time < leave_at or any(mishap.kind == "push" for mishap in nearby)
        bearing = 0.0 if stands else cmath.phase(pose.undo(goal.place))
        wanted = 0.0 if stands else speed * max(math.cos(bearing), 0.0)
        forward += STEP / _RESPONSE * (wanted - forward)
        wanted = min(max(_STEERING * bearing, -_FASTEST_TURN), _FASTEST_TURN)
        turn += STEP / _RESPONSE * (wanted - turn)

        x, yaw = STEP * forward, STEP * turn
        error = Twist(*noise).times(math.sqrt(x + abs(yaw)))
        pose = pose.advanced(Twist(x + error.x, error.y, yaw + error.yaw))
        odometry = odometry.advanced(
            Twist(stretch * x, 0, (1 + wheels.turn) * yaw + wheels.veer * x)
        )
        for mishap in nearby:
            part = mishap.by.times(share := mishap.share(time))
            pose = pose.advanced(part) if mishap.kind == "push" else pose
            odometry = odometry.advanced(part) if mishap.kind == "slip" else odometry
            odometry = Pose() if mishap.kind == "reset" and share else odometry
            stretch += part.x * (mishap.kind == "radius")
        rows.append((pose[:3], odometry[:3]))
    true, reported = np.array(rows).swapaxes(0, 1)
    return true, reported
