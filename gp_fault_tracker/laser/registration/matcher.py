"""Match each scan to the room, with no more effort than it needs."""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.arrays import Mask, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.mapping.surfaces import Surfaces, stride
from gp_fault_tracker.laser.registration.anchor import Anchor
from gp_fault_tracker.laser.registration.credibility import CONTINUING, JUMPING, Standard
from gp_fault_tracker.laser.registration.guess import Guess
from gp_fault_tracker.laser.registration.icp import WIDE, Fit, fit
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.registration.moved_object import moved_object
from gp_fault_tracker.laser.registration.range_fit import fit_with_ranges, match_ranges
from gp_fault_tracker.laser.registration.schedule import Every
from gp_fault_tracker.laser.registration.search import search, thinned
from gp_fault_tracker.laser.scans.normalised import COVER, FAR, NormalisedScan

_EXPLAINED = 0.97
"""The share of the returns on the room above which no better fit is looked for."""
_DIP = 0.92
"""The share of the recent inliers below which a wider fit is tried at once."""
_JUST_OFF = 0.75
"""The share of the returns near the room that must lie on it, or the fit is tried again."""
_COLLAPSE = 0.6
"""The share of the recent inliers, or of the returns, below which the whole turn is searched.
A fit that has less than this of the returns near the room on it is no match."""
_RECENT = 0.3
"""Seconds over which the recent inliers are averaged."""
_WIDE_INTERVAL = 4.0
"""Seconds between wide fits while nothing calls for one, in case the fit is in a false minimum."""
_SEARCH_INTERVAL = 0.4
"""Seconds between searches, each of which costs as much as twenty scans."""
_DOUBT_INTERVAL = 0.25
"""Seconds between checks for a moved object, and between new tries of a poor fit."""
_SMALL_MOVE = 0.04
"""Metres. Until a move is this large, each scan may be the first to show that an object made it."""
_RANGE_REACH = 0.3
"""Metres from its surface within which a range fault may have put a return."""
_WALL = 2
"""The directions that one wall fixes. With fewer, most of the scan must lie on the room."""
_RANGE_SHIFT = 0.1
"""Metres of a real shift that a range fault at the same moment can hide."""
_ANCHOR_TIME = 3.0
"""Seconds for which scans may be matched to an earlier one, before the room is used again."""
_WIDE_REACH = 1.0
"""Metres. A wide fit that slides further has found another wall, so the search must judge."""


