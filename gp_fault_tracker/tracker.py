"""The laser tracker: scans in, corrected people and estimated fault out."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.estimate import Estimate, make_estimate, place_people
from gp_fault_tracker.laser.estimation.health import Health, HealthMonitor
from gp_fault_tracker.laser.estimation.joint_filter import JointFilter
from gp_fault_tracker.laser.mapping.background import Foreground
from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.people.people import People
from gp_fault_tracker.laser.people.target import choose_target, in_area
from gp_fault_tracker.laser.registration.localiser import Localiser
from gp_fault_tracker.laser.registration.reference_source import ReferenceSource
from gp_fault_tracker.laser.registration.upkeep import Upkeep
from gp_fault_tracker.laser.scans.pose import Pose, as_xy
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.laser.scans.validator import Accepted, ScanValidator
from gp_fault_tracker.settings import DECLARATIONS, Settings


class Tracker:
    """Track everybody in view, and the knocks to the scanner that watches them."""

    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = settings or Settings()
        self._validator = ScanValidator()
        self._references = ReferenceSource(self._settings.reference.path)
        self._room: Room | None = None
        self._pose = Pose()
        self._localiser = Localiser()
        self._people = People(self._settings.target)
        self._target_id = 0
        self._filter = JointFilter(self._settings)
        self._monitor, self._health = HealthMonitor(), Health.while_learning(failing=False)
        self._upkeep = Upkeep()

    def update(self, scan: Scan) -> Estimate | None:
        """Take the next scan. Returns None if it is skipped: malformed, out of order or foreign.

        Raises ``InputError`` if the file of ``reference.path`` does not suit this scanner.
        """
        accepted = self._validator.accept(scan, self._settings.scan)
        if accepted is None:
            return None
        if accepted.restart:
            self._forget_room()
            self._references.restart(accepted.restart)
        if self._room is None:
            learn_time = self._settings.reference.learn_time
            reference = self._references.reference_for(accepted.scan, learn_time)
            if reference is None:
                health = Health.while_learning(failing=self._references.keeps_failing)
                return make_estimate(accepted, health)
            self._room = Room(reference)
        return self._track(accepted, self._room)

    def _track(self, accepted: Accepted, room: Room) -> Estimate:
        scan, settings, health = accepted.scan, self._settings, self._health

        # Where does the room put the scanner, and who stands in front of that room?
        location = self._localiser.locate(
            scan, room, self._pose, settings.match.max_shift, at_rest=health.at_rest
        )
        match = location.match
        if location.matched:
            foreground = room.background.foreground(scan, match.pose, settings.target.clearance)
        else:
            foreground = Foreground.empty()
        expected = health.pose.moved_like(self._pose, match.pose)
        evidence = self._people.look(scan, foreground, match._replace(pose=expected), settings)

        # Both are witnesses for one bank of Markov Region Link filters.
        if location.repeated:
            self._filter.pass_over(scan)
        else:
            belief = self._filter.step(scan, match, evidence.pose, [*evidence.sightings.values()])
            self._health = health = self._monitor.assess(
                scan.time, belief, location, settings.fault
            )
            self._pose = match.completed_by(health.pose)

        # Everybody is corrected by that one fault, and the room learns from what is left.
        people = self._people.update(evidence, health.pose, settings.target)
        if location.matched:
            places = (health.pose.undo(p.position) for p in people if p.present or p.hidden)
            certain = match.fixes_pose or health.is_certain
            self._upkeep.learn(
                room, scan, self._pose, foreground, places, settings, certain=certain
            )
        else:
            self._upkeep.interrupt(scan.time, self._pose)
        shown = [] if location.lost else in_area(people, settings)
        self._target_id = choose_target(shown, self._target_id, scan.geometry.step, settings)
        targets = place_people(shown, health.fault, scan.frame_id, settings.lab)
        return make_estimate(accepted, health, targets, self._target_id, location.quality)

    def reset(self) -> None:
        """Forget the people and the fault hypotheses, and keep the room."""
        self._people = People(self._settings.target, self._people.last_id)
        self._filter = JointFilter(self._settings)
        self._monitor, self._health = HealthMonitor(), Health.while_learning(failing=False)
        self._localiser.forget_travel()

    def recalibrate(self) -> None:
        """Accept the scanner's present pose as right, and learn the room again."""
        self._references.relearn()
        self._forget_room()

    def _forget_room(self) -> None:
        self._room, self._pose = None, Pose()
        self._localiser, self._upkeep = Localiser(), Upkeep()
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
        return as_xy(self._room.surfaces.centre).copy() if self._room else np.zeros((0, 2))

    @property
    def reference_warning(self) -> str:
        """Why the room in use was not saved to ``reference.path``, or an empty string."""
        return self._references.warning
