"""What a scanner tells the people tracker. Every place is in that scanner's own frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from gp_fault_tracker.arrays import Array, Mask, Points
from gp_fault_tracker.frames.pose import Pose


class Space(IntEnum):
    """What a scanner knows of a place."""

    UNKNOWN = 0
    """Beams have never passed through it, as behind somebody who has left."""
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
    its place. ``doubt`` is how much less its looks suit a person than clutter, as a log likelihood
    ratio: infinite if it continues a wall, as a door does.
    """

    centre: complex
    variance: float
    whole: bool
    wide: bool
    width: float
    surface: complex
    space: int
    doubt: float


class Detections(NamedTuple):
    """The columns of m detections that association needs, with their ``places`` in some frame."""

    places: Points
    variance: Array
    whole: Mask

    @classmethod
    def of(cls, detections: Sequence[Detection], pose: Pose) -> Detections:
        """Return them as seen from a scanner at ``pose``."""
        turn, shift = pose.turn, pose.shift
        rows = [(found.centre * turn + shift, found.variance, found.whole) for found in detections]
        return cls(*map(np.array, zip(*rows, strict=True)))


class View(Protocol):
    """What a scanner could have seen at one moment."""

    @property
    def resolution(self) -> float:
        """The least angle between two things that it sees, in radians."""

    @property
    def points(self) -> Points:
        """Everything that it saw, person or not."""

    def covers(self, place: complex) -> bool:
        """Say whether a place is in the field of view."""

    def hides(self, place: complex) -> bool:
        """Say whether it is out of view, or in a shadow."""

    def in_wall(self, place: complex) -> bool:
        """Say whether it lies just behind a known surface."""

    def space_at(self, place: complex) -> Space:
        """Say how surely a place was seen to be empty. It is ``UNKNOWN`` if it was not."""

    def has_return(self, place: complex, within: float) -> bool:
        """Say whether something was seen in that direction, within so many metres of a place."""


@dataclass(kw_only=True)
class Observation:
    """One ``scanner``'s ``detections`` and ``view``. ``specks`` are too thin to be detections.

    The scanner was at about ``pose`` in the people's frame. That is known along the rows of
    ``fixed``, shape (k, 3), which are orthonormal in ``(x, y, LEVER * yaw)``. A scanner that
    ``is_mobile`` sees things move that do not. With ``is_new_frame``, the people's frame is not
    that of the observations before.
    """

    scanner: str
    stamp_ns: int
    detections: Sequence[Detection]
    specks: Sequence[complex]
    view: View
    pose: Pose
    fixed: Array
    is_mobile: bool = False
    is_new_frame: bool = False

    @property
    def time(self) -> float:
        """The stamp in seconds."""
        return self.stamp_ns * 1e-9
