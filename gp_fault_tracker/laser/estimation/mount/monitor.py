"""From each increment of a drive to the health of the mount."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.base import BaseReading
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.estimation.mount import stated
from gp_fault_tracker.laser.estimation.mount.agreement import Agreement
from gp_fault_tracker.laser.estimation.mount.estimator import MountEstimator
from gp_fault_tracker.laser.estimation.mount.increments import Increment
from gp_fault_tracker.laser.estimation.mount.mount_file import MountFile, mirrored
from gp_fault_tracker.laser.estimation.mount.partner import Testimony
from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.settings import Settings

_SAME_MOUNT = 0.05
"""Metres that a typical point moves, within which two stated mounts are the same."""


class MountMonitor:
    """Watch the mount of one scanner, from the one in the ``file`` or else the stated one."""

    def __init__(
        self, file: MountFile, geometry: BeamGeometry, reading: BaseReading, settings: Settings
    ) -> None:
        self._file, self._geometry, self._first = file, geometry, reading
        known = file.known(geometry)
        prior = self._from_above(known) if known else stated.about(reading.mount)
        self.estimator = MountEstimator(prior, settings, is_known=known is not None)
        self._agreement, self._is_new = Agreement(), known is None
        self._refutation = stated.Refutation()
        self.complaint = ""
        """Why the odometry cannot be that of this scanner, or an empty string."""

    def _from_above(self, mount: Gaussian) -> Gaussian:
        """Turn the scanner's view of a mount into the base's, or back."""
        return mirrored(mount) if self._first.upside_down else mount

    @property
    def mount(self) -> Gaussian:
        """The learnt ``(x, y, yaw)`` on the base, without the fault."""
        learnt = self.estimator.mount
        wrapped = Pose.of(learnt.mean).near(self._first.mount.yaw).vector
        return self._from_above(Gaussian(wrapped, learnt.covariance))

    @property
    def nominal(self) -> Pose:
        """Its mean, mirrored like a ``BaseReading``."""
        return Pose.of(self.estimator.mount.mean)

    @property
    def actual(self) -> Pose:
        """The same with the fault."""
        return self.nominal.then(self.estimator.health.pose)

    @property
    def upside_down(self) -> bool:
        """Whether the scanner was stated to be."""
        return self._first.upside_down

    def is_restated(self, reading: BaseReading) -> bool:
        """Say whether learning began from another mount, as its transform came after a scan."""
        is_other = reading.mount.distance(self._first.mount) > _SAME_MOUNT
        return is_other and self._is_new and self.estimator.is_learning

    def update(
        self, increment: Increment | None, unexplained: Array, partner: Testimony | None = None
    ) -> None:
        """Take the increment that a scan ended, if any, and what the wheels do not explain."""
        if increment:
            self._agreement.add(increment)
        self.complaint = self._agreement.complaint(unexplained)
        if not increment:
            return
        if self._is_new and self.estimator.is_learning and (prior := self._new_prior(increment)):
            self.estimator = self.estimator.afresh(prior)
        if self.complaint:
            increment = increment.unseen()
        self.estimator.step(increment, None if self.estimator.is_learning else partner)
        if not (self.estimator.is_learning or self.complaint):
            self._file.keep(self.mount, self._geometry, self.estimator.driven)

    def _new_prior(self, increment: Increment) -> Gaussian | None:
        """Return where to start again, if what has been learnt so far cannot be right."""
        if self.complaint:
            return stated.about(self._first.mount)
        return self._refutation.new_prior(increment, self.actual, self.estimator.mount.sd)

    def health(self, unexplained: Array) -> tuple[Health, Array]:
        """Return the health, and the covariance of mount and fault together.

        A move that the wheels have left ``unexplained`` may yet be a knock, so it widens both.
        """
        health = self.estimator.health
        if not unexplained.any():
            return health, self.estimator.whole
        pending = health.pose.axes @ unexplained
        covariance = np.outer(pending, pending)
        return health.widened(covariance), self.estimator.whole + covariance
