"""Follow a scanner on a robot through the local map."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.frames.pose import LEVER, Pose, Twist
from gp_fault_tracker.laser.mapping.local_map import usable
from gp_fault_tracker.laser.mapping.surfaces import Surfaces
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.registration.registration import (
    FEWEST_RETURNS,
    Registration,
    is_supported,
)
from gp_fault_tracker.laser.registration.search import MOST_POINTS, thinned
from gp_fault_tracker.laser.scans.normalised import NormalisedScan

_SHOWS_TURN = 0.95
"""The share of a pure turn that lies in the directions which a match fixes, if it shows turns."""
_RECOGNISED = 0.3
"""The share of the returns that must lie on the map. With less, the map is started again."""
_PATIENCE = 3.0
"""Seconds for which a standing robot keeps a map that it cannot see, as behind somebody's legs."""
_IN_PLACE = 0.3
"""Metres that a typical point can move, by the wheels, while the robot counts as standing."""
_ROUGH = 0.03
"""Metres: the SD about a surface, beyond which it is rougher than any scanner's noise."""


class Fix(NamedTuple):
    """A scan's ``match`` in the map's frame, and the share of its returns that lie on the map.

    It is not ``matched`` if its pose is only the one that the wheels gave. Then the scanner may
    have left the map, so that it ``needs_new_map``. A ``rough`` share of the returns lie on far
    surfaces that are not flat, as hedges and banks are.
    """

    match: Match
    quality: float = 0.0
    matched: bool = False
    needs_new_map: bool = False
    rough: float = 0.0


class ScanOdometry:
    """Dead reckoning by scan matching. ``pose`` is the scanner's in the map's frame."""

    def __init__(self, pose: Pose) -> None:
        self.pose, self._last_step, self._registration = pose, Twist(), Registration()
        self._matched, self._matched_at = -math.inf, pose

    def coast(self, step: Twist | None) -> Fix:
        """Move on by the wheels' ``step`` alone, or with none, as the scanner last moved."""
        self.pose = self.pose.advanced(self._last_step if step is None else step).near(0.0)
        self._last_step = Twist()
        return Fix(Match.blind(self.pose))

    def locate(self, scan: NormalisedScan, surfaces: Surfaces, step: Twist | None) -> Fix:
        """Find the next scan. ``step`` is the scanner's move by the wheels, if they gave one."""
        points = thinned(scan.points[usable(scan)], MOST_POINTS)
        if len(points) < 2 * FEWEST_RETURNS:
            return self.coast(step)
        if len(surfaces) >= 2 * FEWEST_RETURNS:
            steady = self.pose.advanced(self._last_step)
            guess = steady if step is None else self.pose.advanced(step)
            found = self._registration.fit(scan.time, surfaces, points, [guess, steady, self.pose])
            # With no wheels to guess from, a few lone objects may as well be somebody's legs.
            if is_supported(found, _RECOGNISED) and ((match := found.match()).rank or step):
                rough = (found.variance > _ROUGH**2) & (np.abs(points) > LEVER)
                return Fix(
                    self._accept(scan.time, match, guess),
                    found.share,
                    matched=True,
                    rough=float(rough.mean()),
                )
        fix = self.coast(step)
        stands = step is not None and self.pose.distance(self._matched_at) < _IN_PLACE
        return fix._replace(needs_new_map=not (stands and scan.time - self._matched < _PATIENCE))

    def _accept(self, time: float, match: Match, guess: Pose) -> Match:
        # Wheels know a distance well and a turn badly, so even a few returns know a turn better.
        shows_turn = match.fixes_pose or (match.directions[:, 2] ** 2).sum() > _SHOWS_TURN
        pose = (match.completed_by(guess) if shows_turn else match.pose).near(0.0)
        self._last_step = self.pose.twist_to(pose) if self.pose == self._matched_at else Twist()
        self._matched, self._matched_at, self.pose = time, pose, pose
        return match._replace(pose=pose)
