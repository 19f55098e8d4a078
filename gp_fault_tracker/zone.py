"""A zone or a counting line, as a setting."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

from gp_fault_tracker.declaration import Declaration
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.polygons import area_of, corners_of, crosses_itself

ZONES = "zones."
"""How the name of each such setting begins."""
ZONE = Declaration(
    (),
    "x, y pairs in the people's frame. Two points are a counting line, and more are a polygon. "
    "Empty removes it.",
    "m",
    (-1e7, 1e7),
)
MOST_ZONES = 64
"""Each has its own topics, and costs time for each person in each scan."""
_MOST_CORNERS = 100
_LINE = 2
_LABEL_GAP = 0.35
"""Metres from a zone to the middle of its label."""
_SMALLEST = 0.05
"""Metres: the least length of a line, and the side of the least square. Nobody is placed better."""


@dataclass(frozen=True)
class Zone:
    """Its ``numbers`` are x, y pairs. Its ``name`` becomes part of a topic's."""

    name: str
    numbers: tuple[float, ...]

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", self.name):
            raise InputError(
                f"{ZONES}{self.name[:80]!r} cannot name a topic: start with a letter, and use at "
                "most 64 of A to Z, a to z, 0 to 9 and _"
            )
        if flaw := self._flaw():
            raise InputError(f"{ZONES}{self.name} {flaw}")

    def _flaw(self) -> str:
        count, corners = len(self.numbers), self.corners
        if count % 2 or not _LINE <= len(corners) <= _MOST_CORNERS:
            return (
                f"must be x, y pairs: two for a line, or up to {_MOST_CORNERS} for a polygon, "
                f"and not {count} numbers"
            )
        if self.is_line:
            return "is a line whose ends are in one place" * (
                abs(corners[1] - corners[0]) < _SMALLEST
            )
        if crosses_itself(corners):
            return "has edges that cross; give its corners in their order round it"
        return "encloses nothing, as its corners lie on one line" * (
            area_of(corners) < _SMALLEST**2
        )

    @cached_property
    def corners(self) -> list[complex]:
        """The ends of a line, or the corners of a polygon."""
        return corners_of(self.numbers)

    @property
    def is_line(self) -> bool:
        """Whether this has two sides, and no inside."""
        return len(self.corners) == _LINE

    @property
    def outline(self) -> list[complex]:
        """The points to draw. A line has a tooth in its middle that points the way in."""
        if not self.is_line:
            return [*self.corners, self.corners[0]]
        first, last = self.corners
        middle, along = (first + last) / 2, (last - first) * min(0.12 / abs(last - first), 0.4)
        return [first, middle - along, middle + 2j * along, middle + along, middle - along, last]

    @property
    def label_place(self) -> complex:
        """Just above a polygon, clear of the people in it, or just beyond the end of a line."""
        first, last = self.corners[:2]
        if self.is_line:
            return last + _LABEL_GAP * (last - first) / abs(last - first)
        xs, ys = self.numbers[::2], self.numbers[1::2]
        return complex((min(xs) + max(xs)) / 2, max(ys) + _LABEL_GAP)
