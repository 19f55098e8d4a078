"""The front end of a fixed scanner. Its map is the room, which shows the fault directly."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.detection.bystanders import TRIAL, put_on_trial
from gp_fault_tracker.laser.detection.detector import Detector
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.estimation.priors import alarm_threshold
from gp_fault_tracker.laser.estimation.problems import Problems
from gp_fault_tracker.laser.estimation.room.monitor import RoomMonitor
from gp_fault_tracker.laser.estimation.room.witnesses import Landmark
from gp_fault_tracker.laser.front_end import Observed, Status
from gp_fault_tracker.laser.mapping.background import SAME_VIEW, Foreground
from gp_fault_tracker.laser.mapping.reference import Reference
from gp_fault_tracker.laser.mapping.reference_file import ReferenceFile
from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.mapping.view import ViewMonitor, expected_in_room
from gp_fault_tracker.laser.registration.learner import Learner
from gp_fault_tracker.laser.registration.localiser import Localiser, Location, Standing
from gp_fault_tracker.laser.registration.match import Guess
from gp_fault_tracker.laser.registration.upkeep import Upkeep
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.validator import Accepted
from gp_fault_tracker.people.evidence import Witnesses
from gp_fault_tracker.people.person import Person, in_scan
from gp_fault_tracker.settings import Settings


class Sweep(NamedTuple):
    """A ``scan`` with its ranges corrected, its ``foreground``, and its ``location``."""

    scan: NormalisedScan
    foreground: Foreground
    location: Location


class FixedFrontEnd:
    """A ``FrontEnd`` whose room is kept in ``file``."""

    def __init__(self, file: ReferenceFile) -> None:
        self._file, self._learner, self._has_room = file, Learner(), False
        self._reference = self._saved = self._file.load()

    def _start(self, reference: Reference, scan: NormalisedScan, settings: Settings) -> None:
        geometry = scan.geometry
        self._file.check_scanner(reference.geometry, geometry)
        self._room, self._has_room = Room(reference, geometry), True
        self._localiser, self._upkeep, self._detector = Localiser(self._room), Upkeep(), Detector()
        self._monitor, self._problems = RoomMonitor(settings, Guess()), Problems()
        self._view, self._viewed_from = ViewMonitor(geometry.count), Pose()
        self._expected = expected_in_room(self._room.reference, Pose())
        self._on_trial: list[complex] = []
        self._trial_ends = scan.time + TRIAL
        if reference is not self._saved:  # What a saved room has too, has stood for too long.
            background, model = self._room.background, self._detector.model
            self._on_trial = put_on_trial(background, scan, model, settings.target)

    def observe(self, accepted: Accepted, settings: Settings) -> Observed[Sweep] | Status:
        """Find the scan in the room, once that has been learnt, and who stands in front of it."""
        scan, learner = accepted.scan, self._learner
        if self._reference is None:
            self._reference = learner.add(
                scan, settings.reference.learn_time, settings.match.max_shift
            )
            if self._reference is None:
                health = Health.while_learning(failing=learner.keeps_failing)
                return Status(
                    health, scan.frame_id, problems=Problems(("moving",) * learner.is_moving)
                )
            self._file.save(self._reference, disturbed=learner.failures > 0)
        if not self._has_room:
            self._start(self._reference, scan, settings)
        location = self._localiser.locate(scan, self._monitor.guess, settings.match.max_shift)
        match, clearance = location.match, settings.target.clearance
        scan, background = scan.corrected(match.ranges.assumed), self._room.background
        foreground = (
            background.foreground(scan, match.pose, clearance)
            if location.matched
            else Foreground.empty()
        )
        expected = self._monitor.expected(match)
        detected = self._detector.in_foreground(scan, foreground, expected, settings.target)
        return Observed(detected, Sweep(scan, foreground, location))

    def weigh(
        self,
        observed: Observed[Sweep],
        people: Witnesses,
        settings: Settings,
        landmarks: Sequence[Landmark] = (),
    ) -> Status:
        """Take the room, the people and any landmarks from other scanners as witnesses."""
        scan, _, location = observed.evidence
        health = self._monitor.update(scan, location, people, settings, landmarks)
        pose, spread = health.pose, health.fault.covariance
        return Status(health, scan.frame_id, quality=location.quality, pose=pose, spread=spread)

    def learn(
        self,
        observed: Observed[Sweep],
        status: Status,
        people: Sequence[Person],
        settings: Settings,
    ) -> Problems:
        """Follow the furniture."""
        (scan, foreground, location), health = observed.evidence, status.health
        pose = self._monitor.guess.last
        if location.matched:
            on_trial = self._on_trial if scan.time < self._trial_ends else ()
            places = chain(in_scan(people, health.pose), on_trial)
            certain = location.match.fixes_pose or health.is_certain
            self._upkeep.learn(
                self._room, scan, pose, foreground, places, settings, certain=certain
            )
        else:
            self._upkeep.interrupt(scan.time, pose)
        if not location.repeated:
            # A cheap scanner finds its angle only to a part of a beam, however firm its mount.
            least = np.maximum(alarm_threshold(settings.fault), (0, 0, scan.geometry.step / 2))
            self._problems = self._problems.followed_by(
                health,
                self._view_left(scan, location, health.pose, people),
                (np.sqrt(location.shake) / least).max(),
                settings,
                frozen=location.standing is Standing.FROZEN,
                moving=location.standing is Standing.MOVING,
            )
        return self._problems

    def _view_left(
        self, scan: NormalisedScan, location: Location, pose: Pose, people: Sequence[Person]
    ) -> ViewMonitor:
        if location.travelled:  # It is another view, and not a blocked one.
            self._view = ViewMonitor(scan.geometry.count)
        elif self._view.is_due(scan.time):
            if pose.distance(self._viewed_from) > SAME_VIEW:
                self._viewed_from, self._expected = (
                    pose,
                    expected_in_room(self._room.reference, pose),
                )
            self._view.update(scan, self._expected, in_scan(people, pose))
        return self._view

    def interrupt(self) -> None:
        """Drop what was half learnt. A room that is known shows the scanner after any gap."""
        self._learner = Learner()

    def rewind(self) -> None:
        """Start again from the reference."""
        self._has_room = False

    def reset(self, settings: Settings) -> None:
        """Forget the fault, and that the scanner has travelled."""
        if self._has_room:
            self._monitor = RoomMonitor(settings, self._monitor.guess)
            self._localiser.forget_travel()

    def recalibrate(self) -> None:
        """Learn the room again."""
        self._has_room, self._learner, self._reference = False, Learner(), None
        self._file.allow_replacing()

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates."""
        if self._has_room:
            self._monitor.retune(settings)

    @property
    def map_points(self) -> Points:
        """The room's surfaces."""
        return self._room.surfaces.centre if self._has_room else np.zeros(0, dtype=complex)

    @property
    def file_warning(self) -> str:
        """Why the room was not saved."""
        return self._file.warning
