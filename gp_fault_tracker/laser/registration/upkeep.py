"""Keep the room up to date as furniture moves and new parts of it come into view."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.background import SAME_VIEW, Foreground, beams_on
from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.mapping.surfaces import fit_surfaces
from gp_fault_tracker.laser.registration.icp import explained, fit
from gp_fault_tracker.laser.registration.moved_object import moved_object
from gp_fault_tracker.laser.scans.normalised import NormalisedScan, is_return
from gp_fault_tracker.laser.scans.range_fault import NO_RANGE_FAULT
from gp_fault_tracker.laser.scans.schedule import LOOK_INTERVAL, Every
from gp_fault_tracker.settings import Settings

_SURVEY_INTERVAL = 2.0
"""Seconds between updates of the surfaces, each of which rebuilds their KD-tree."""
_REST = 0.25
"""Seconds for which the scanner must stand before the background takes its viewpoint.
However long the gap before it, one scan teaches no more than that either."""
_FEWEST_NEW = 2
"""Returns. A single one that the room does not explain is noise."""


class Upkeep:
    """Decide when the room learns from a scan."""

    def __init__(self) -> None:
        self._last_learnt = -math.inf
        self._resting_since = -math.inf
        self._resting_at = Pose()
        self._surveys = Every(_SURVEY_INTERVAL)

    def interrupt(self, time: float, pose: Pose) -> None:
        """Note that the scanner may have moved, so that it has to come to rest again."""
        self._resting_at, self._resting_since = pose, time

    def learn(
        self,
        room: Room,
        scan: NormalisedScan,
        pose: Pose,
        foreground: Foreground,
        people: Iterable[complex],
        settings: Settings,
        *,
        certain: bool,
    ) -> None:
        """Learn from a scan taken at ``pose``; new surfaces only if that pose is ``certain``.

        Nothing is learnt under the ``people``, whose places are in the scan's frame.
        """
        time, background = scan.time, room.background
        if pose.distance(self._resting_at) > SAME_VIEW:
            self.interrupt(time, pose)
        if time - self._last_learnt < LOOK_INTERVAL:
            return
        interval, self._last_learnt = min(time - self._last_learnt, _REST), time
        on_people = beams_on(scan, foreground, people)
        if background.is_at(pose):
            background.learn(scan, interval, on_people, settings.reference.absorb_time)
            if certain and self._surveys.due(time):
                survey(room, pose, settings.target.clearance)
        elif time - self._resting_since > _REST:
            background.move_to(scan, pose, foreground, on_people)


def survey(room: Room, pose: Pose, clearance: float) -> None:
    """Drop the surfaces that have gone, and add those that the background has gained.

    New surfaces are placed by matching the background, seen from about ``pose``, to the old ones.
    """
    room.drop_vanished(clearance)
    background = room.background
    by_beam = background.stable_points()
    points = by_beam[is_return(by_beam)]
    if np.count_nonzero(~explained(room.surfaces, pose.apply(points))) < _FEWEST_NEW:
        return
    if len(room.surfaces):
        found = fit(room.surfaces, points, pose)
        if (moved := moved_object(room.surfaces, points, found, pose, NO_RANGE_FAULT)) is not None:
            pieces, found = found.pieces[moved], fit(room.surfaces, points[~moved], pose)
            room.drop(pieces)
        pose = found.match().completed_by(pose)
    new = ~explained(room.surfaces, pose.apply(points))
    if np.count_nonzero(new) >= _FEWEST_NEW:
        room.add(fit_surfaces(by_beam, background.noise, background.geometry, pose).select(new))
