"""Match each scan to the room, with no more effort than it needs."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.mapping.surfaces import Surfaces, stride
from gp_fault_tracker.laser.registration.anchor import Anchor
from gp_fault_tracker.laser.registration.icp import WIDE, Fit, fit
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.registration.schedule import Every
from gp_fault_tracker.laser.registration.search import search
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan
from gp_fault_tracker.laser.scans.pose import Pose

_MIN_INLIERS = 6
"""Returns: twice as many as a pose has unknowns."""
_CONVINCING = 0.8
"""The share of the returns on the room above which a fit is believed without a check."""
_EXPLAINED = 0.97
"""The share of the returns on the room above which no better fit is looked for."""
_DIP = 0.92
"""The share of the recent inliers below which a wider fit is tried at once."""
_COLLAPSE = 0.6
"""The share of the recent inliers, or of the returns, below which the whole turn is searched."""
_RECENT = 0.3
"""Seconds over which the recent inliers are averaged."""
_WIDE_INTERVAL = 2.0
"""Seconds between wide fits while nothing calls for one, in case the fit is in a false minimum."""
_SEARCH_INTERVAL = 0.4
"""Seconds between searches, each of which costs as much as twenty scans."""
_ANCHOR_TIME = 1.0
"""Seconds for which scans may be matched to an earlier one, before the room is used again."""
_WIDE_REACH = 1.0
"""Metres. A wide fit that slides further has found another wall, so the search must judge."""


@dataclass(frozen=True)
class _Standard:
    """What a credible pose shows. People can hide the room, but not put returns behind it."""

    least_inliers: float
    """As a share of the returns that are in the background's view."""
    most_behind: float
    """Returns behind the room's surfaces, for each inlier."""


_CONTINUING = _Standard(least_inliers=0.1, most_behind=0.7)
"""For a pose that follows from the last one."""
_JUMPING = _Standard(least_inliers=0.45, most_behind=0.2)
"""For a pose from a search, or after the scanner was lost."""


class ScanMatcher:
    """Try ICP from the last pose, then a wider fit, then a search of the whole turn."""

    def __init__(self) -> None:
        self._recent_inliers = math.inf
        self._time = -math.inf
        self._directions = Match.blind(Pose())
        self._anchor: Anchor | None = None
        self._wide_fits = Every(_WIDE_INTERVAL)
        self._searches_on_collapse = Every(_SEARCH_INTERVAL)
        self._searches_on_doubt = Every(_SEARCH_INTERVAL)

    def match(
        self,
        scan: NormalisedScan,
        room: Room,
        last: Pose,
        *,
        reach: float,
        lost: bool,
        at_rest: bool = False,
    ) -> tuple[Match | None, float]:
        """Return the match, or None if no pose is credible, and the share of inliers.

        A search looks no further than ``reach`` metres from where the scanner should be. If it was
        ``at_rest``, the scan is kept for ``match_if_unmoved``.
        """
        time, surfaces, every = scan.time, room.surfaces, stride(scan.geometry)
        beams = every * np.flatnonzero(scan.ranges[::every] < FAR)
        points = scan.points[beams]
        self._anchor = None
        if not (len(points) and len(surfaces)):
            self._note_inliers(0, time)
            return None, 0.0

        best = fit(surfaces, points, last)
        if best.count < _EXPLAINED * len(points):
            best = self._widen(best, surfaces, points, last, time)
            if self._search_is_due(best, room, points, time):
                best = _best_of_search(best, room, points, last, reach)
        self._note_inliers(best.count, time)

        quality = best.count / len(points)
        if not _credible(best, room, points, _JUMPING if lost else _CONTINUING):
            return None, quality
        match = best.match()
        if not match.opens_like(self._directions):
            self._directions = match
        if at_rest and match.fixes_pose:
            self._anchor = Anchor(scan, beams, best, match)
        return match.within(self._directions), quality

    def match_if_unmoved(self, scan: NormalisedScan) -> Match | None:
        """Return the match by the cheap way, if the scanner is where it was a moment ago."""
        if self._anchor is None or scan.time - self._anchor.time > _ANCHOR_TIME:
            return None
        return self._anchor.match(scan)

    def _widen(self, best: Fit, surfaces: Surfaces, points: Points, last: Pose, time: float) -> Fit:
        if best.count < _DIP * self._recent_inliers or self._wide_fits.due(time):
            wide = fit(surfaces, points, last, WIDE)
            if wide.beats(best) and wide.pose.distance(last) < _WIDE_REACH:
                return wide
        return best

    def _search_is_due(self, best: Fit, room: Room, points: Points, time: float) -> bool:
        if best.count < _COLLAPSE * self._recent_inliers and self._searches_on_collapse.due(time):
            return True
        if best.count >= _COLLAPSE * len(points) or _credible(best, room, points, _JUMPING):
            return False
        return self._searches_on_doubt.due(time)

    def _note_inliers(self, inliers: int, time: float) -> None:
        memory = math.exp((self._time - time) / _RECENT)
        excess = memory * (self._recent_inliers - inliers) if memory else 0.0
        self._recent_inliers, self._time = inliers + excess, time


def _best_of_search(best: Fit, room: Room, points: Points, last: Pose, reach: float) -> Fit:
    for found in search(room.surfaces, points, last):
        in_reach = abs(found.match().completed_by(last).shift) < reach
        if in_reach and found.beats(best) and _credible(found, room, points, _JUMPING):
            best = found
    return best


def _credible(found: Fit, room: Room, points: Points, standard: _Standard) -> bool:
    inliers = found.count
    if inliers < _MIN_INLIERS:
        return False
    if inliers > _CONVINCING * len(points):
        return True
    behind, in_view = room.background.contradictions(found.pose.apply(points))
    judged = max(in_view, len(points) / 2)  # A pose cannot excuse itself by looking away.
    return inliers >= standard.least_inliers * judged and behind <= standard.most_behind * inliers
