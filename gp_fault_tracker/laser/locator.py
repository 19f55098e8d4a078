"""Find the scanner in the room, with no more effort than each scan needs."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gp_fault_tracker.arrays import Indices, Points
from gp_fault_tracker.laser.background import Background
from gp_fault_tracker.laser.matching import WIDE, Fit, Match, fit, search
from gp_fault_tracker.laser.pose import Pose
from gp_fault_tracker.laser.reference import stride
from gp_fault_tracker.laser.schedule import Every
from gp_fault_tracker.laser.surfaces import Surfaces
from gp_fault_tracker.laser.sweep import FAR, Sweep

_MIN_INLIERS = 6
_CONVINCING, _EXPLAINED = 0.8, 0.97
"""Shares of the returns on the room above which a fit needs no check, and no second opinion."""
_DIP, _COLLAPSE = 0.92, 0.6
"""Shares of the recent inliers below which a wider fit, and then a search, is tried at once."""
_RECENT = 0.3
_WIDE_REACH = 1.0
"""Metres. A wide fit that slides further has found another wall, so the search must judge."""
_MEMO_TIME, _MEMO_DISTANCE, _MEMO_INLIERS = 0.5, 0.006, 0.05
"""A memo holds for these seconds, metres of motion and share of inliers gained or lost."""


@dataclass(frozen=True)
class _Memo:
    """What stays the same while the scanner rests: each beam's piece, and the match's geometry."""

    surfaces: Surfaces
    pieces: Indices
    match: Match
    inliers: int
    time: float


class Locator:
    """Try a step from the last pose, then a wider fit, then a search of the whole turn."""

    def __init__(self, background: Background) -> None:
        self._background = background
        self.quality = 0.0
        """The share of the last scan's returns that lay on the room."""
        self._usual, self._time = math.inf, -math.inf
        self._span = Match.blind(Pose())
        self._memo: _Memo | None = None
        self._audit, self._collapse, self._search = Every(1.0), Every(0.4), Every(0.4)

    def locate(
        self, sweep: Sweep, surfaces: Surfaces, last: Pose, *, reach: float, lost: bool
    ) -> Match | None:
        """Return the match, or None if no pose is credible. Searches stay within ``reach``."""
        time, every = sweep.time, stride(sweep.fan)
        beams = every * np.flatnonzero(sweep.ranges[::every] < FAR)
        points, memo, self._memo = sweep.points[beams], self._memo, None
        if not (len(points) and len(surfaces)):
            self._count(0, 1, time)
            return None
        if memo and (memo.surfaces is not surfaces or time - memo.time > _MEMO_TIME):
            memo = None
        best = fit(surfaces, points, last, guess=memo.pieces[beams] if memo else None)
        if best.count < _EXPLAINED * len(points):
            best = self._look_further(best, surfaces, points, last, time=time, reach=reach)
        self._count(best.count, len(points), time)
        if not self._credible(best, points, strict=lost):
            return None
        if (
            memo
            and best.pose.distance(memo.match.pose) < _MEMO_DISTANCE
            and abs(best.count - memo.inliers) < _MEMO_INLIERS * memo.inliers
        ):
            self._memo = memo
            return Match(best.pose, memo.match.directions, memo.match.variance)
        return self._remember(best, surfaces, time)

    def _remember(self, best: Fit, surfaces: Surfaces, time: float) -> Match:
        match, background = best.match(), self._background
        if not match.opens_like(self._span):
            self._span = match
        match = match.within(self._span)
        if len(match.variance) == 3 and background.is_at(match.pose):
            pieces = surfaces.nearest(match.pose.apply(background.points))
            self._memo = _Memo(surfaces, pieces, match, best.count, time)
        return match

    def _count(self, inliers: int, returns: int, time: float) -> None:
        memory = math.exp((self._time - time) / _RECENT)
        self._usual = inliers + memory * (self._usual - inliers) if memory else inliers
        self._time, self.quality = time, inliers / returns

    def _look_further(
        self,
        best: Fit,
        surfaces: Surfaces,
        points: Points,
        last: Pose,
        *,
        time: float,
        reach: float,
    ) -> Fit:
        if best.count < _DIP * self._usual or self._audit.due(time):
            wide = fit(surfaces, points, last, WIDE)
            if wide.beats(best) and wide.pose.distance(last) < _WIDE_REACH:
                best = wide
        collapsed = best.count < _COLLAPSE * self._usual and self._collapse.due(time)
        doubtful = best.count < _COLLAPSE * len(points) and not self._credible(
            best, points, strict=True
        )
        if collapsed or (doubtful and self._search.due(time)):
            for found in search(surfaces, points, last):
                in_reach = abs(found.match().completed_by(last).shift) < reach
                if in_reach and found.beats(best) and self._credible(found, points, strict=True):
                    best = found
        return best

    def _credible(self, found: Fit, points: Points, *, strict: bool) -> bool:
        """People can hide the room, but a wrong pose also puts returns behind its walls.

        A pose that does not continue the last one is held to the ``strict`` standard.
        """
        count = found.count
        if count > _CONVINCING * len(points):
            return count >= _MIN_INLIERS
        behind, in_view = self._background.contradictions(found.pose.apply(points))
        least_share, most_behind = (0.45, 0.2) if strict else (0.1, 0.7)
        enough = max(_MIN_INLIERS, least_share * in_view, least_share * len(points) / 2)
        return count >= enough and behind <= most_behind * count
