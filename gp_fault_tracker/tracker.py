"""The laser tracker: scans in, corrected people and estimated fault out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.estimate import Estimate, Target, make_estimate, place_people
from gp_fault_tracker.frames.laboratory import Laboratory
from gp_fault_tracker.frames.placement import Placement
from gp_fault_tracker.frames.transforms import Transform, TransformTree
from gp_fault_tracker.laser.estimation.health import Health, HealthMonitor
from gp_fault_tracker.laser.estimation.joint_filter import JointFilter
from gp_fault_tracker.laser.estimation.problems import ProblemMonitor, Problems
from gp_fault_tracker.laser.mapping.background import Foreground
from gp_fault_tracker.laser.mapping.reference import Reference
from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.people.people import People
from gp_fault_tracker.laser.people.person import Person, in_scan
from gp_fault_tracker.laser.people.target import choose_target, in_area
from gp_fault_tracker.laser.registration.guess import Guess
from gp_fault_tracker.laser.registration.localiser import Localiser
from gp_fault_tracker.laser.registration.reference_source import ReferenceSource
from gp_fault_tracker.laser.registration.upkeep import Upkeep
from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.normalised import NormalisedScan, frame_of
from gp_fault_tracker.laser.scans.pose import as_xy
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.laser.scans.validator import Accepted, ScanValidator
from gp_fault_tracker.settings import DECLARATIONS, Settings


class _Site:
    """The room of one reference, and the stages that last for as long as it does."""

    def __init__(self, reference: Reference, geometry: BeamGeometry) -> None:
        self.room = Room(reference, geometry)
        self.localiser, self.upkeep = Localiser(self.room), Upkeep()
        self.problems = ProblemMonitor(self.room.reference)


class Tracker:
    """Track everybody in view, and what goes wrong with the scanner that watches them."""

    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = settings or Settings()
        self._validator = ScanValidator()
        self._references = ReferenceSource(self._settings.reference.path)
        self._transforms = TransformTree()
        self._laboratory = Laboratory(self._transforms)
        self._site: _Site | None = None
        self._guess = Guess()
        self._people = People(self._settings.target)
        self._target_id = 0
        self._filter = JointFilter(self._settings)
        self._monitor, self._health = HealthMonitor(), Health.while_learning(failing=False)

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
        if self._site is None:
            reference = self._references.reference_for(accepted.scan, self._settings)
            if reference is None:
                health = Health.while_learning(failing=self._references.keeps_failing)
                problems = Problems(("moving",) * self._references.is_moving)
                return make_estimate(accepted, health, problems, lab)
            self._site = _Site(reference, accepted.scan.geometry)
        return self._track(accepted, self._site, lab)

    def _track(self, accepted: Accepted, site: _Site, lab: Placement | None) -> Estimate:
        settings, health, room = self._settings, self._health, site.room

        # Where does the room put the scanner, and who stands in front of that room?
        location = site.localiser.locate(accepted.scan, self._guess, settings.match.max_shift)
        match = location.match
        scan = accepted.scan.corrected(match.ranges.assumed)
        if location.matched:
            foreground = room.background.foreground(scan, match.pose, settings.target.clearance)
        else:
            foreground = Foreground.empty()
        expected = health.pose.moved_like(self._guess.last, match.pose)
        evidence = self._people.look(scan, foreground, match._replace(pose=expected), settings)

        # Both are witnesses for one bank of Markov Region Link filters.
        if location.repeated:
            self._filter.pass_over(scan)
        else:
            belief = self._filter.step(scan, match, evidence.pose, [*evidence.sightings.values()])
            health = self._monitor.assess(scan.time, belief, location, settings.fault)
            self._health, self._guess = health, health.guess_after(match)

        # Everybody is corrected by that one fault, and the room learns from what is left.
        people = self._people.update(evidence, health.pose, settings.target)
        pose = self._guess.last
        if location.matched:
            places, certain = in_scan(people, health.pose), match.fixes_pose or health.is_certain
            site.upkeep.learn(room, scan, pose, foreground, places, settings, certain=certain)
        else:
            site.upkeep.interrupt(scan.time, pose)
        problems = site.problems.assess(scan, location, health, people, settings)

        targets = self._report([] if location.lost else people, scan, lab) if lab else ()
        quality = location.quality
        return make_estimate(accepted, health, problems, lab, targets, self._target_id, quality)

    def _report(
        self, people: Sequence[Person], scan: NormalisedScan, lab: Placement
    ) -> tuple[Target, ...]:
        settings, health = self._settings, self._health
        shown, step = in_area(people, lab, settings.target), scan.geometry.step
        self._target_id = choose_target(shown, self._target_id, step, lab, settings.target)
        frame_id = settings.lab.frame_id.lstrip("/") or scan.frame_id
        return place_people(shown, health.fault, health.ranges, lab, frame_id)

    def add_transform(self, transform: Transform) -> None:
        """Take a transform from /tf or /tf_static, for ``lab.from_tf``."""
        self._transforms.add(transform)

    def waits_for(self, scan: Scan) -> bool:
        """Say whether the scan had better wait for a later transform before it is passed in."""
        lab = self._settings.lab
        return lab.from_tf and self._transforms.is_behind(
            lab.frame_id.lstrip("/"), frame_of(scan), scan.stamp_ns
        )

    def reset(self) -> None:
        """Forget the people and the fault hypotheses, and keep the room."""
        self._forget_people()
        self._filter = JointFilter(self._settings)
        self._monitor, self._health = HealthMonitor(), Health.while_learning(failing=False)
        self._guess = self._guess._replace(at_rest=False)
        if self._site:
            self._site.localiser.forget_travel()

    def recalibrate(self) -> None:
        """Accept the scanner and its present pose as right, and learn the room again."""
        self._validator.accept_scanner()
        self._references.relearn()
        self._forget_room()

    def _restart(self, accepted: Accepted) -> None:
        if accepted.restart == "scanner":
            self._forget_room()
            self._references.change_scanner(is_replacement=accepted.is_replacement)
        elif accepted.is_rewound:
            self._forget_room()
            self._references.rewind()
        else:
            self._forget_people()  # Only the clock was set back, so the fault still holds.

    def _forget_people(self) -> None:
        self._people = People(self._settings.target, self._people.last_id)

    def _forget_room(self) -> None:
        self._site, self._guess = None, Guess()
        self.reset()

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
        self._filter.retune(settings)
        self._people.retune(settings.target)

    @property
    def skipped(self) -> Mapping[str, int]:
        """How many scans have been skipped, by reason."""
        return dict(self._validator.skipped)

    @property
    def room_points(self) -> Array:
        """The surfaces of the learnt room in the scan's frame, shape (n, 2)."""
        return as_xy(self._site.room.surfaces.centre).copy() if self._site else np.zeros((0, 2))

    @property
    def reference_warning(self) -> str:
        """Why the room in use was not saved to ``reference.path``, or an empty string."""
        return self._references.warning

    @property
    def frame_warning(self) -> str:
        """Why the latest scan could not be placed in ``lab.frame_id``, or an empty string."""
        return self._laboratory.warning
