"""What a scanner tells the people tracker. Every place is in that scanner's own frame."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from gp_fault_tracker.arrays import Array, Mask, Points
from gp_fault_tracker.frames.pose import Pose

WORTH_A_TRACK = -3.5
"""The detector's log odds of a person below which a detection starts no track. It saves time."""


class Space(IntEnum):
    """What a scanner knows of a place."""

    UNKNOWN = 0
    """No map shows that beams pass through it, as behind somebody who has left, or on a robot."""
    NEAR = 1
    """They end just behind it, on a surface that may sway or be noisy."""
    OPEN = 2
    """They often return nothing, so it may hold a surface that seldom returns."""
    FREE = 3
    """They pass, and end on a solid surface well behind it."""


class Detection(NamedTuple):
    """A leg, or a person's ``whole`` body.

    ``centre``, with a ``variance`` in each coordinate, lies behind the ``surface`` that was seen.
    One that is ``wide`` may be a thick leg, or both together. ``space`` says what was known of
    its place. ``weight`` is the chance that it is on anybody at all, where that has been judged.
    """

    centre: complex
    variance: float
    whole: bool
    wide: bool
    width: float
    surface: complex
    space: int
    weight: float = 1.0


class Looks(NamedTuple):
    """The detector's log odds that a detection is on a ``person``, and on one ``walking``."""

    person: float
    walking: float


class Detections(NamedTuple):
    """The columns of m detections that association needs, with their ``places`` in some frame."""

    places: Points
    variance: Array
    whole: Mask
    weight: Array

    @classmethod
    def of(cls, detections: Sequence[Detection], pose: Pose) -> Detections:
        """Return them as seen from a scanner at ``pose``."""
        turn, shift = pose.turn, pose.shift
        rows = [(d.centre * turn + shift, d.variance, d.whole, d.weight) for d in detections]
        return cls(*map(np.array, zip(*rows, strict=True)))


class View(Protocol):
    """What a scanner could have seen at one moment."""

    @property
    def resolution(self) -> float:
        """The least angle between two things that it sees, in radians."""

    def covers(self, place: complex) -> bool:
        """Say whether a place is in the field of view."""

    def hides(self, place: complex) -> bool:
        """Say whether it is out of view, or in a shadow."""

    def sees_through(self, place: complex) -> bool:
        """Say whether the beams come back from beyond it. A lost one may have met dark cloth."""

    def in_wall(self, place: complex) -> bool:
        """Say whether it lies just behind a known surface."""


@dataclass(kw_only=True)
class Observation:
    """One ``scanner``'s ``detections`` and ``view``. ``recognise`` judges those, at some cost.

    That is None if the scan is too soon after the last to tell anything new of who is a person.
    The scanner was at about ``pose`` in the people's frame. That is known along the rows of
    ``fixed``, shape (k, 3), which are orthonormal in ``(x, y, LEVER * yaw)``. A scanner that
    ``has_room`` is fixed, and detects only what stands out from that room. With ``is_new_frame``,
    the people's frame is not that of the observations before.
    """

    scanner: str
    stamp_ns: int
    detections: Sequence[Detection]
    recognise: Callable[[], Sequence[Looks]] | None
    view: View
    pose: Pose
    fixed: Array
    has_room: bool = False
    is_new_frame: bool = False

    @property
    def time(self) -> float:
        """The stamp in seconds."""
        return self.stamp_ns * 1e-9
