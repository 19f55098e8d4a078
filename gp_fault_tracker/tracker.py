"""The laser tracker: scans in, corrected people and estimated fault out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.estimate import Estimate, Target, make_estimate, place_people
from gp_fault_tracker.frames.base import Base
from gp_fault_tracker.frames.laboratory import Laboratory
from gp_fault_tracker.frames.odometry import Odometry
from gp_fault_tracker.frames.placement import Placement
from gp_fault_tracker.frames.transforms import Transform, TransformTree
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.estimator import FaultEstimator
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.estimation.problems import ProblemMonitor, Problems
from gp_fault_tracker.laser.mapping.background import Foreground
from gp_fault_tracker.laser.mapping.reference import Reference
from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.people.people import People
from gp_fault_tracker.laser.people.person import Person, in_scan
from gp_fault_tracker.laser.people.target import choose_target, in_area
from gp_fault_tracker.laser.registration.localiser import Localiser
from gp_fault_tracker.laser.registration.reference_source import ReferenceSource
from gp_fault_tracker.laser.registration.upkeep import Upkeep
from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.normalised import NormalisedScan, frame_of
from gp_fault_tracker.laser.scans.pose import as_xy
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.laser.scans.validator import Accepted, ScanValidator
from gp_fault_tracker.rider import Rider
from gp_fault_tracker.settings import DECLARATIONS, Settings


class _Site:
    """All that is known of one scanner in one room."""

    def __init__(self, reference: Reference, geometry: BeamGeometry, settings: Settings) -> None:
        self.reference, self.room = reference, Room(reference, geometry)
        self.localiser, self.upkeep = Localiser(self.room), Upkeep()
        self.problems = ProblemMonitor(self.room.reference)
        self.fault = FaultEstimator(settings)


class Tracker:
    """Track everybody in view, and what goes wrong with the scanner that watches them."""

    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = settings or Settings()
        self._validator = ScanValidator()
        self._transforms = TransformTree()
        self._laboratory, self._base = Laboratory(self._transforms), Base(self._transforms)
        path, is_moving = self._settings.reference.path, self._settings.base.moving
        self._references = ReferenceSource("" if is_moving else path)
        self._rider = Rider(self._base, path) if is_moving else None
        self._site: _Site | None = None
        self._set_aside: _Site | None = None
        self._people = People(self._settings.target, on_robot=is_moving)
        self._target_id = 0

    def update(self, scan: Scan) -> Estimate | None:
        """Take the next scan. Returns None if it is skipped: malformed, out of order or foreign.

        Raises ``InputError`` if the file of ``reference.path`` does not suit this scanner.
        """
        accepted = self._validator.accept(scan, self._settings.scan)
        if accepted is None:
            return None
        if accepted.restart:
            self._restart(accepted)
        frame_id = accepted.scan.frame_id
        lab = self._laboratory.placement(frame_id, accepted.stamp_ns, self._settings.lab)
        if self._rider:
            return self._on_robot(scan, accepted, self._rider, lab)
        if self._site is None:
            reference = self._references.reference_for(accepted.scan, self._settings)
            if reference is None:
                health = Health.while_learning(failing=self._references.keeps_failing)
                problems = Problems(("moving",) * self._references.is_moving)
                return make_estimate(accepted, health, problems, lab, self._people_frame(frame_id))
            self._site = _Site(reference, accepted.scan.geometry, self._settings)
        return self._track(accepted, self._site, lab)

    def _track(self, accepted: Accepted, site: _Site, lab: Placement | None) -> Estimate:
        settings, room, fault = self._settings, site.room, site.fault

        # Where does the room put the scanner, and who stands in front of that room?
        location = site.localiser.locate(accepted.scan, fault.guess, settings.match.max_shift)
        match = location.match
        scan = accepted.scan.corrected(match.ranges.assumed)
        if location.matched:
            foreground = room.background.foreground(scan, match.pose, settings.target.clearance)
        else:
            foreground = Foreground.empty()
        evidence = self._people.look(scan, foreground, fault.expected(match), settings)

        # Both are witnesses for one bank of Markov Region Link filters.
        health = fault.update(scan, location, evidence, settings)

        # Everybody is corrected by that one fault, and the room learns from what is left.
        people, pose = self._people.update(evidence, health.pose, settings.target), fault.guess.last
        if location.matched:
            places, certain = in_scan(people, health.pose), match.fixes_pose or health.is_certain
            site.upkeep.learn(room, scan, pose, foreground, places, settings, certain=certain)
        else:
            site.upkeep.interrupt(scan.time, pose)
        problems = site.problems.assess(scan, location, health, people, settings)

        shown, frame_id = [] if location.lost else people, self._people_frame(scan.frame_id)
        targets = self._report(shown, scan, health.fault, health.ranges, lab) if lab else ()
        return make_estimate(
            accepted, health, problems, lab, frame_id, targets, self._target_id, location.quality
        )

    def _on_robot(
        self, scan: Scan, accepted: Accepted, rider: Rider, lab: Placement | None
    ) -> Estimate:
        found = rider.update(scan, accepted, self._people, self._settings)
        health, at = found.health, found.placement
        if at and self._settings.lab.frame_id:
            at = lab and lab.then(found.correction)
        pose = Gaussian(health.fault.mean, found.spread)
        targets = self._report(found.people, accepted.scan, pose, health.ranges, at) if at else ()
        frame_id = self._people_frame(accepted.scan.frame_id)
        estimate = make_estimate(
            accepted, health, found.problems, at, frame_id, targets, self._target_id, found.quality
        )
        return replace(estimate, robot=found.robot)

    def _report(
        self,
        people: Sequence[Person],
        scan: NormalisedScan,
        fault: Gaussian,
        ranges: Gaussian,
        lab: Placement,
    ) -> tuple[Target, ...]:
        settings = self._settings
        shown, step = in_area(people, lab, settings.target), scan.geometry.step
        self._target_id = choose_target(shown, self._target_id, step, lab, settings.target)
        return place_people(shown, fault, ranges, lab, self._people_frame(scan.frame_id))

    def _people_frame(self, scan_frame: str) -> str:
        own = self._base.frame_id if self._rider else scan_frame
        return self._settings.lab.frame_id.lstrip("/") or own

    def add_transform(self, transform: Transform) -> None:
        """Take a transform from /tf or /tf_static, for ``lab.from_tf`` and a robot's mount."""
        self._transforms.add(transform)

    def add_odometry(self, odometry: Odometry) -> None:
        """Take the robot's odometry, for ``base.moving``. It must come before the scan."""
        self._base.add(odometry)

    def waits_for(self, scan: Scan) -> bool:
        """Say whether the scan had better wait for a later transform, or for later odometry."""
        lab = self._settings.lab
        if self._rider and self._base.is_behind(scan.stamp_ns):
            return True
        return lab.from_tf and self._transforms.is_behind(
            lab.frame_id.lstrip("/"), frame_of(scan), scan.stamp_ns
        )

    def reset(self) -> None:
        """Forget the people and the fault hypotheses, and keep the room or the mount."""
        self._forget_people()
        if self._rider:
            self._rider.reset()
        if self._site:
            self._site.fault.reset(self._settings)
            self._site.localiser.forget_travel()

    def recalibrate(self) -> None:
        """Accept the scanner and its present pose as right, and learn the room or mount again."""
        self._forget_people()
        self._validator.accept_scanner()
        if self._rider:
            self._rider.recalibrate()
        self._references.relearn()
        self._site = self._set_aside = None

    def _restart(self, accepted: Accepted) -> None:
        """Start the people afresh. The fault holds, unless this is another scanner or a loop."""
        self._forget_people()
        if self._rider:
            self._rider.restart(accepted)
        elif accepted.is_rewound:
            self._site = None
            self._references.rewind()
        elif accepted.restart == "time":
            return
        elif self._set_aside and not accepted.is_replacement:
            self._site, self._set_aside = self._set_aside, None
            self._site.fault.retune(self._settings)
            self._references.restore(self._site.reference)
        else:
            if accepted.is_replacement and not self._references.is_replacement:
                self._set_aside = self._site
            self._site = None
            self._references.change_scanner(is_replacement=accepted.is_replacement)

    def _forget_people(self) -> None:
        target, last_id = self._settings.target, self._people.last_id
        self._people = People(target, last_id, on_robot=self._settings.base.moving)

    @property
    def settings(self) -> Settings:
        """The settings in use. Assigning new ones keeps the track, the fault and the room."""
        return self._settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        for name in settings.differences(self._settings):
            if DECLARATIONS[name].fixed:
                raise InputError(f"{name} cannot change while the tracker runs")
        self._settings = settings
        if self._site:
            self._site.fault.retune(settings)
        if self._rider:
            self._rider.retune(settings)
        self._people.retune(settings.target)

    @property
    def needs_moving_transforms(self) -> bool:
        """Whether /tf is of use now. A robot's mount is usually on /tf_static."""
        seeks_mount = self._settings.base.moving and not self._base.has_static_mount
        return self._settings.lab.from_tf or seeks_mount

    @property
    def skipped(self) -> Mapping[str, int]:
        """How many scans have been skipped, by reason."""
        return dict(self._validator.skipped)

    @property
    def room_points(self) -> Array:
        """The surfaces of the learnt room or the local map in the scan's frame, shape (n, 2)."""
        if self._rider:
            return as_xy(self._rider.map_points)
        return as_xy(self._site.room.surfaces.centre).copy() if self._site else np.zeros((0, 2))

    @property
    def reference_warning(self) -> str:
        """Why the room or mount was not saved to ``reference.path``, or an empty string."""
        return self._rider.file.warning if self._rider else self._references.warning

    @property
    def frame_warning(self) -> str:
        """Why the latest scan could not be placed in the people's frame, or an empty string."""
        of_base = (self._base.warning or self._rider.warning) if self._rider else ""
        return of_base or self._laboratory.warning
