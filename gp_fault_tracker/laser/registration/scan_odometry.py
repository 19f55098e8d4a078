"""Follow a scanner on a robot through the local map."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.laser.mapping.local_map import LocalMap, usable
from gp_fault_tracker.laser.mapping.surfaces import Surfaces
from gp_fault_tracker.laser.registration.icp import WIDE, Fit, fit
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.registration.schedule import Every
from gp_fault_tracker.laser.registration.search import search, thinned
from gp_fault_tracker.laser.scans.normalised import NormalisedScan

_POINTS = 200
"""Returns that are fitted, at most."""
_FEWEST_RETURNS = 10
"""With fewer there is nothing to match."""
_BLURS = (0.1, 0.03)
"""Metres of extra tolerance, step by step, that take up the odometry's usual error."""
_SMALL_STEP = 0.09
"""Metres that a typical point moves, within which that error needs no extra tolerance."""
_SUDDEN = 0.12
"""Metres by which a step must differ from the last, for the odometry to be doubted at once."""
_SHOWS_TURN = 0.95
"""The share of a pure turn that lies in the directions which a match fixes, if it shows turns."""
_AS_USUAL = 0.85
"""A fit that explains this much of the usual share of the returns needs no second opinion."""
_DOUBTFUL = 0.6
"""Below this much of the usual share, every turn is tried."""
_RECOGNISED = 0.3
"""The share of the returns that must lie on the map. With less, the map is started again."""
_USUAL_GAIN = 0.3
"""The weight of one scan in the usual share."""
_PATIENCE = 3.0
"""Seconds for which a standing robot keeps a map that it cannot see, as behind somebody's legs."""
_IN_PLACE = 0.3
"""Metres that a typical point can move, by the wheels, while the robot counts as standing."""
_RETRY = 0.09
"""Seconds between the scans that are tried meanwhile, as each costs a search."""


class Fix(NamedTuple):
    """A scan's ``match`` in the map's frame, and the share of its returns that lie on the map.

    It is not ``matched`` if its pose is only the one that the wheels gave. Then the map may
    have been started again from this scan.
    """

    match: Match
    quality: float = 0.0
    matched: bool = False
    is_new_map: bool = False


class ScanOdometry:
    """Dead reckoning by scan matching. ``pose`` is the scanner's in the frame of the ``map``."""

    def __init__(self, scan: NormalisedScan, pose: Pose) -> None:
        self.map, self.pose = LocalMap(scan, pose), pose
        self._last_step, self._usual = Twist(), 1.0
        self._matched, self._matched_at = -math.inf, pose
        self._is_failing, self._retries = False, Every(_RETRY)

    def coast(self, step: Twist | None) -> Fix:
        """Move on by the wheels' ``step`` alone, or with none, as the scanner last moved."""
        self.pose = self.pose.advanced(self._last_step if step is None else step).near(0.0)
        self._last_step = Twist()
        return Fix(Match.blind(self.pose))

    def locate(self, scan: NormalisedScan, step: Twist | None) -> Fix:
        """Find the next scan. ``step`` is the scanner's move by the wheels, if they gave one."""
        points = thinned(scan.points[usable(scan)], _POINTS)
        if len(points) < _FEWEST_RETURNS:
            return self.coast(step)
        if len(self.map.surfaces) >= _FEWEST_RETURNS:
            if self._is_failing and not self._retries.due(scan.time):
                return self.coast(step)
            guess = self.pose.advanced(self._last_step if step is None else step)
            found = self._best_fit(self.map.surfaces, points, guess)
            if (quality := found.count / len(points)) >= _RECOGNISED:
                return self._accept(scan.time, found.match(), guess, quality)
        self._is_failing, fix = True, self.coast(step)
        stands = step is not None and self.pose.distance(self._matched_at) < _IN_PLACE
        if stands and scan.time - self._matched < _PATIENCE:
            return fix
        self.map, self._usual, self._is_failing = LocalMap(scan, self.pose), 1.0, False
        return fix._replace(is_new_map=True)

    def _accept(self, time: float, match: Match, guess: Pose, quality: float) -> Fix:
        # Wheels know a distance well and a turn badly, so even a few returns know a turn better.
        shows_turn = float((match.directions[:, 2] ** 2).sum()) > _SHOWS_TURN
        pose = match.completed_by(guess) if shows_turn else match.pose
        last, self.pose = self.pose, pose.near(0.0)
        self._last_step = Twist() if self._is_failing else last.twist_to(self.pose)
        self._matched, self._matched_at, self._is_failing = time, self.pose, False
        self._usual += _USUAL_GAIN * (quality - self._usual)
        return Fix(match._replace(pose=self.pose), quality, matched=True)

    def _best_fit(self, surfaces: Surfaces, points: Points, guess: Pose) -> Fit:
        """Fit from the ``guess``, and look further while that explains less than is usual."""
        blurs = _BLURS if guess.distance(self.pose) > _SMALL_STEP else ()
        best, usual = fit(surfaces, points, guess, blurs), self._usual * len(points)

        steady = self.pose.advanced(self._last_step)
        if abs(steady.shift - guess.shift) > _SUDDEN:
            other = fit(surfaces, points, steady, _BLURS)
            best = other if other.beats(best) else best

        def others() -> Iterator[Fit | None]:
            for start in dict.fromkeys([guess, steady, self.pose]):
                yield fit(surfaces, points, start, WIDE)
            if best.count < _DOUBTFUL * usual:
                yield from search(surfaces, points, (), guess)

        if best.count < _AS_USUAL * usual:
            for found in others():
                best = found if found and found.beats(best) else best
                if best.count >= _AS_USUAL * usual:
                    break
        return best
