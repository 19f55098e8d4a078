"""The front end of a scanner that drives with no odometry. It finds people, but never a knock."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.stated_mount import stated_mount
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.estimation.problems import Problems
from gp_fault_tracker.laser.estimation.robot import Robot
from gp_fault_tracker.laser.front_end import Observed, Status
from gp_fault_tracker.laser.rolling_map import RollingMap
from gp_fault_tracker.laser.scans.validator import Accepted
from gp_fault_tracker.people.evidence import Evidence
from gp_fault_tracker.people.person import Person
from gp_fault_tracker.settings import Settings


class NoOdometryFrontEnd:
    """A ``FrontEnd`` that has only its scans.

    People are tracked in the map's frame, and reported in the scan's. While there is nothing to
    match, the scanner is taken to stand, so that the two frames move together.
    """

    file_warning = ""

    def __init__(self) -> None:
        self._around: RollingMap | None = None
        self._travelled, self._problems = 0.0, Problems()

    def observe(self, accepted: Accepted, settings: Settings) -> Observed[RollingMap]:
        """Find the scan in the map if that can be done, and who is in it."""
        scan = accepted.scan
        self._around = around = self._around or RollingMap(scan, Pose())
        before = around.pose
        around.locate(scan, scan, None)
        self._travelled += abs(around.pose.shift - before.shift)
        return Observed(around.detect(settings.target), around)

    def weigh(self, observed: Observed[RollingMap], people: Evidence, settings: Settings) -> Status:
        """Say that the mount is still to be learnt, as nothing is a witness of it."""
        around, stated = observed.evidence, stated_mount(settings.base).vector
        mount, pose = Gaussian(stated, np.eye(3)), around.pose
        return Status(
            Health.while_learning(failing=False),
            around.scan.frame_id,
            quality=around.fix.quality,
            pose=pose,
            nominal=pose,
            robot=Robot(mount=mount, stated_mount=stated, driven=0.0, in_map=pose),
        )

    def learn(
        self,
        observed: Observed[RollingMap],
        status: Status,
        people: Sequence[Person],
        settings: Settings,
    ) -> Problems:
        """Update the map and the view."""
        around = observed.evidence
        around.learn(people, self._travelled, settings.target)
        self._problems = self._problems.followed_by(
            status.health, around.view, 0.0, settings, frozen=around.is_frozen, odometry=True
        )
        return self._problems

    def interrupt(self) -> None:
        """Do nothing. A scan that does not fit the map starts a new one."""

    def rewind(self) -> None:
        """Forget the map."""
        self._around = None

    def reset(self, settings: Settings) -> None:
        """Do the same."""
        self.rewind()

    def recalibrate(self) -> None:
        """Do the same."""
        self.rewind()

    def retune(self, settings: Settings) -> None:
        """Do nothing, as there is no fault filter."""

    @property
    def map_points(self) -> Points:
        """The surfaces around the scanner."""
        if not (around := self._around):
            return np.zeros(0, dtype=complex)
        return around.pose.undo(around.map.surfaces.centre)
