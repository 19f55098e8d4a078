"""The laser tracker: scans in, corrected people and estimated fault out."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.frames.base import Base
from gp_fault_tracker.frames.odometry import Odometry
from gp_fault_tracker.frames.pose import as_xy
from gp_fault_tracker.frames.transforms import Transform, TransformTree
from gp_fault_tracker.laser.front_end import Status
from gp_fault_tracker.laser.scans.normalised import frame_of
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.network.network import Placement
from gp_fault_tracker.people.people import People
from gp_fault_tracker.reporter import Reporter
from gp_fault_tracker.scanners import Scanners
from gp_fault_tracker.settings import Settings, declaration_of
from gp_fault_tracker.unused import warn_of_unused


class Tracker:
    """Track everybody in view, and what goes wrong with the scanner that watches them."""

    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = settings or Settings()
        self._transforms = TransformTree()
        self._base = Base(self._transforms)
        self._scanners = Scanners(self._transforms, self._base, self._settings)
        self._people = People(self._settings.target)
        self._reporter = Reporter(self._transforms)
        warn_of_unused(self._settings, Settings())

    def update(self, scan: Scan) -> Estimate | None:
        """Take the next scan. Returns None if it is skipped: malformed, out of order or foreign.

        Raises ``InputError`` if the file of ``reference.path`` does not suit this scanner.
        """
        settings, scanner = self._settings, self._scanners.on(scan.topic)
        if (accepted := scanner.accept(scan, settings)) is None:
            return None
        if accepted.restart and not self._scanners.network:  # Other scanners still see them.
            self._people.forget()
        front_end = scanner.front_end

        # 1. Where does the map put the scanner, and what stands in front of that map?
        observed = front_end.observe(accepted, settings)
        if isinstance(observed, Status):  # The room is being learnt, or the odometry is missing.
            return self._reporter.estimate(accepted, observed, None, settings)
        evidence = self._people.associate(observed.detected, settings)

        # 2. The scanner's bank of Markov Region Link filters takes every witness of its pose.
        status = front_end.weigh(observed, evidence, settings)

        # 3. The people take the detections, corrected by that pose.
        people = self._people.update(evidence, status.pose, settings.target)

        # 4. The map learns from what no person explains.
        problems = front_end.learn(observed, status, people, settings)
        return self._reporter.estimate(
            accepted, status._replace(problems=problems), people, settings
        )

    def add_transform(self, transform: Transform) -> None:
        """Take a transform from /tf or /tf_static, for ``lab.from_tf`` and a robot's mount."""
        self._transforms.add(transform)
        self._base.add_transform(transform)

    def add_odometry(self, odometry: Odometry) -> None:
        """Take the robot's odometry, for ``base.moving``. It must come before the scan."""
        self._base.add(odometry)

    def waits_for(self, scan: Scan) -> bool:
        """Say whether the scan had better wait for a later transform, or for later odometry."""
        lab = self._settings.lab
        if self._base.is_behind(scan.stamp_ns, self._settings.base):
            return True
        return lab.from_tf and self._transforms.is_behind(
            lab.frame_id.lstrip("/"), frame_of(scan), scan.stamp_ns
        )

    def reset(self) -> None:
        """Forget the people and the fault hypotheses, and keep the room or the mount."""
        self._people.forget()
        for scanner in self._scanners:
            scanner.front_end.reset(self._settings)

    def recalibrate(self) -> None:
        """Accept the scanner and its present pose as right, and learn the room or mount again."""
        self._people.forget()
        self._scanners.recalibrate()

    @property
    def settings(self) -> Settings:
        """The settings in use. Assigning new ones keeps the track, the fault and the room."""
        return self._settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        for name in settings.differences(self._settings):
            if declaration_of(name).fixed:
                raise InputError(f"{name} cannot change while the tracker runs")
        warn_of_unused(settings, self._settings)
        self._settings = settings
        for scanner in self._scanners:
            scanner.retune(settings)
        self._people.retune(settings.target)

    @property
    def needs_moving_transforms(self) -> bool:
        """Whether /tf is of use now. A robot's mount is usually on /tf_static."""
        return self._settings.lab.from_tf or self._base.seeks_mount(self._settings.base)

    @property
    def skipped(self) -> Mapping[str, int]:
        """How many scans have been skipped, by reason."""
        return self._scanners.skipped

    @property
    def room_points(self) -> Array:
        """The surfaces of the learnt room or the local map in the scan's frame, shape (n, 2).

        With several scanners, these are the rooms of all that are placed, in the first one's frame.
        """
        if not (network := self._scanners.network):
            return as_xy(self._scanners.on("").front_end.map_points).copy()
        seats = network.seats.items()
        rooms = [seat.apply(self._scanners.on(t).front_end.map_points) for t, seat in seats]
        return as_xy(np.concatenate([np.zeros(0, dtype=complex), *rooms]))

    @property
    def placements(self) -> tuple[Placement, ...]:
        """Where each of several scanners stands, in the order of ``scan.topics``."""
        return self._scanners.network.placements() if self._scanners.network else ()

    def clock_offset(self, topic: str) -> float:
        """Return the seconds that are added to the stamps of one of several scanners."""
        return self._scanners.network.clock_offset(topic) if self._scanners.network else 0.0

    @property
    def reference_warning(self) -> str:
        """Why the room or mount was not saved to ``reference.path``, or an empty string."""
        return next(iter(self._scanners)).file_warning

    @property
    def frame_warning(self) -> str:
        """Why the latest scan could not be placed in the people's frame, or an empty string."""
        return self._reporter.warning
