"""Find the scanner in the learnt room, and keep that room up to date."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gp_fault_tracker.arrays import Mask, Points
from gp_fault_tracker.laser.background import Background
from gp_fault_tracker.laser.matching import WIDE, Fit, Match, explained, fit, search
from gp_fault_tracker.laser.pose import Pose
from gp_fault_tracker.laser.reference import Reference, stride
from gp_fault_tracker.laser.surfaces import fit_surfaces
from gp_fault_tracker.laser.sweep import FAR, Sweep
from gp_fault_tracker.settings import Settings

_MIN_INLIERS = 6
_MIN_LANDMARKS = 5
"""With no structure and fewer objects than this, the place is an open field: never lost."""
_DIP, _COLLAPSE = 0.92, 0.6
"""Shares of the recent inliers below which a wider fit, and then a search, is tried at once."""
_RECENT = 0.3
_EXPLAINED = 0.97
_WIDE_REACH = 1.0
"""Metres. A wide fit that slides further has found another wall, so the search must judge."""
_AUDIT_INTERVAL, _SEARCH_INTERVAL, _SURVEY_INTERVAL, _LEARN_INTERVAL = 1.0, 0.4, 2.0, 0.06
"""Seconds between the steps that are too costly, or too slow to matter, for every scan."""
_LOST_AFTER = 0.3
_PUT_BACK = 0.15
"""Metres from its place within which a scanner that left is accepted again."""
_REST = 0.25
"""Seconds for which the scanner must stand before the background takes its viewpoint."""
_MAX_PIECES = 4
"""Times the beams of one scan, for a room seen from many poses."""


class Room:
    """The surfaces to match against, and the background to find people against.

    A surface never moves once it is placed, so a creep of the scanner cannot be learnt into the
    room. New ones are placed by matching them to the old.
    """

    def __init__(self, reference: Reference) -> None:
        self.surfaces, self.background = reference.surfaces(), Background(reference)
        self.pose = Pose()
        self.quality = 0.0
        """The share of the last scan's returns that lay on the room."""
        self.matched, self.lost = True, False
        self.travelled = False
        """Whether the scanner was seen to leave. A robot that drives past again was not knocked."""
        self._usual, self._span = math.inf, Match.blind(self.pose)
        self._due: dict[str, float] = {}
        self._last_scan = self._last_match = self._last_learnt = self._resting_since = -math.inf
        self._resting_at = Pose()

    def locate(self, sweep: Sweep, settings: Settings) -> Match:
        """Match a scan, starting from the last pose and looking further only if that fails."""
        time, points, reach = (
            sweep.time,
            sweep.returns[:: stride(sweep.fan)],
            settings.match.max_shift,
        )
        best = self._best_fit(points, time, reach) if len(points) and len(self.surfaces) else None
        count = best.count if best else 0
        self.quality = count / max(len(points), 1)
        memory = math.exp((self._last_scan - time) / _RECENT)
        self._usual = count + memory * (self._usual - count) if memory else count
        self._last_scan = time

        if best and self._credible(best, points, strict=self.lost):
            match = best.match()
            if not match.opens_like(self._span):
                self._span = match
            match = match.within(self._span)
            pose = match.completed_by(self.pose)
            if abs(pose.shift) > reach:
                self.travelled |= self.matched and len(match.variance) == 3
            elif not self.travelled or pose.distance(Pose()) < _PUT_BACK:
                self.matched, self.lost, self.travelled, self._last_match = True, False, False, time
                return Match(pose, match.directions, match.variance)
        owners = self.surfaces.owner
        self.matched = bool(owners.all() and len(np.unique(owners)) < _MIN_LANDMARKS)
        self.lost = not self.matched and time - self._last_match > _LOST_AFTER
        return Match.blind(self.pose)

    def _best_fit(self, points: Points, time: float, reach: float) -> Fit:
        best = fit(self.surfaces, points, self.pose)
        if best.count > _EXPLAINED * len(points):
            return best
        if best.count < _DIP * self._usual or self._is_due("audit", time, _AUDIT_INTERVAL):
            wide = fit(self.surfaces, points, self.pose, WIDE)
            if wide.beats(best) and wide.pose.distance(self.pose) < _WIDE_REACH:
                best = wide
        if self._needs_search(best, points, time):
            for found in search(self.surfaces, points, self.pose):
                in_reach = abs(found.match().completed_by(self.pose).shift) < reach
                if in_reach and found.beats(best) and self._credible(found, points, strict=True):
                    best = found
        return best

    def _needs_search(self, best: Fit, points: Points, time: float) -> bool:
        if self.matched and best.count < _COLLAPSE * self._usual:
            return self._is_due("collapse", time, _SEARCH_INTERVAL)
        doubtful = best.count < _COLLAPSE * len(points) and not self._credible(
            best, points, strict=True
        )
        return doubtful and self._is_due("search", time, _SEARCH_INTERVAL)

    def _credible(self, found: Fit, points: Points, *, strict: bool) -> bool:
        """People can hide the room, but a wrong pose also puts returns behind its walls."""
        count = found.count
        if count > 0.8 * len(points):
            return count >= _MIN_INLIERS
        behind, in_view = self.background.contradictions(found.pose.apply(points))
        least_share, most_behind = (0.45, 0.2) if strict else (0.1, 0.7)
        enough = max(_MIN_INLIERS, least_share * in_view, least_share * len(points) / 2)
        return count >= enough and behind <= most_behind * count

    def learn(
        self,
        sweep: Sweep,
        foreground: Mask,
        people: Sequence[complex],
        settings: Settings,
        *,
        certain: bool,
    ) -> None:
        """Learn from a scan taken at ``pose``; new surfaces only if that pose is ``certain``."""
        time, background = sweep.time, self.background
        if not self.matched or self.pose.distance(self._resting_at) > 0.03:
            self._resting_at, self._resting_since = self.pose, time
        if not self.matched or time - self._last_learnt < _LEARN_INTERVAL:
            return
        interval, self._last_learnt = min(time - self._last_learnt, _REST), time
        if background.is_at(self.pose):
            background.learn(sweep, interval, people, settings.reference.absorb_time)
            if certain and self._is_due("survey", time, _SURVEY_INTERVAL):
                self._survey(settings.target.clearance)
        elif time - self._resting_since > _REST:
            background.move_to(sweep, self.pose, foreground, people)

    def _survey(self, clearance: float) -> None:
        """Drop the surfaces that have gone, and add those that the background has gained."""
        background, surfaces, fan = self.background, self.surfaces, self.background.fan
        # Dark clothes return nothing too, so only a return from behind it removes structure.
        gone = background.in_free_space(surfaces.centre, clearance, before_surface=True)
        gone |= background.in_free_space(surfaces.centre, clearance) & (surfaces.owner > 0)
        if gone.any():
            self.surfaces = surfaces = surfaces.select(~gone)
        settled = background.settled()
        points, pose = settled[np.abs(settled) < FAR / 2], self.pose
        if len(points) and len(surfaces):
            pose = fit(surfaces, points, pose).match().completed_by(pose)
        new = ~explained(surfaces, pose.apply(points))
        if np.count_nonzero(new) >= 2 and len(surfaces) < _MAX_PIECES * fan.count:
            seen = fit_surfaces(
                settled, background.noise, step=fan.step, stride=stride(fan), pose=pose
            )
            self.surfaces = surfaces.joined(seen.select(new))

    def _is_due(self, step: str, time: float, interval: float) -> bool:
        due = time >= self._due.get(step, -math.inf)
        if due:
            self._due[step] = time + interval
        return due
