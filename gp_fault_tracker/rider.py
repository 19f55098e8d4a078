"""A scanner that rides on a robot: when its drive starts, is interrupted and starts again."""

from __future__ import annotations

import logging

import numpy as np

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.drive import Drive, Findings
from gp_fault_tracker.estimate import describe_mount
from gp_fault_tracker.frames.base import LONGEST_DELAY_NS, Base
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.estimation.problems import Problems
from gp_fault_tracker.laser.mount.monitor import MountMonitor
from gp_fault_tracker.laser.mount.mount_file import MountFile
from gp_fault_tracker.laser.people.people import People
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.laser.scans.validator import Accepted
from gp_fault_tracker.settings import Settings

_log = logging.getLogger(__name__)


class Rider:
    """``warning`` says why the odometry is of no use, or is empty."""

    def __init__(self, base: Base, path: str) -> None:
        self._base, self.warning = base, ""
        self.file = self._own_file = MountFile(path)
        self._drive: Drive | None = None
        self._set_aside: Drive | None = None
        self._missing_since_ns: int | None = None
        self._is_announced = False

    def update(self, raw: Scan, accepted: Accepted, people: People, settings: Settings) -> Findings:
        """Take a scan, as it came and as it was accepted."""
        scan, lag = accepted.scan, self._drive.monitor.filter.lag if self._drive else 0.0
        reading = self._base.reading(scan.frame_id, accepted.stamp_ns, lag, settings.base)
        if reading is None:
            return self._without_odometry(scan.stamp_ns)
        self._missing_since_ns = None
        if self._drive is None or not self._drive.monitor.suits(reading):
            monitor = MountMonitor(self.file, scan.geometry, reading, settings)
            self._drive, self._is_announced = Drive(monitor, scan, reading), False
        findings = self._drive.track(raw, scan, reading, people, settings)
        complaint = self._drive.monitor.complaint
        self._warn(complaint and f"base.moving: {complaint}")
        if findings.robot and not (self._is_announced or self._drive.monitor.filter.is_learning):
            self._is_announced = True
            _log.info("%s", describe_mount(findings.robot))
        return findings

    def _without_odometry(self, stamp_ns: int) -> Findings:
        """Hold the fault and place nobody. After a moment, that is a problem."""
        health = Health.while_learning(failing=False)
        if self._drive:
            self._drive.interrupt()
            health = self._drive.monitor.filter.health
        if self._missing_since_ns is None:
            self._missing_since_ns = stamp_ns
        if stamp_ns - self._missing_since_ns < LONGEST_DELAY_NS:
            return Findings(health, Problems())
        self._warn(self._base.warning)
        return Findings(health.as_lost(), Problems(("odometry",)))

    def _warn(self, warning: str) -> None:
        if warning and not self.warning:
            _log.warning("%s; nobody is reported meanwhile", warning)
        self.warning = warning

    def restart(self, accepted: Accepted) -> None:
        """Go on after time has jumped back, or another scanner has taken over."""
        if accepted.is_rewound:
            self.reset()
        elif accepted.restart == "scanner" and accepted.is_replacement:
            if self.file is self._own_file:
                self._set_aside = self._drive
            self._drive, self.file = None, MountFile("")
        elif accepted.restart == "scanner":
            self._drive, self._set_aside, self.file = self._set_aside, None, self._own_file
        if self._drive:
            self._drive.interrupt()

    def reset(self) -> None:
        """Forget the fault and the map, and keep the mount if it has been learnt."""
        self._drive = None

    def recalibrate(self) -> None:
        """Accept the scanner and its present mount as right, and learn that mount."""
        self._drive, self._set_aside, self.file = None, None, self._own_file
        self.file.relearn()

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates."""
        for drive in filter(None, (self._drive, self._set_aside)):
            drive.monitor.filter.retune(settings)

    @property
    def map_points(self) -> Points:
        """The surfaces around the robot, in the scan's frame."""
        return self._drive.map_points if self._drive else np.zeros(0, dtype=complex)
