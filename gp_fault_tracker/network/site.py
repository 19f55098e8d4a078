"""Where the scanners of one site stand, and what they see of the same people."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.stamps import LONGEST_PERIOD
from gp_fault_tracker.laser.estimation.room.witnesses import Landmark
from gp_fault_tracker.network.clock import clock_offset
from gp_fault_tracker.network.edge import Edge
from gp_fault_tracker.network.graph import Pair, Seat, residuals, solve
from gp_fault_tracker.network.search import STATED_SD, find_pose
from gp_fault_tracker.network.trails import Trails

_log = logging.getLogger(__name__)

_ROUGHLY = np.diag(np.append(STATED_SD, 0.2) ** 2)
"""The covariance of a seat that is stated or that the search has found, with its clock's."""
_SIMULTANEOUS = 0.15
"""Seconds within which two sightings can be compared."""
_VELOCITY_SD = 0.3
"""m/s: the error of the velocity that carries the one to the time of the other."""
_CENTRE_SD = 0.015
"""Metres by which two scanners' centres of one person differ, as each sees another side."""
_SAME_SEAT = 0.3
"""Metres that a typical point may move between two searches that found the same seat."""
_SAME_CLOCK = 0.06
"""Seconds by which their offsets may differ."""
_GROWTH = 1.15
"""The graph is solved again whenever it has this many times the pairs."""


class Seen(NamedTuple):
    """A person's ``place`` in a scanner's nominal frame, with their ``velocity`` in the site's."""

    place: complex
    variance: float
    velocity: complex = 0j


@dataclass
class Station:
    """One scanner. Its ``seat`` is None until it is placed, and was first that of the ``prior``.

    It ``is_confirmed`` once people have shown that seat, and it may be one that ``was_saved``.
    Until then, the last search may have found a ``candidate``.
    ``seen`` has the people of its latest scan, at the stamp ``time``. It ``has_room`` if that fixed
    its pose, and ``is_at_rest`` if that pose is sure.
    """

    seat: Seat | None = None
    prior: Seat | None = None
    candidate: Seat | None = None
    stated: Pose | None = None
    is_confirmed: bool = False
    was_saved: bool = False
    has_room: bool = False
    is_at_rest: bool = False
    time: float = -math.inf
    seen: Mapping[int, Seen] = field(default_factory=dict)
    trails: Trails = field(default_factory=Trails)


