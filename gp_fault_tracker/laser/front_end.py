"""What a fixed and a mobile scanner have in common: one interface, and when to start again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.estimation.problems import Problems
from gp_fault_tracker.laser.estimation.robot import Robot
from gp_fault_tracker.laser.scans.validator import Accepted
from gp_fault_tracker.people.evidence import Evidence
from gp_fault_tracker.people.observation import Observation
from gp_fault_tracker.people.person import Person
from gp_fault_tracker.settings import Settings

_E = TypeVar("_E")


@dataclass
class Observed(Generic[_E]):
    """What was ``detected`` in a scan, and its ``evidence`` of the pose, in a front end's terms."""

    detected: Observation
    evidence: _E


class Status(NamedTuple):
    """What one scan showed of its scanner.

    The frame in which the scanner is supposed to be is its *nominal* one. ``pose`` is where the
    scanner is in the people's frame, and ``nominal`` is where that frame is. ``spread`` is the
    covariance of the one in the other. ``placement`` is the nominal frame's pose in ``frame_id``,
    in which people are published unless there is a laboratory, or is None if that is not known.
    ``correction`` is its pose in the frame that TF states for the stamp. ``warning`` says what is
    wrong with the odometry, and ``conflict`` why TF cannot be believed about the scanner.

    The last four fields are as in ``Estimate``. For one of several scanners, ``correction`` is from
    the frame of the first.
    """

    health: Health
    frame_id: str
    placement: Pose | None = Pose()
    problems: Problems = Problems()
    quality: float = 0.0
    pose: Pose = Pose()
    nominal: Pose = Pose()
    spread: Array = np.zeros((3, 3))
    correction: Pose = Pose()
    robot: Robot | None = None
    warning: str = ""
    conflict: str = ""
    scanner: str = ""
    leads: bool = True
    clock_offset: float = 0.0
    silent: tuple[str, ...] = ()


class FrontEnd(Protocol[_E]):
    """One scanner with its map and its bank. The first three methods take each scan in turn."""

    def observe(self, accepted: Accepted, settings: Settings) -> Observed[_E] | Status:
        """Place a scan in the map, and detect what is not on it. Or say why that cannot be done."""

    def weigh(self, observed: Observed[_E], people: Evidence, settings: Settings) -> Status:
        """Update the bank with every witness of the scanner's pose."""

    def learn(
        self, observed: Observed[_E], status: Status, people: Sequence[Person], settings: Settings
    ) -> Problems:
        """Update the map from what no person explains, and say what else is wrong."""

    def interrupt(self) -> None:
        """Note that the next scan does not follow from the last."""

    def rewind(self) -> None:
        """Start again from the room or the mount, as the recording has."""

    def reset(self, settings: Settings) -> None:
        """Forget the fault, and keep the room or the mount."""

    def recalibrate(self) -> None:
        """Learn the room or the mount again, and let it replace the saved one."""

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates."""

    @property
    def map_points(self) -> Points:
        """The map's surfaces, in the nominal frame."""

    @property
    def file_warning(self) -> str:
        """Why the room or the mount in use is not the saved one, or an empty string."""
