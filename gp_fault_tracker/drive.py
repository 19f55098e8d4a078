"""The laser algorithm on a driving robot. The map rolls along, and the wheels are the witness."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.estimate import Robot
from gp_fault_tracker.frames.base import BaseReading
from gp_fault_tracker.frames.odometry import is_jump
from gp_fault_tracker.frames.placement import Placement
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.estimation.problems import Problems
from gp_fault_tracker.laser.mapping.background import Foreground
from gp_fault_tracker.laser.mapping.body import Body
from gp_fault_tracker.laser.mapping.moving_view import MovingView
from gp_fault_tracker.laser.mount.monitor import MountMonitor
from gp_fault_tracker.laser.people.parallax import is_beyond_doubt
from gp_fault_tracker.laser.people.people import People
from gp_fault_tracker.laser.people.person import Person, in_scan, moved_by
from gp_fault_tracker.laser.registration.increments import Increments
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.registration.scan_odometry import Fix, ScanOdometry
from gp_fault_tracker.laser.registration.schedule import Every
from gp_fault_tracker.laser.scans.deskew import deskewed
from gp_fault_tracker.laser.scans.freeze import Freeze
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.settings import Settings

_LESSON = 0.035
"""Seconds between the scans that the map is shown. A faster scanner's others add nothing to it."""
_SURE_SHARE = 0.75
"""The share of the furthest return so far, beyond which a wall may come and go as if it walked."""


class Findings(NamedTuple):
    """What one scan showed. The ``people`` are in the frame where the scanner is supposed to be.

    ``placement`` is that frame's in the odometry's, and ``correction`` its pose in the stated one.
    ``spread`` is the covariance of the scanner's pose on the base.
    """

    health: Health
    problems: Problems
    robot: Robot | None = None
    people: Sequence[Person] = ()
    placement: Placement | None = None
    correction: Pose = Pose()
    spread: Array = np.zeros((3, 3))
    quality: float = 0.0


class Drive:
    """All that is known of one scanner on one drive."""

    def __init__(self, monitor: MountMonitor, scan: NormalisedScan, reading: BaseReading) -> None:
        self.monitor, self._view = monitor, MovingView(scan.geometry.count)
        self._scans = ScanOdometry(scan, reading.pose.then(monitor.actual))
        self._increments, self._freeze = Increments(scan.time), Freeze()
        self._last: tuple[float, Pose] | None = scan.time, reading.pose
        self._problems, self._lessons = Problems(), Every(_LESSON)
        self._body, self._furthest = Body(scan, self._scans.pose), 0.0
        self._everybody: list[Person] = []

    def track(
        self,
        raw: Scan,
        scan: NormalisedScan,
        reading: BaseReading,
        people: People,
        settings: Settings,
    ) -> Findings:
        """Take a scan, with what the robot says of itself at that time."""
        monitor, clearance = self.monitor, settings.target.clearance

        # How has the scanner moved, by the map and by the wheels? That is the mount's witness.
        frozen = self._freeze.is_frozen(scan)
        self._body.update(scan, self._scans.pose, in_scan(self._everybody, self._scans.pose))
        self._furthest = scan.ranges.max(initial=self._furthest, where=scan.ranges < FAR)
        whole = deskewed(raw, scan, reading.velocity.at(monitor.actual), settings.scan)
        scan = replace(self._body.covered(whole), sure_range=_SURE_SHARE * self._furthest)
        fix = self._locate(scan, reading, frozen=frozen)
        pose, local_map = self._scans.pose, self._scans.map

        # Who stands in front of the map? They are tracked in its frame, which does not slip.
        foreground = Foreground.empty()
        if fix.matched:
            foreground = local_map.foreground(scan, pose, clearance)
        evidence = people.look(
            scan, self._body.not_on_it(scan, foreground), Match.exact(pose), settings
        )
        everybody = self._everybody = people.update(evidence, pose, settings.target)
        walkers = (
            person for person in everybody if is_beyond_doubt(person, pose, scan.geometry.step)
        )
        if fix.matched and self._lessons.due(scan.time):
            local_map.learn(scan, pose, foreground, in_scan(walkers, pose), clearance)
        if self._view.is_due(scan.time):
            surfaces = pose.undo(local_map.surfaces.centre)
            self._view.update(whole, surfaces, in_scan(everybody, pose), monitor.filter.driven)

        sizes = {
            "blocked": (1 - self._view.share) / settings.problems.blocked_share,
            "frozen": float(frozen),
            "odometry": float(bool(monitor.complaint)),
        }
        self._problems = self._problems.followed_by(sizes, self._view.share)
        return self._findings(reading, fix, everybody)

    def _locate(self, scan: NormalisedScan, reading: BaseReading, *, frozen: bool) -> Fix:
        """Find the scan in the map, and pass both motions on to the mount's monitor."""
        scans, before, last = self._scans, self._scans.pose, self._last
        self._last, wheels = (scan.time, reading.pose), last and last[1].twist_to(reading.pose)
        if not (last and wheels) or is_jump(wheels, scan.time - last[0]):
            wheels = None
        step = wheels and wheels.at(self.monitor.actual)
        fix = scans.coast(step) if frozen else scans.locate(scan, step)
        increment = None
        if wheels is None or fix.is_new_map:
            self._increments.interrupt()
        else:
            moved = before.twist_to(scans.pose)
            increment = self._increments.add(scan.time, moved, wheels, fix, reading)
        self.monitor.update(increment, self._increments.unexplained)
        return fix

    def _findings(self, reading: BaseReading, fix: Fix, everybody: list[Person]) -> Findings:
        monitor, upside_down = self.monitor, reading.upside_down
        health, spread = monitor.health(self._increments.unexplained)
        in_map = self.nominal_in_map
        stated = Pose(*Placement.of(reading.mount, upside_down=upside_down)[:3])
        mount = monitor.mount
        is_lost = not fix.matched or bool(monitor.complaint)
        return Findings(
            health.as_lost() if is_lost else health,
            self._problems,
            Robot(
                mount=mount,
                stated_mount=np.array(stated.near(mount.mean[2])),
                driven=monitor.filter.driven,
                in_map=Placement.of(in_map, upside_down=upside_down),
            ),
            [] if is_lost else moved_by(everybody, in_map.inverse()),
            Placement.of(reading.pose.then(monitor.nominal), upside_down=upside_down),
            reading.mount.inverse().then(monitor.nominal),
            spread,
            fix.quality,
        )

    @property
    def nominal_in_map(self) -> Pose:
        """Where the scanner is supposed to be, in the map."""
        return self._scans.pose.then(self.monitor.filter.health.pose.inverse())

    @property
    def map_points(self) -> Points:
        """The map's surfaces, in the frame where the scanner is supposed to be."""
        return self.nominal_in_map.undo(self._scans.map.surfaces.centre)

    def interrupt(self) -> None:
        """Note that the robot may have moved since the last scan, with no odometry to show it."""
        self._last = None
