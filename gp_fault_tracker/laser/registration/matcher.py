"""Match a fixed scanner's scans to its room."""

from __future__ import annotations

from functools import partial

import numpy as np

from gp_fault_tracker.arrays import Mask, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.mapping.surfaces import Surfaces, stride
from gp_fault_tracker.laser.registration.anchor import Anchor
from gp_fault_tracker.laser.registration.icp import Fit, fit
from gp_fault_tracker.laser.registration.match import Guess, Match
from gp_fault_tracker.laser.registration.moved_object import LARGE_MOVE, moved_object
from gp_fault_tracker.laser.registration.range_fit import match_ranges
from gp_fault_tracker.laser.registration.registration import (
    CHECK_INTERVAL,
    FEWEST_RETURNS,
    FOLLOWING,
    JUMPING,
    Registration,
    is_supported,
)
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.schedule import LOOK_INTERVAL, Every

_WALL = 2
"""The directions that one wall fixes. With fewer, most of the scan must lie on the room."""


class ScanMatcher:
    """Register each scan, unless that follows a piece of furniture or has too little support."""

    def __init__(self) -> None:
        self._registration, self._directions = Registration(), Match.blind(Pose())
        self._anchor: Anchor | None = None
        self._object_moved, self._doubts = False, Every(LOOK_INTERVAL)

    def match(
        self,
        scan: NormalisedScan,
        room: Room,
        guess: Guess,
        *,
        reach: float,
        least: float = FOLLOWING,
    ) -> tuple[Match | None, float]:
        """Return the match, or None if no pose has the ``least`` support, and the share of inliers.

        A search looks no further than ``reach`` metres from where the scanner should be. If it was
        at rest, the scan is kept for ``match_if_unmoved``.
        """
        time, surfaces, every = scan.time, room.surfaces, stride(scan.geometry)
        beams = every * np.flatnonzero(scan.shows_room[::every])
        points, self._anchor = scan.points[beams], None
        if not len(surfaces) or len(points) < FEWEST_RETURNS:
            return None, 0.0
        guesses = guess.next, guess.last
        best = self._registration.fit(
            time, surfaces, points, guesses, guess.ranges, room.background, reach
        )
        supported = partial(is_supported, best, background=room.background)
        if (moved := self._moved(best, surfaces, points, guess, time)) is not None:
            beams = beams[~moved]
            best = fit(surfaces, points[~moved], guess.resting, ranges=guess.ranges)
        quality = best.count / len(points)
        if not supported(least) or (
            (match := self._match_of(best)).rank < _WALL and not supported(JUMPING)
        ):
            return None, quality
        if guess.at_rest and match.fixes_pose:
            self._anchor = Anchor(scan, beams, best, match)
        return match, quality

    def match_if_unmoved(self, scan: NormalisedScan) -> Match | None:
        """Return the match by the cheap way, if the scanner is where it was a moment ago."""
        if self._anchor is None or scan.time - self._anchor.time > CHECK_INTERVAL:
            return None
        return self._anchor.match(scan)

    def _moved(
        self, best: Fit, surfaces: Surfaces, points: Points, guess: Guess, time: float
    ) -> Mask | None:
        """Return the points on an object that the fit has followed, if there is one."""
        # A knock goes on for many scans, and not each of them needs to be doubted.
        is_new = best.ranges != guess.ranges or best.pose.distance(guess.resting) < LARGE_MOVE
        if not (guess.at_rest or is_new or self._object_moved or self._doubts.due(time)):
            return None
        moved = moved_object(surfaces, points, best, guess.resting, guess.ranges)
        self._object_moved = moved is not None
        return moved

    def _match_of(self, best: Fit) -> Match:
        match, ranges = best.match(), match_ranges(best)
        match = match._replace(ranges=ranges, disagreement=best.disagreement(match.directions))
        if not match.opens_like(self._directions):
            self._directions = match
        return match.within(self._directions)