class ScanMatcher:
    """Try ICP from the last pose, then a wider fit, then a search of the whole turn."""

    def __init__(self) -> None:
        self._recent_inliers = math.inf
        self._time = -math.inf
        self._directions = Match.blind(Pose())
        self._anchor: Anchor | None = None
        self._object_moved = False
        self._doubts, self._retries = Every(_DOUBT_INTERVAL), Every(_DOUBT_INTERVAL)
        self._wide_fits = Every(_WIDE_INTERVAL)
        self._searches_on_collapse = Every(_SEARCH_INTERVAL)
        self._searches_on_doubt = Every(_SEARCH_INTERVAL)

    def match(
        self,
        scan: NormalisedScan,
        room: Room,
        guess: Guess,
        *,
        reach: float,
        standard: Standard = CONTINUING,
    ) -> tuple[Match | None, float]:
        """Return the match, or None if no pose meets the ``standard``, and the share of inliers.

        A search looks no further than ``reach`` metres from where the scanner should be. If it was
        at rest, the scan is kept for ``match_if_unmoved``.
        """
        time, surfaces, every = scan.time, room.surfaces, stride(scan.geometry)
        ranges = scan.ranges[::every]
        beams = every * np.flatnonzero((ranges > COVER) & (ranges < FAR))
        points = scan.points[beams]
        self._anchor = None
        if not (len(surfaces) and len(points)):
            self._note_inliers(0, time)
            return None, 0.0

        best = fit(surfaces, points, guess.next, ranges=guess.ranges)
        if best.count < _EXPLAINED * len(points) and standard is CONTINUING:
            best = self._widen(best, surfaces, points, guess, time)
            if self._search_is_due(best, room, time):
                best = _best_of_search(best, room, points, guess, reach)
        credible = standard.is_met_by(best, room)
        if (moved := self._moved(best, surfaces, points, guess, time)) is not None:
            beams = beams[~moved]
            best = fit(surfaces, points[~moved], guess.resting, ranges=guess.ranges)
        self._note_inliers(best.count, time)

        quality = best.count / len(points)
        if not credible or (quality < _COLLAPSE and _on_the_room(best) < _COLLAPSE):
            return None, quality
        match = self._match_of(best)
        if match.rank < _WALL and not JUMPING.is_met_by(best, room):
            return None, quality
        if guess.at_rest and match.fixes_pose:
            self._anchor = Anchor(scan, beams, best, match)
        return match, quality

    def match_if_unmoved(self, scan: NormalisedScan) -> Match | None:
        """Return the match by the cheap way, if the scanner is where it was a moment ago."""
        if self._anchor is None or scan.time - self._anchor.time > _ANCHOR_TIME:
            return None
        return self._anchor.match(scan)

    def _moved(
        self, best: Fit, surfaces: Surfaces, points: Points, guess: Guess, time: float
    ) -> Mask | None:
        """Return the points on an object that the fit has followed, if there is one."""
        # A knock goes on for many scans, and not each of them needs to be doubted.
        is_new = best.ranges != guess.ranges or best.pose.distance(guess.resting) < _SMALL_MOVE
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

    def _widen(
        self, best: Fit, surfaces: Surfaces, points: Points, guess: Guess, time: float
    ) -> Fit:
        dipped = best.count < _DIP * self._recent_inliers
        many_are_off = _on_the_room(best) < _JUST_OFF
        if not (dipped or self._wide_fits.due(time) or (many_are_off and self._retries.due(time))):
            return best

        def is_better(wide: Fit) -> bool:
            return wide.beats(best) and wide.pose.distance(guess.last) < _WIDE_REACH

        if is_better(wide := fit(surfaces, points, guess.last, WIDE, guess.ranges)):
            best = wide
        if _on_the_room(best) < _DIP:
            free = fit_with_ranges(surfaces, points, guess.last, guess.ranges)
            # With two more unknowns, a wrong pose can explain more than it did, but not the room.
            explains_room = _on_the_room(free) > _JUST_OFF and free.count > _COLLAPSE * len(points)
            # Nor may it invent a move, as scaling about a corner lays any wall on any other.
            moves = [abs(each.pose.shift - guess.last.shift) for each in (free, best)]
            if is_better(free) and explains_room and moves[0] < moves[1] + _RANGE_SHIFT:
                best = free
        return best

    def _search_is_due(self, best: Fit, room: Room, time: float) -> bool:
        if best.count < _COLLAPSE * self._recent_inliers and self._searches_on_collapse.due(time):
            return True
        if best.count >= _COLLAPSE * len(best.inliers) or JUMPING.is_met_by(best, room):
            return False
        return self._searches_on_doubt.due(time)

    def _note_inliers(self, inliers: int, time: float) -> None:
        memory = math.exp((self._time - time) / _RECENT)
        excess = memory * (self._recent_inliers - inliers) if memory else 0.0
        self._recent_inliers, self._time = inliers + excess, time


def _on_the_room(found: Fit) -> float:
    """Return the share of the returns near the room that lie on it. People are mostly further."""
    near = found.misfit * found.variance < _RANGE_REACH**2
    return np.count_nonzero(near & found.inliers) / max(int(np.count_nonzero(near)), 1)


def _best_of_search(best: Fit, room: Room, points: Points, guess: Guess, reach: float) -> Fit:
    last = guess.last
    fits = search(room.surfaces, guess.ranges.correct(thinned(points)), [Pose()], last)
    for rough in sorted(filter(None, fits), key=lambda rough: rough.pose.distance(last)):
        if rough.inliers.mean() > best.inliers.mean() and JUMPING.is_met_by(rough, room):
            found = fit(room.surfaces, points, rough.pose, ranges=guess.ranges)
            in_reach = abs(found.match().completed_by(last).shift) < reach
            if in_reach and found.beats(best) and JUMPING.is_met_by(found, room):
                best = found
    return best
