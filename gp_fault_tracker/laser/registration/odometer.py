"""See the scanner travel where the room cannot, by matching each scan to an earlier one."""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.reference import same_surface
from gp_fault_tracker.laser.mapping.surfaces import surfaces_of_scan
from gp_fault_tracker.laser.registration.icp import WIDE, explained, fit
from gp_fault_tracker.laser.registration.registration import FEWEST_RETURNS, JUMPING
from gp_fault_tracker.laser.registration.search import MOST_POINTS, thinned
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan
from gp_fault_tracker.laser.scans.schedule import LOOK_INTERVAL, Every

STILL_MOVING = 10.0
"""Seconds for which a scanner that travelled must stand still to be no longer moving."""
_KEY_TIME = 2.0
"""Seconds after which the earlier scan is replaced, even if the scanner has not moved."""
_UNCHANGED = 0.95
"""The share of those that agree, above which the scanner has not moved."""
_LEAST_STEP = 0.12
"""Metres that a typical point must move. Less is noise, or a mount that shakes."""
_BLIND_STEP = 0.2
"""Metres that count as travelled when the view changes beyond recognition."""


class Odometer:
    """Dead reckoning from a known ``pose``. ``moved_at`` is when the scanner last moved."""

    def __init__(self, pose: Pose) -> None:
        self.pose, self.moved_at = pose, -math.inf
        self._blind = 0.0
        self._key: NormalisedScan | None = None
        self._comparisons = Every(LOOK_INTERVAL)

    @property
    def distance(self) -> float:
        """How far the scanner may be from where it should be, in metres."""
        return abs(self.pose.shift) + self._blind

    def add(self, scan: NormalisedScan) -> None:
        """Take the next scan."""
        if not self._comparisons.due(scan.time):
            return
        key, self._key = self._key, scan
        if key is None or (agreeing := _agreeing_share(key, scan)) is None:
            return
        move = Pose() if agreeing > _UNCHANGED else _move_between(key, scan, agreeing)
        if move is None:
            self._blind, self.moved_at = self._blind + _BLIND_STEP, scan.time
        elif any(move):
            self.pose, self.moved_at = self.pose.moved_like(Pose(), move), scan.time
        elif scan.time - key.time < _KEY_TIME:
            self._key = key  # A slow move adds up.
        else:
            self._blind = 0.0


def _agreeing_share(key: NormalisedScan, scan: NormalisedScan) -> float | None:
    both = key.shows_room & scan.shows_room
    if np.count_nonzero(both) < 2 * FEWEST_RETURNS:
        return None
    return float(np.mean((np.abs(scan.ranges - key.ranges) < same_surface(key.ranges))[both]))


def _move_between(key: NormalisedScan, scan: NormalisedScan, agreeing: float) -> Pose | None:
    """Return the scan's pose in the frame of the ``key``, or None if they have little in common."""
    surfaces = surfaces_of_scan(key, key.ranges < FAR, Pose())
    points = thinned(scan.returns, MOST_POINTS)
    found, stayed = fit(surfaces, points, Pose(), WIDE), explained(surfaces, points)
    if found.count > JUMPING * len(points) and found.explains_more_than(stayed):
        move = found.match().completed_by(Pose())
        return move if move.distance(Pose()) > _LEAST_STEP else Pose()
    return Pose() if agreeing > JUMPING else None
