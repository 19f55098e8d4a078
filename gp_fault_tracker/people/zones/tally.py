"""Count who goes in and out of one zone."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from gp_fault_tracker.people.zones.visitors import Visitor
from gp_fault_tracker.polygons import depth_in, is_inside, left_of, meet
from gp_fault_tracker.zone import Zone

_STEP = 0.3
"""Metres that somebody must go from a crossing before their next counts. Standers sway by less."""
_CLEAR = 0.025
"""Metres that they must also get clear of the edge, so that walking along it is not counted."""


class Crossing(NamedTuple):
    """``direction`` is 1 into a polygon or to the left of a line, and -1 the other way."""

    track_id: int
    direction: int


@dataclass
class _Passage:
    """The side on which somebody counts as being, ``since`` when, and their last ``place``.

    They ``went_through`` if they last changed sides between a line's ends, and not round them.
    They ``linger`` at the place of their last crossing until they have clearly left it.
    """

    is_in: bool
    since: float
    place: complex
    went_through: bool = False
    linger: complex | None = None


class Tally:
    """``entered`` and ``left`` count the crossings, and ``stayed`` the seconds of ended visits.

    Whoever is first found inside a polygon has entered it, and whoever is given up there has left.
    """

    def __init__(self, zone: Zone) -> None:
        self.zone, self.entered, self.left, self.stayed = zone, 0, 0, 0.0
        self._passages: dict[Visitor, _Passage] = {}

    def update(self, here: Iterable[Visitor], gone: Iterable[Visitor]) -> list[Crossing]:
        """Take those who are here and those who are given up, and return the new crossings."""
        found = [*map(self._follow, here)]
        for visitor in gone:
            passage = self._passages.pop(visitor, None)
            if passage and passage.is_in and not self.zone.is_line:
                found.append(self._count(visitor, passage, is_in=False))
        return [crossing for crossing in found if crossing]

    def interrupt(self) -> None:
        """Note that nobody was watched for a while. Whoever is across a line now may be another."""
        if self.zone.is_line:
            self._passages = {}

    def inside(self) -> int:
        """Return how many are in a polygon. Whoever is waited for counts where last reported."""
        return sum(is_inside(visitor.place, self.zone.corners) for visitor in self._passages)

    def _depth(self, place: complex) -> float:
        corners = self.zone.corners
        return left_of(place, *corners) if self.zone.is_line else depth_in(place, corners)

    def _follow(self, visitor: Visitor) -> Crossing | None:
        place, is_line, depth = visitor.place, self.zone.is_line, self._depth(visitor.place)
        is_in = depth > 0
        passage = self._passages.setdefault(visitor, _Passage(is_line and is_in, 0.0, place))
        if is_line and is_in != (self._depth(passage.place) > 0):
            passage.went_through = meet(passage.place, place, *self.zone.corners)
        passage.place = place
        if passage.linger is not None and (
            abs(place - passage.linger) < _STEP or abs(depth) < _CLEAR
        ):
            return None
        passage.linger = None
        if is_line and not passage.went_through:
            passage.is_in = is_in
        return self._count(visitor, passage, is_in=is_in) if is_in != passage.is_in else None

    def _count(self, visitor: Visitor, passage: _Passage, *, is_in: bool) -> Crossing:
        self.entered, self.left = self.entered + is_in, self.left + (not is_in)
        self.stayed += 0.0 if is_in else visitor.seen - passage.since
        passage.is_in, passage.since, passage.linger = is_in, visitor.seen, visitor.place
        return Crossing(visitor.track_id, 1 if is_in else -1)
