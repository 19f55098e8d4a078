"""The front end of a scanner on a robot. Its map rolls along, and the wheels show the fault."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.base import LONGEST_DELAY_NS, Base, BaseReading
from gp_fault_tracker.frames.odometry import is_jump
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.detection.detector import observation_of
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.estimation.mount.increments import Increment, Increments
from gp_fault_tracker.laser.estimation.mount.monitor import MountMonitor
from gp_fault_tracker.laser.estimation.mount.mount_file import MountFile
from gp_fault_tracker.laser.estimation.mount.vibration import Vibration
from gp_fault_tracker.laser.estimation.problems import Problems
from gp_fault_tracker.laser.estimation.robot import Robot, describe_mount
from gp_fault_tracker.laser.front_end import Observed, Status
from gp_fault_tracker.laser.mapping.background import Foreground
from gp_fault_tracker.laser.mapping.local_map import LocalMap
from gp_fault_tracker.laser.mapping.self_filter import SelfFilter
from gp_fault_tracker.laser.mapping.view import ViewMonitor, expected_on_robot
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.registration.scan_odometry import Fix, ScanOdometry
from gp_fault_tracker.laser.scans.deskew import deskewed
from gp_fault_tracker.laser.scans.freeze import Freeze
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan
from gp_fault_tracker.laser.scans.validator import Accepted
from gp_fault_tracker.people.evidence import Evidence
from gp_fault_tracker.people.parallax import is_beyond_doubt
from gp_fault_tracker.people.person import Person, in_scan
from gp_fault_tracker.settings import MatchSettings, Settings

_log = logging.getLogger(__name__)

_SURE_SHARE = 0.75
"""The share of the furthest return so far, beyond which a wall may come and go as if it walked."""


class Motion(NamedTuple):
    """The robot's own ``reading``, the scan's ``fix`` in the map, and any ``increment`` it ends.

    ``measured`` is the scan as it came, with the robot's own parts.
    """

    reading: BaseReading
    fix: Fix
    increment: Increment | None
    measured: NormalisedScan
    is_frozen: bool


class MobileFrontEnd:
    """A ``FrontEnd`` whose mount is kept in ``file``.

    People are tracked in the map's frame, which does not slip as the odometry's does.
    """

    def __init__(self, file: MountFile, base: Base) -> None:
        self._base, self._file, self._is_driving = base, file, False
        self._missing_since_ns: int | None = None
        self._last: tuple[float, Pose] | None = None

    def _start(self, scan: NormalisedScan, reading: BaseReading, settings: Settings) -> None:
        self._monitor = MountMonitor(self._file, scan.geometry, reading, settings)
        pose = reading.pose.then(self._monitor.actual)
        self._scans, self._map = ScanOdometry(pose), LocalMap(scan, pose)
        self._self_filter = SelfFilter(scan, pose)
        self._increments, self._last = Increments(scan.time), (scan.time, reading.pose)
        self._freeze, self._vibration, self._problems = Freeze(), Vibration(), Problems()
        self._view, self._viewed_at = ViewMonitor(scan.geometry.count), 0.0
        self._has_shown, self._furthest = scan.shows_room, 0.0
        self._is_driving, self._is_announced = True, False

    def observe(self, accepted: Accepted, settings: Settings) -> Observed[Motion] | Status:
        """Find the scan in the map, starting from the wheels, and who stands in front of it."""
        scan, lag = accepted.scan, self._monitor.estimator.lag if self._is_driving else 0.0
        try:
            reading = self._base.reading(scan.frame_id, accepted.stamp_ns, lag, settings.base)
        except InputError as error:
            return self._without_odometry(scan.stamp_ns, f"base.moving: {error}")
        self._missing_since_ns = None
        if not self._is_driving:
            self._began_ns = scan.stamp_ns
        is_new = not self._is_driving or reading.upside_down != self._monitor.upside_down
        if not is_new and self._monitor.is_restated(reading):
            # At start-up the map starts again too, so that its frame is still the odometry's.
            is_new = scan.stamp_ns - self._began_ns < LONGEST_DELAY_NS
            self._monitor = MountMonitor(self._file, scan.geometry, reading, settings)
        if is_new:
            self._start(scan, reading, settings)

        measured, frozen = scan, self._freeze.is_frozen(scan)
        self._furthest = scan.ranges.max(initial=self._furthest, where=scan.ranges < FAR)
        scan = deskewed(
            accepted.raw, scan, reading.velocity.at(self._monitor.actual), settings.scan
        )
        scan = replace(self._self_filter.covered(scan), sure_range=_SURE_SHARE * self._furthest)
        fix, increment = self._locate(scan, reading, settings.match, frozen=frozen)

        pose, foreground = self._scans.pose, Foreground.empty()
        if fix.matched:
            foreground = self._map.foreground(scan, pose, settings.target.clearance)
        apart = self._self_filter.not_on_it(scan, foreground)
        detected = observation_of(
            scan, apart, Match.exact(pose), settings.target, is_mobile=True, is_new_frame=is_new
        )
        return Observed(
            scan, foreground, detected, Motion(reading, fix, increment, measured, frozen)
        )

    def _without_odometry(self, stamp_ns: int, cause: str) -> Status:
        """Hold the fault and place nobody. After a moment, that is a problem."""
        self.interrupt()
        health = (
            self._monitor.estimator.health
            if self._is_driving
            else Health.while_learning(failing=False)
        )
        status = Status(health, self._base.frame_id, placement=None, warning=cause)
        if self._missing_since_ns is None:
            self._missing_since_ns = stamp_ns
        if stamp_ns - self._missing_since_ns < LONGEST_DELAY_NS:
            return status
        return status._replace(health=health.as_lost(), problems=Problems(("odometry",)))

    def _locate(
        self, scan: NormalisedScan, reading: BaseReading, least: MatchSettings, *, frozen: bool
    ) -> tuple[Fix, Increment | None]:
        scans, before, last = self._scans, self._scans.pose, self._last
        self._last, wheels = (scan.time, reading.pose), last and last[1].twist_to(reading.pose)
        if not (last and wheels) or is_jump(wheels, scan.time - last[0]):
            wheels = None
        step = wheels and wheels.at(self._monitor.actual)
        fix = scans.coast(step) if frozen else scans.locate(scan, self._map.surfaces, step)
        if fix.needs_new_map:
            self._map = LocalMap(scan, scans.pose)
        if wheels is None or fix.needs_new_map:
            self._increments.interrupt()
            return fix, None
        moved = before.twist_to(scans.pose)
        self._vibration.add(scan.time, moved.yaw, wheels.yaw)
        return fix, self._increments.add(scan.time, moved, wheels, fix, reading, least)

    def weigh(self, observed: Observed[Motion], people: Evidence, settings: Settings) -> Status:
        """Take the odometry as the witness."""
        reading, fix, increment, *_ = observed.evidence
        monitor, unexplained = self._monitor, self._increments.unexplained
        monitor.update(increment, unexplained)
        health, spread = monitor.health(unexplained)
        mount, from_above = monitor.mount, Pose(upside_down=reading.upside_down)
        nominal = self._nominal_in_map()
        robot = Robot(
            mount=mount,
            stated_mount=from_above.then(reading.mount).near(mount.mean[2]).vector,
            driven=monitor.estimator.driven,
            in_map=from_above.then(nominal),
        )
        if not (self._is_announced or monitor.estimator.is_learning):
            self._is_announced = True
            _log.info("%s", describe_mount(robot))
        return Status(
            health.as_lost() if monitor.complaint or not fix.matched else health,
            self._base.frame_id,
            placement=from_above.then(reading.pose.then(monitor.nominal)),
            quality=fix.quality,
            pose=self._scans.pose,
            nominal=nominal,
            spread=spread,
            correction=reading.mount.inverse().then(monitor.nominal),
            robot=robot,
            warning=monitor.complaint and f"base.moving: {monitor.complaint}",
        )

    def learn(
        self,
        observed: Observed[Motion],
        status: Status,
        people: Sequence[Person],
        settings: Settings,
    ) -> Problems:
        """Update the map and the view, at a fixed rate."""
        motion = observed.evidence
        if self._view.is_due(observed.scan.time):
            if motion.fix.matched:
                self._update_map(observed, status.pose, people, settings.target.clearance)
            self._update_view(motion.measured, status.pose, list(in_scan(people, status.pose)))
        self._problems = self._problems.followed_by(
            status.health,
            self._view.share,
            self._vibration.sd / settings.base.min_yaw,
            settings,
            frozen=motion.is_frozen,
            odometry=bool(status.warning),
        )
        return self._problems

    def _update_map(
        self, observed: Observed[Motion], pose: Pose, people: Sequence[Person], clearance: float
    ) -> None:
        """Whoever stands without having surely walked is mapped as a thing."""
        step = observed.scan.geometry.step
        walkers = (person for person in people if is_beyond_doubt(person, pose, step))
        self._map.learn(observed.scan, pose, observed.foreground, in_scan(walkers, pose), clearance)

    def _update_view(self, scan: NormalisedScan, pose: Pose, people: list[complex]) -> None:
        self._self_filter.update(scan, pose, people)
        self._has_shown |= scan.shows_room
        expected = expected_on_robot(scan, pose.undo(self._map.surfaces.centre), self._has_shown)
        before, self._viewed_at = self._viewed_at, self._monitor.estimator.driven
        self._view.update(scan, expected, people, max(self._viewed_at - before, 0.0))

    def interrupt(self) -> None:
        """Note that the robot may have moved since the last scan, with no odometry to show it."""
        self._last = None

    def rewind(self) -> None:
        """Forget the fault and the map, and keep the mount if it has been learnt."""
        self._is_driving = False

    def reset(self, settings: Settings) -> None:
        """Do the same."""
        self.rewind()

    def recalibrate(self) -> None:
        """Learn the mount again."""
        self.rewind()
        self._file.relearn()

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates."""
        if self._is_driving:
            self._monitor.estimator.retune(settings)

    def _nominal_in_map(self) -> Pose:
        return self._scans.pose.then(self._monitor.estimator.health.pose.inverse())

    @property
    def map_points(self) -> Points:
        """The surfaces around the robot."""
        if not self._is_driving:
            return np.zeros(0, dtype=complex)
        return self._nominal_in_map().undo(self._map.surfaces.centre)

    @property
    def file_warning(self) -> str:
        """Why the mount was not saved."""
        return self._file.warning
