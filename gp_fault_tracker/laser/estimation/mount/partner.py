"""Another scanner on the same robot as a witness. Where their views overlap, the scans must fit."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.frames.base import BaseReading
from gp_fault_tracker.frames.pose import TO_METRES, Pose, Twist
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.filter import Measurement
from gp_fault_tracker.laser.estimation.mount.model import (
    APART,
    APART_LAG,
    OVERLAP,
    OWN_FAULT,
    PARTNERS_FAULT,
    MountModel,
)
from gp_fault_tracker.laser.mapping.surfaces import surfaces_of_scan
from gp_fault_tracker.laser.registration import icp
from gp_fault_tracker.laser.registration.match import WHITE_SHARE
from gp_fault_tracker.laser.scans.normalised import COVER, NormalisedScan

_LONGEST_APART = 0.25
"""Seconds between two scans, over which the motion can be bridged."""
_TIMING = 0.01
"""Seconds: the SD of the time of the shared returns, which lie at the ends of both sweeps."""
_FEWEST = 30
"""Returns that the two must share."""
_SAME_PLACE = 0.7
"""The share of those in view that must fit. With less, the two see different things."""


class Glimpse(NamedTuple):
    """A deskewed ``scan`` and the robot's ``reading``, with the ``mount`` and its ``fault``.

    The scanner has this ``velocity`` in its own map, and its stamps have an SD of ``jitter``.
    """

    scan: NormalisedScan
    reading: BaseReading
    velocity: Twist
    jitter: float
    mount: Pose
    fault: Pose


class Testimony(NamedTuple):
    """The partner's ``pose`` in a scanner's frame, with a ``variance`` along 3 ``directions``.

    Those are rows of ``(x, y, yaw)``. It moves with a ``velocity``, in that frame's axes, and
    takes itself to have a ``fault``. Its ``lag`` behind this scanner has been allowed for. An
    upside-down partner is mirrored to match.
    """

    pose: Pose
    directions: Array
    variance: Array
    velocity: Twist
    lag: float
    fault: Pose


def testify(own: Glimpse, partner: Glimpse) -> Testimony | None:
    """Match the partner's scan to one's own, if they see enough of one place.

    The motion between the two scans is the one that the map shows. With that of the wheels, an
    error of theirs would be in both witnesses, and look like a jolt. The two motions differ by
    about as much as either is wrong.
    """
    points = partner.scan.points[partner.scan.shows_room]
    wheels, mount, fault = partner.reading.pose, partner.mount, partner.fault
    if partner.reading.upside_down != own.reading.upside_down:
        points, wheels, mount, fault = points.conj(), *map(Pose.mirrored, (wheels, mount, fault))
    here = own.reading.pose.then(own.mount).inverse()
    guess, by_wheels = here.then(wheels).then(mount), here.then(wheels).then(own.mount)
    points = points[_in_view(own.scan, guess.apply(points))]
    if len(points) < _FEWEST or abs(own.scan.time - partner.scan.time) > _LONGEST_APART:
        return None
    surfaces = surfaces_of_scan(own.scan, own.scan.shows_room, Pose())
    if len(surfaces) < _FEWEST:
        return None
    found = icp.fit(surfaces, points, guess, icp.WIDE[1:])
    match = found.match()
    if found.count < max(_FEWEST, _SAME_PLACE * len(points)) or not match.fixes_pose:
        return None
    lag = partner.reading.lag - own.reading.lag
    by_map = Pose().advanced(own.velocity.times(partner.scan.time + lag - own.scan.time))
    pose, other = (meanwhile.inverse().then(found.pose) for meanwhile in (by_map, by_wheels))
    directions, there = match.directions * TO_METRES, pose._replace(yaw=0.0)
    velocity = own.reading.velocity.at(own.mount).at(there)
    speeds = np.maximum(np.abs(directions @ velocity), np.abs(directions @ own.velocity.at(there)))
    variance = WHITE_SHARE * match.variance + found.disagreement(match.directions)
    variance += np.square(directions @ (other.near(pose.yaw).vector - pose.vector))
    variance += np.square(math.hypot(_TIMING, own.jitter, partner.jitter) * speeds)
    return Testimony(pose, directions, variance, velocity, lag, fault)


def _in_view(scan: NormalisedScan, points: Points) -> Array:
    """Say which points lie on a bearing that shows the room, and beyond any cover."""
    beams, is_inside = scan.geometry.index(points)
    return np.asarray(is_inside & scan.shows_room[beams] & (np.abs(points) > COVER))


class PartnerWitness:
    """Measure the two faults by testimonies, with ``APART`` about the first one."""

    def __init__(self) -> None:
        self._origin: Pose | None = None
        self._first_fault = Pose()

    def observe(self, seen: Testimony, model: MountModel, fault: Pose) -> Measurement:
        """Return that the partner is where both faults put it, linearised at this ``fault``."""
        # The filter estimates the whole lag, so what has been allowed for is put back.
        pose = fault.then(Pose.of(seen.pose.vector + seen.velocity.times(seen.lag)))
        states = np.eye(model.size)
        if self._origin is None:
            self._origin, self._first_fault = pose, seen.fault
        arm = pose.shift - fault.shift
        carried = np.array([[1.0, 0.0, -arm.imag], [0.0, 1.0, arm.real], [0.0, 0.0, 1.0]])
        rows = states[APART] + states[OVERLAP] + np.outer(seen.velocity, states[APART_LAG])
        rows += model.fault_rows[PARTNERS_FAULT] - carried @ model.fault_rows[OWN_FAULT]
        value = pose.near(self._origin.yaw).vector - self._origin.vector - carried @ fault.vector
        along = seen.directions @ fault.axes.T
        return Measurement(along @ rows, along @ value, seen.variance)

    def nominal(self, apart: Gaussian) -> Gaussian | None:
        """Return the partner's pose without any fault, given the belief about ``APART``."""
        if self._origin is None:
            return None
        pose = Pose.of(self._origin.vector + apart.mean).then(self._first_fault.inverse())
        return Gaussian(pose.vector, apart.covariance)
