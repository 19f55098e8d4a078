"""The learnt room, the scanner's place in it, and its upkeep."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gp_fault_tracker.arrays import Mask
from gp_fault_tracker.laser.background import SAME_VIEW, Background
from gp_fault_tracker.laser.locator import Locator
from gp_fault_tracker.laser.matching import Match, explained, fit
from gp_fault_tracker.laser.pose import Pose
from gp_fault_tracker.laser.reference import Reference, stride
from gp_fault_tracker.laser.schedule import Every
from gp_fault_tracker.laser.surfaces import fit_surfaces
from gp_fault_tracker.laser.sweep import FAR, Sweep
from gp_fault_tracker.settings import Settings

_MIN_LANDMARKS = 5
"""With no structure and fewer objects than this, the place is an open field: never lost."""
_LOST_AFTER = 0.3
_PUT_BACK = 0.15
"""Metres from its place within which a scanner that left is accepted again."""
_LEARN_INTERVAL, _SURVEY_INTERVAL = 0.06, 2.0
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
        self.locator, self.pose = Locator(self.background), Pose()
        self.matched, self.lost = True, False
        self.travelled = False
        """Whether the scanner was seen to leave. A robot that drives past again was not knocked."""
        self._last_match = self._last_learnt = self._resting_since = -math.inf
        self._resting_at, self._surveys = Pose(), Every(_SURVEY_INTERVAL)

    def locate(self, sweep: Sweep, settings: Settings) -> Match:
        """Match a scan. The match is blind if the room is not there, or the scanner has left."""
        reach = settings.match.max_shift
        if match := self.locator.locate(
            sweep, self.surfaces, self.pose, reach=reach, lost=self.lost
        ):
            pose = match.completed_by(self.pose)
            if abs(pose.shift) > reach:
                self.travelled |= self.matched and len(match.variance) == 3
            elif not self.travelled or pose.distance(Pose()) < _PUT_BACK:
                self.matched, self.lost, self.travelled = True, False, False
                self._last_match = sweep.time
                return Match(pose, match.directions, match.variance)
        owners = self.surfaces.owner
        self.matched = bool(owners.all() and len(np.unique(owners)) < _MIN_LANDMARKS)
        self.lost = not self.matched and sweep.time - self._last_match > _LOST_AFTER
        return Match.blind(self.pose)

    def foreground(self, sweep: Sweep, pose: Pose, settings: Settings) -> Mask:
        """Say which returns stand in front of the room. Without a match, nobody can tell."""
        return self.background.foreground(sweep, pose, settings.target.clearance) & self.matched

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
        if not self.matched or self.pose.distance(self._resting_at) > SAME_VIEW:
            self._resting_at, self._resting_since = self.pose, time
        if not self.matched or time - self._last_learnt < _LEARN_INTERVAL:
            return
        interval, self._last_learnt = min(time - self._last_learnt, _REST), time
        if background.is_at(self.pose):
            background.learn(sweep, interval, people, settings.reference.absorb_time)
            if certain and self._surveys.due(time):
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
