"""The front end of a scanner on a robot. Its map rolls along, and the wheels show the fault."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.base import LONGEST_DELAY_NS, Base, BaseReading
from gp_fault_tracker.frames.odometry import is_jump
from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.estimation.mount.increments import Increment, Increments
from gp_fault_tracker.laser.estimation.mount.jitter import Jitter
from gp_fault_tracker.laser.estimation.mount.monitor import MountMonitor
from gp_fault_tracker.laser.estimation.mount.mount_file import MountFile
from gp_fault_tracker.laser.estimation.mount.partner import Testimony
from gp_fault_tracker.laser.estimation.mount.vibration import Vibration
from gp_fault_tracker.laser.estimation.problems import Problems
from gp_fault_tracker.laser.estimation.robot import Robot, describe_mount
from gp_fault_tracker.laser.front_end import Observed, Status
from gp_fault_tracker.laser.registration.sweep import Look, SweepLearner
from gp_fault_tracker.laser.rolling_map import RollingMap
from gp_fault_tracker.laser.scans.deskew import deskewed
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.validator import Accepted
from gp_fault_tracker.people.evidence import Evidence
from gp_fault_tracker.people.person import Person
from gp_fault_tracker.settings import MatchSettings, Settings

_log = logging.getLogger(__name__)


class Motion(NamedTuple):
    """The robot's own ``reading``, the deskewed ``scan``, and any ``increment`` that it ends.

    ``velocity`` is the scanner's in its map since the scan before, or zero if that is not known.
    ``jitter`` is the SD of its stamps.
    """

    reading: BaseReading
    scan: NormalisedScan
    jitter: float
    increment: Increment | None = None
    velocity: Twist = Twist()


class MobileFrontEnd:
    """A ``FrontEnd`` whose mount is kept in ``file``.

    People are tracked in the map's frame, which does not slip as the odometry's does.
    """

    def __init__(self, file: MountFile, base: Base) -> None:
        self._base, self._file, self._is_driving = base, file, False
        self._missing_since_ns: int | None = None
        self._last: tuple[float, Pose] | None = None
        self._sweep, self._jitter = SweepLearner(), Jitter()

    def _start(self, scan: NormalisedScan, reading: BaseReading, settings: Settings) -> None:
        self._monitor = MountMonitor(self._file, scan.geometry, reading, settings)
        self._around = RollingMap(scan, reading.pose.then(self._monitor.actual))
        self._increments, self._last = Increments(scan.time), (scan.time, reading.pose)
        self._vibration, self._problems = Vibration(), Problems()
        self._is_driving, self._is_announced = True, False
        self._sweep.interrupt()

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
        if is_new and self._is_driving:  # The turns seemed to go the other way.
            self._sweep = SweepLearner()
        if not is_new and self._monitor.is_restated(reading):
            # At start-up the map starts again too, so that its frame is still the odometry's.
            is_new = scan.stamp_ns - self._began_ns < LONGEST_DELAY_NS
            self._monitor = MountMonitor(self._file, scan.geometry, reading, settings)
        if is_new:
            self._start(scan, reading, settings)

        velocity = reading.velocity.at(self._monitor.actual)
        straight = deskewed(scan, velocity, self._sweep.sweep)
        motion = self._locate(scan, straight, reading, settings.match)
        if self._around.fix.matched and not self._monitor.complaint:
            self._sweep.add(Look(scan, self._around.pose, velocity))
        return Observed(self._around.detect(settings.target), motion)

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
        self,
        measured: NormalisedScan,
        scan: NormalisedScan,
        reading: BaseReading,
        least: MatchSettings,
    ) -> Motion:
        around, before, last = self._around, self._around.pose, self._last
        self._last, wheels = (scan.time, reading.pose), last and last[1].twist_to(reading.pose)
        if not (last and wheels) or is_jump(wheels, scan.time - last[0]):
            wheels = None
        around.locate(measured, scan, wheels and wheels.at(self._monitor.actual))
        if not (last and wheels) or around.fix.needs_new_map:
            self._increments.interrupt()
            self._sweep.interrupt()
            return Motion(reading, around.scan, self._jitter.sd)
        moved, interval = before.twist_to(around.pose), scan.time - last[0]
        self._vibration.add(scan.time, moved.yaw, wheels.yaw)
        if around.fix.matched:
            mount = self._monitor.actual
            self._jitter.add(moved, wheels.at(mount), reading.velocity.at(mount))
        increment = self._increments.add(scan.time, moved, wheels, around.fix, reading, least)
        velocity = moved.times(interval and 1 / interval)
        return Motion(reading, around.scan, self._jitter.sd, increment, velocity)

    def weigh(self, observed: Observed[Motion], people: Evidence, settings: Settings) -> Status:
        """Take the odometry as the witness."""
        return self.watch(observed.evidence, None)

    def watch(self, motion: Motion, partner: Testimony | None) -> Status:
        """Take the odometry and any other scanner as the witnesses."""
        reading, increment, fix = motion.reading, motion.increment, self._around.fix
        monitor, unexplained = self._monitor, self._increments.unexplained
        monitor.update(increment, unexplained, partner)
        health, spread = monitor.health(unexplained)
        mount, from_above = monitor.mount, Pose(upside_down=reading.upside_down)
        nominal = self._nominal_in_map()
        robot = Robot(
            mount=mount,
            stated_mount=from_above.then(reading.mount).near(mount.mean[2]).vector,
            driven=monitor.estimator.driven,
            in_map=from_above.then(nominal),
            findable_turn=monitor.estimator.findable_turn,
            jitter=self._jitter.sd,
            mount_warning=reading.statement.warning,
        )
        if not (self._is_announced or monitor.estimator.is_learning):
            self._is_announced = True
            _log.info("%s", describe_mount(robot))
        return Status(
            health.as_lost() if monitor.complaint or self._around.is_lost else health,
            self._base.frame_id,
            placement=from_above.then(reading.pose.then(monitor.nominal)),
            quality=fix.quality,
            pose=self._around.pose,
            nominal=nominal,
            spread=spread,
            correction=reading.mount.inverse().then(reading.moved).then(monitor.nominal),
            robot=robot,
            warning=monitor.complaint and f"base.moving: {monitor.complaint}",
            conflict=reading.statement.conflict,
        )

    def learn(
        self,
        observed: Observed[Motion],
        status: Status,
        people: Sequence[Person],
        settings: Settings,
    ) -> Problems:
        """Update the map and the view."""
        self._around.learn(people, self._monitor.estimator.driven, settings.target)
        self._problems = self._problems.followed_by(
            status.health,
            self._around.view,
            self._vibration.sd / settings.base.min_yaw,
            settings,
            frozen=self._around.is_frozen,
            odometry=bool(status.warning),
            uneven=self._monitor.estimator.ground.unevenness,
        )
        return self._problems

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
        """Learn the mount and the sweep again, as this may be another scanner."""
        self._sweep, self._jitter = SweepLearner(), Jitter()
        self.rewind()
        self._file.relearn()

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates."""
        if self._is_driving:
            self._monitor.estimator.retune(settings)

    @property
    def monitor(self) -> MountMonitor:
        """The watch on the mount, from the first scan that has odometry."""
        return self._monitor

    def _nominal_in_map(self) -> Pose:
        return self._around.pose.then(self._monitor.estimator.health.pose.inverse())

    @property
    def map_points(self) -> Points:
        """The surfaces around the robot."""
        if not self._is_driving:
            return np.zeros(0, dtype=complex)
        return self._nominal_in_map().undo(self._around.map.surfaces.centre)

    @property
    def file_warning(self) -> str:
        """Why the mount was not saved."""
        return self._file.warning