class Site:
    """The ``stations``, by topic. The first is the anchor, in whose frame the others are placed."""

    def __init__(self, topics: Sequence[str], saved: Mapping[str, Seat]) -> None:
        self.stations = {topic: Station() for topic in topics}
        self.stations[topics[0]] = Station(Seat(), is_confirmed=True, was_saved=True)
        for topic in set(topics[1:]) & set(saved):
            seat = saved[topic]
            self.stations[topic] = Station(seat, seat, is_confirmed=True, was_saved=True)
        self._edges: dict[tuple[str, str], Edge] = {}
        self._solved_with = 0

    @property
    def seats(self) -> dict[str, Seat]:
        """Those of the scanners that are placed."""
        return {topic: each.seat for topic, each in self.stations.items() if each.seat}

    def seat_as_stated(self, topic: str) -> None:
        """Take a scanner's stated pose for now, as it shares nobody with the others."""
        station = self.stations[topic]
        if station.stated:
            station.seat = station.prior = Seat(station.stated, 0.0, _ROUGHLY)
            _log.warning(
                "%s has shared no walker with the others, so its stated pose is used", topic
            )

    def search(self, topic: str, offset: float) -> None:
        """Try to place a scanner, supposing that its clock lacks ``offset`` seconds."""
        station = self.stations[topic]
        offset = station.candidate.offset if station.candidate else offset
        placed = [
            (times + other.seat.offset, other.seat.pose.apply(places))
            for other in self.stations.values()
            if other.seat and other.is_confirmed
            for times, places in other.trails
        ]
        own, before = list(station.trails), station.candidate
        supposed = [(times + offset, places) for times, places in own]
        pose = find_pose(supposed, placed, station.stated)
        shown = clock_offset(Seat(pose, offset), own, placed) if pose else 0.0
        station.candidate = pose and Seat(pose, shown)
        # A chance fit seldom outlasts the next search's sightings.
        if pose and before and _is_same(pose, before.pose) and abs(shown - offset) < _SAME_CLOCK:
            station.seat = station.prior = Seat(pose, offset, _ROUGHLY)
            station.is_confirmed, self._solved_with = True, 0
            self._edges = {names: e for names, e in self._edges.items() if topic not in names}

    def _edge(self, *topics: str) -> Edge:
        first, second = sorted(topics)
        if (first, second) not in self._edges:
            is_settled = self.stations[first].was_saved and self.stations[second].was_saved
            self._edges[first, second] = Edge(is_settled=is_settled)
        return self._edges[first, second]

    def _pairs(
        self, topic: str, time: float, seen: Mapping[int, Seen]
    ) -> Iterator[tuple[str, int, Pair]]:
        """Yield each other scanner that has just seen one of these tracks, with both sightings."""
        own = self.stations[topic].seat
        for name, other in self.stations.items():
            if name == topic or not (own and other.seat):
                continue
            lapse = time + own.offset - other.time - other.seat.offset
            for track in seen.keys() & other.seen.keys() if abs(lapse) < _SIMULTANEOUS else ():
                ours, theirs = seen[track], other.seen[track]
                variance = (
                    ours.variance + theirs.variance + _CENTRE_SD**2 + (_VELOCITY_SD * lapse) ** 2
                )
                yield (
                    name,
                    track,
                    Pair(ours.place, theirs.place, theirs.velocity, time - other.time, variance),
                )

    def compare(self, topic: str, time: float, seen: Mapping[int, Seen]) -> bool:
        """Take the people of a scan, and say whether that has moved the seats."""
        station = self.stations[topic]
        for name, _, pair in self._pairs(topic, time, seen):
            other, edge = self.stations[name], self._edge(topic, name)
            if station.seat and other.seat:
                off = residuals(pair, station.seat, other.seat)
                edge.compare(time, off if topic < name else -off)
            if station.is_at_rest and other.is_at_rest:
                have_rooms = station.has_room and other.has_room
                edge.keep(pair if topic < name else pair.swapped(), have_rooms=have_rooms)
        station.time, station.seen = time, seen
        count = sum(len(edge.pairs) for edge in self._edges.values())
        if count < _GROWTH * self._solved_with + 10:
            return False
        priors = {name: each.prior for name, each in self.stations.items() if each.prior}
        edges = {names: edge.pairs for names, edge in self._edges.items()}
        for name, seat in solve(self.seats, priors, edges).items():
            self.stations[name].seat = seat
        self._solved_with = count
        return True

    def _is_vouched_for(self, topic: str, without: str) -> bool:
        """Say whether a scanner's room, or a third scanner, shows that its pose is right."""
        station = self.stations[topic]
        thirds = (e for names, e in self._edges.items() if topic in names and without not in names)
        return station.is_at_rest and (
            station.has_room or any(e.agrees(station.time) for e in thirds)
        )

    def landmarks(self, topic: str, time: float, seen: Mapping[int, Seen]) -> list[Landmark]:
        """Return where scanners that can be trusted put the people whom this one has ``seen``."""
        own, found = self.stations[topic].seat, []
        trusted = {
            name: other.seat
            for name, other in self.stations.items()
            if name != topic
            and self._edge(topic, name).is_settled
            and self._is_vouched_for(name, topic)
        }
        for name, _, pair in self._pairs(topic, time, seen):
            if own and (seat := trusted.get(name)):
                there = own.pose.apply(pair.first) - residuals(pair, own, seat)
                found.append(Landmark(pair.first, own.pose.undo(there), pair.variance))
        return found

    def is_disputed(self, topic: str) -> bool:
        """Say whether a scanner disagrees with another, and nothing shows which has moved."""
        return any(
            self._is_vouched_for(first, second) == self._is_vouched_for(second, first)
            for (first, second), edge in self._edges.items()
            if edge.disagrees and topic in (first, second)
            if abs(self.stations[first].time - self.stations[second].time) < LONGEST_PERIOD
        )

    def is_settled(self, topic: str) -> bool:
        """Say whether enough people have shown a scanner's seat for it to be saved."""
        edges = (edge for names, edge in self._edges.items() if topic in names)
        station = self.stations[topic]
        return station.was_saved or (station.is_confirmed and any(e.is_settled for e in edges))


def _is_same(pose: Pose, other: Pose) -> bool:
    return pose.upside_down == other.upside_down and pose.distance(other) < _SAME_SEAT
