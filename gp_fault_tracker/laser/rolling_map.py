"""What a driving scanner makes of its scans alone: where it is, what is there, and who."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.laser.detection.detector import Detector
from gp_fault_tracker.laser.mapping.background import clear_of
from gp_fault_tracker.laser.mapping.local_map import LocalMap
from gp_fault_tracker.laser.mapping.self_filter import SelfFilter
from gp_fault_tracker.laser.mapping.view import ViewMonitor, expected_on_robot
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.registration.scan_odometry import Fix, ScanOdometry
from gp_fault_tracker.laser.scans.freeze import Freeze
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan
from gp_fault_tracker.laser.scans.schedule import Every
from gp_fault_tracker.people.observation import Observation
from gp_fault_tracker.people.person import Person, in_scan
from gp_fault_tracker.settings import TargetSettings

_UPDATE_INTERVAL = 0.28
"""Seconds between updates of the map, which serves only scan matching."""
_SURE_SHARE = 0.75
"""The share of the furthest return so far, to which a beam with no return shows free space."""
_MOVED = 0.05
"""Metres that the wheels must move a typical point, for even a simulator's scan to change."""
_MEMORY = 1.0
"""Seconds over which the share of unmatched scans is averaged. The wheels bridge about as long."""
_LOST = 0.6
"""That share when the scanner is lost."""
_FOUND = 0.15
"""The same when it is found again."""


class RollingMap:
    """A rolling ``map``, which starts with a scan from ``pose``, and the ``view`` that is left.

    ``scan`` is the latest, as it was matched, and ``fix`` is its place. It may be ``is_frozen``.
    The scanner ``is_lost`` once most scans have had no place, and until nearly all have.
    """

    def __init__(self, scan: NormalisedScan, pose: Pose) -> None:
        self._odometry, self.map = ScanOdometry(pose), LocalMap(scan, pose)
        self._self_filter, self._freeze = SelfFilter(scan, pose), Freeze()
        self._detector, self._is_new, self._updates = Detector(), True, Every(_UPDATE_INTERVAL)
        self.view, self._viewed_at = ViewMonitor(scan.geometry.count), 0.0
        self._has_shown, self._furthest = scan.shows_room, 0.0
        self.scan, self._measured = scan, scan
        self._people: list[complex] = []
        self.fix, self.is_frozen = Fix(Match.blind(pose)), False
        self._unseen, self._unmatched, self.is_lost = np.zeros(3), 0.0, False

    @property
    def pose(self) -> Pose:
        """The scanner's, in the map."""
        return self._odometry.pose

    def locate(self, measured: NormalisedScan, scan: NormalisedScan, step: Twist | None) -> None:
        """Take a scan as it was ``measured`` and deskewed, and the wheels' ``step`` if any."""
        interval, self._measured = measured.time - self._measured.time, measured
        self.is_frozen = self._freezes(measured, step)
        self._furthest = scan.ranges.max(initial=self._furthest, where=scan.ranges < FAR)
        scan = replace(self._self_filter.covered(scan), sure_range=_SURE_SHARE * self._furthest)
        odometry, self.scan = self._odometry, scan
        if step is None and self._people:  # With no wheels to go by, they could lead the match.
            scan = replace(
                scan, ranges=np.where(clear_of(self._people, scan.points), scan.ranges, FAR)
            )
        if self.is_frozen:
            self.fix = odometry.coast(step)
        else:
            self.fix = odometry.locate(scan, self.map.surfaces, step)
        if self.fix.needs_new_map:
            self.map = LocalMap(scan, self.pose)
        self._unmatched += math.expm1(-interval / _MEMORY) * (
            self._unmatched - (not self.fix.matched)
        )
        self.is_lost = self.is_frozen or self._unmatched > (_FOUND if self.is_lost else _LOST)

    def _freezes(self, scan: NormalisedScan, step: Twist | None) -> bool:
        """Say whether a scan repeats though it should not: it had noise, or the wheels turn."""
        repeats, moved = self._freeze.repeats(scan), np.array(step or Twist())
        self._unseen = np.zeros(3) if self._freeze.is_new else self._unseen + moved
        return repeats and (Twist(*self._unseen).length > _MOVED or self._freeze.was_noisy)

    def detect(self, limits: TargetSettings) -> Observation:
        """Return who may be in that scan."""
        match, is_new, self._is_new = Match.exact(self.pose), self._is_new, False
        found = self._detector.anywhere(self.scan, match, limits, is_placed=self.fix.matched)
        detections = () if self.is_frozen else found.detections
        # The same scan again, as a simulator gives at a stand, is no more evidence of a person.
        recognise = found.recognise if self._freeze.is_new else None
        return replace(found, detections=detections, recognise=recognise, is_new_frame=is_new)

    def learn(self, people: Sequence[Person], driven: float, limits: TargetSettings) -> None:
        """Update the map and the view at a fixed rate, now that the robot has ``driven`` so far."""
        scan, pose = self._measured, self.pose
        self._people = places = list(in_scan(people, pose))
        if not self._updates.due(scan.time):
            return
        if self.fix.matched:  # Somebody who has only ever stood is as good a landmark as any.
            walkers = in_scan((each for each in people if each.has_walked), pose)
            foreground = self.map.foreground(self.scan, pose, limits.clearance)
            self.map.learn(self.scan, pose, foreground, walkers, limits.clearance)
        self._self_filter.update(scan, pose, places)
        self._has_shown |= scan.shows_room
        expected = expected_on_robot(scan, pose.undo(self.map.surfaces.centre), self._has_shown)
        before, self._viewed_at = self._viewed_at, driven
        self.view.update(scan, expected, places, max(driven - before, 0.0))
