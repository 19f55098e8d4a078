"""Learn which way a scanner's beam goes round, how fast, and from where.

A message's ``time_increment`` cannot say: cheap scanners turn clockwise, and their drivers reverse
the ranges and keep it positive. Two scans that were taken at different velocities are skewed
differently, and fit each other only with the right sweep.
"""

from __future__ import annotations

import logging
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import SURE_SDS, Array, Points
from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.laser.mapping.local_map import usable
from gp_fault_tracker.laser.mapping.surfaces import stride, surfaces_of_scan
from gp_fault_tracker.laser.registration.icp import DAMPING, WIDE, fit, step
from gp_fault_tracker.laser.registration.registration import FEWEST_RETURNS, JUMPING
from gp_fault_tracker.laser.scans.deskew import Sweep, phases, straightened
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.range_fault import NO_RANGE_FAULT
from gp_fault_tracker.laser.scans.schedule import LOOK_INTERVAL, Every

_log = logging.getLogger(__name__)

_SPAN = 1.0
"""Seconds by which the two scans may be apart."""
_CONTRAST = 0.4
"""m/s by which their velocities must differ, at a typical point."""
_SEAMS = 36
"""Places on a full circle that are tried as its beginning."""
_CIRCLE = 0.95 * math.tau
"""Radians of view that count as a full circle, as drivers leave out a few beams."""
_LONGEST = 0.2
"""Seconds: the prior SD of the duration."""
_PAIR_ERROR = 0.02
"""Seconds: the SD of what one pair shows at best, as the wheels' velocity is never quite right."""
_PAIRS = 80
"""Pairs after which learning ends, which is after some ten turns."""
_KEPT = 0.98
"""The weight that earlier pairs keep, as they were matched with a worse sweep."""


class Look(NamedTuple):
    """A ``scan`` as measured, with the scanner's ``pose`` in the map and its ``velocity``."""

    scan: NormalisedScan
    pose: Pose
    velocity: Twist


class SweepLearner:
    """Regress the misfit of pairs of scans on the time of each beam, for each possible seam.

    The ``sweep`` has no duration until the scans have shown one.
    """

    def __init__(self) -> None:
        self.sweep, self._best, self._pairs = Sweep(), Sweep(), 0
        self._recent, self._schedule = deque[Look](), Every(LOOK_INTERVAL)
        self._sums: Array = np.zeros((2, 1))

    def interrupt(self) -> None:
        """Note that the next pose is in another map."""
        self._recent.clear()

    def add(self, look: Look) -> None:
        """Take a scan that was matched."""
        time, recent = look.scan.time, self._recent
        if self._pairs == _PAIRS:
            return
        while recent and not 0 < time - recent[0].scan.time <= _SPAN:
            recent.popleft()
        recent.append(look)
        if _contrast(recent[0], look) > _CONTRAST and self._schedule.due(time):
            self._learn(recent[0], look)

    def _learn(self, first: Look, second: Look) -> None:
        geometry = first.scan.geometry
        seams = np.arange(_SEAMS if geometry.count * geometry.step > _CIRCLE else 1) / _SEAMS
        if (sums := _normal_equations(first, second, self._best, seams)) is None:
            return
        self._sums = _KEPT * self._sums + sums / (1 + sums[0].mean() * _PAIR_ERROR**2)
        information, pull = self._sums[0] + _LONGEST**-2, self._sums[1]
        evidence = pull**2 / information
        seam = int(np.argmax(evidence))
        self._best = Sweep(float(pull[seam] / information[seam]), float(seams[seam]))
        # A sweep looks somewhat like the reverse one from the other side of the circle.
        reverse = evidence.max(initial=0.0, where=pull * pull[seam] < 0)
        is_shown = evidence[seam] > reverse + SURE_SDS**2
        self.sweep, self._pairs = self._best if is_shown else Sweep(), self._pairs + 1
        if self._pairs == _PAIRS:
            _log.info("%s", _describe(self.sweep))


def _contrast(first: Look, second: Look) -> float:
    return Twist(*np.subtract(first.velocity, second.velocity).tolist()).length


def _normal_equations(first: Look, second: Look, sweep: Sweep, seams: Array) -> Array | None:
    """Return for each seam the information about the duration, and that times its estimate.

    The scans are matched with this ``sweep``, and their relative pose is marginalised out. A beam
    that was taken ``t`` later has moved by ``t (v + i w p)``, of which the part across its surface
    shows in the residual.
    """
    old, new = (straightened(look.scan, look.velocity, sweep) for look in (first, second))
    count, every = len(old.ranges), stride(old.geometry)
    old_beams, new_beams = (every * np.flatnonzero(usable(scan)[::every]) for scan in (old, new))
    if min(len(old_beams), len(new_beams)) < 2 * FEWEST_RETURNS:
        return None
    surfaces, points = surfaces_of_scan(old, usable(old), Pose()), new.points[new_beams]
    pose = fit(surfaces, points, first.pose.inverse().then(second.pose).near(0.0), WIDE[2:]).pose
    found = step(surfaces, points, pose, NO_RANGE_FAULT, WIDE[2])
    if found.share < JUMPING:
        return None
    across = surfaces.normal[found.pieces].conj()
    new_speed = (_flow(second.velocity, points) * pose.turn * across).real
    old_speed = (_flow(first.velocity, surfaces.centre[found.pieces]) * across).real

    def skew(times: Array) -> Array:
        later, earlier = times[..., new_beams], times[..., old_beams[found.pieces]]
        return np.asarray(later * new_speed - earlier * old_speed)

    raw = found.residuals[: len(points)] - skew(sweep.times(count))
    by_pose, weights = found.jacobian[:, 0], found.weights[0]
    by_duration = skew(phases(count, seams[:, None]))
    to_pose = np.linalg.solve((by_pose * weights) @ by_pose.T + DAMPING, by_pose * weights)
    unexplained = (by_duration - by_duration @ to_pose.T @ by_pose) * weights
    return np.array([(unexplained * by_duration).sum(axis=1), -unexplained @ raw])


def _flow(velocity: Twist, points: Points) -> Points:
    return np.asarray(velocity.shift + 1j * velocity.yaw * points)


def _describe(sweep: Sweep) -> str:
    if not sweep.duration:
        return "the beam sweeps too fast to skew the scans"
    way = "anticlockwise" if sweep.duration > 0 else "clockwise"
    return f"the beam sweeps {way} in {1e3 * abs(sweep.duration):.0f} ms, which is allowed for"
