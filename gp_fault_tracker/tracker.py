"""The laser tracker: scans in, corrected target and estimated fault out."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.estimate import Estimate, place_target
from gp_fault_tracker.faults.events import EventLog
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.gate import Gate
from gp_fault_tracker.laser.joint_filter import JointFilter
from gp_fault_tracker.laser.people import People
from gp_fault_tracker.laser.pose import Pose
from gp_fault_tracker.laser.reference import Learner
from gp_fault_tracker.laser.reference_file import ReferenceFile
from gp_fault_tracker.laser.room import Room
from gp_fault_tracker.laser.scan import Scan
from gp_fault_tracker.laser.sweep import Sweep
from gp_fault_tracker.settings import DECLARATIONS, Settings

LOST_MESSAGE = (
    "scans do not match the room: the scanner is covered, was carried off or is on a moving "
    "robot, which this tracker does not support; recalibrate if it has a new place"
)
_LEARNING_ATTEMPTS = 3
_LOST_COVARIANCE = np.diag([1.0, 1.0, 1.0])
"""Added while lost: the scanner may be a metre or a radian from its last known pose."""
_CERTAIN = np.array([0.02, 0.02, 0.004])
"""The SD of the pose below which new surfaces can be placed."""
_REST = 0.5


class Tracker:
    """Track one person, and the knocks to the scanner that watches them.

    The public members are ``update``, ``reset``, ``recalibrate`` and ``settings``.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = settings or Settings()
        self.gate, self.people, self._learner = Gate(), People(), Learner()
        self.reference_file = ReferenceFile(self._settings.reference.path)
        self._reference = self.reference_file.load()
        self.room: Room | None = None
        self.sweep: Sweep | None = None
        self._joint: JointFilter | None = None
        self.reset()

    def update(self, scan: Scan) -> Estimate | None:
        """Take the next scan. Returns None if it is skipped: malformed, out of order or foreign.

        Raises ``InputError`` if the file of ``reference.path`` does not suit this scanner.
        """
        settings = self._settings
        sweep = self.gate.admit(scan, settings.scan)
        if sweep is None:
            return None
        self.sweep = sweep
        room = self._room_for(sweep)
        if room is None:
            return self._still_learning(sweep)
        joint = self._joint = self._joint or JointFilter(settings, sweep.stamp_ns)

        # What does the room say about the scanner's pose, and who stands in front of it?
        match = room.locate(sweep, settings)
        foreground = room.foreground(sweep, match.pose, settings)
        last_id = self.people.track_id
        body = self.people.associate(sweep, foreground, match.pose, settings)

        # Both are evidence for one bank of Markov Region Link filters.
        if body and self.people.track_id != last_id:
            joint.start_track(match.pose.apply(body.centre))
        joint.step(sweep.stamp_ns, match, body)
        estimate = self._estimate(sweep, room, joint)

        # Where the room says nothing, the filter's pose places the people and the furniture.
        room.pose = match.completed_by(Pose.of(estimate.fault.mean))
        self.people.settle(sweep, room.pose, settings.target)
        certain = len(match.variance) == 3 or bool((estimate.fault.sd < _CERTAIN).all())
        room.learn(sweep, foreground, self.people.positions, settings, certain=certain)
        return estimate

    def reset(self) -> None:
        """Forget the track and the fault hypotheses, and keep the room."""
        self.people = People(self.people.track_id)
        self.events = EventLog(_tolerance(self._settings), rest=_REST)
        self._joint = None
        if self.room:
            self.room.travelled = False

    def recalibrate(self) -> None:
        """Accept the scanner's present pose as right, and learn the room again."""
        self.reference_file.allow_replacing()
        self._reference, self.room, self._learner = None, None, Learner()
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
        self._settings, self.events.tolerance = settings, _tolerance(settings)
        if self._joint:
            self._joint.retune(settings)

    def _room_for(self, sweep: Sweep) -> Room | None:
        """Return the room, once it is loaded or learnt."""
        if self.gate.broke:
            self.room, self._learner = None, Learner()
            self.reset()
            if self.gate.broke == "scanner":
                self._reference = None  # Also if the file turns out to be unreadable.
                self._reference = self.reference_file.load()
        if self._reference is None:
            self._reference = self._learner.add(sweep, self._settings.reference.learn_time)
            if self._reference:
                self.reference_file.save(self._reference, disturbed=self._learner.failures > 0)
        if self._reference and self.room is None:
            if not self._reference.fan.resembles(sweep.fan):
                raise InputError(
                    f"{self.reference_file.path}: was learnt with {self._reference.fan}, but the "
                    f"scanner has {sweep.fan}. It was left as it is; choose another reference.path"
                )
            self.room = Room(self._reference.on(sweep.fan))
        return self.room

    def _still_learning(self, sweep: Sweep) -> Estimate:
        lost = self._learner.failures >= _LEARNING_ATTEMPTS
        return Estimate(
            stamp_ns=sweep.stamp_ns,
            frame_id=sweep.frame_id,
            state="lost" if lost else "learning",
            p_fault=0.0,
            fault=Gaussian(np.zeros(3), _LOST_COVARIANCE * lost),
        )

    def _estimate(self, sweep: Sweep, room: Room, joint: JointFilter) -> Estimate:
        path, fault, p_fault = joint.posterior(self.events.tolerance)
        state = self.events.follow(joint.bank, fault, p_fault)
        person, lab, target = self.people.target, self._settings.lab, None
        if room.lost:
            state, fault = "lost", Gaussian(fault.mean, fault.covariance + _LOST_COVARIANCE)
        elif person and (
            person.body or sweep.time - person.seen <= self._settings.target.coast_time
        ):
            target = place_target(
                self.people.track_id,
                lab.frame_id.lstrip("/") or sweep.frame_id,
                path,
                person.body.centre if person.body else None,
                Pose.of(fault.mean),
                Pose(*lab.pose),
            )
        return Estimate(
            stamp_ns=sweep.stamp_ns,
            frame_id=sweep.frame_id,
            state=state,
            p_fault=p_fault,
            fault=fault,
            target=target,
            match_quality=room.locator.quality,
        )


def _tolerance(settings: Settings) -> Array:
    return np.array([settings.fault.min_shift, settings.fault.min_shift, settings.fault.min_yaw])
