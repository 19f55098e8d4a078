"""What a scan shows of a place: whether it is in view, hidden or inside a wall."""

from __future__ import annotations

import math

from gp_fault_tracker.arrays import Indices
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan
from gp_fault_tracker.laser.scans.segments import linking_distance
from gp_fault_tracker.people.body import LEG_WIDTH, STRIDE

_IN_FRONT = 0.2
"""Metres by which a return must be nearer than a centre to hide it."""
_WALL = 0.25
"""Metres behind a surface of the room within which nobody can be."""


class ScanView:
    """The people tracker's ``View`` of one scan, in which the beams ``on_people`` may be so."""

    def __init__(self, scan: NormalisedScan, on_people: Indices) -> None:
        self._scan, self._on_people, self.resolution = scan, on_people, scan.geometry.step

    def covers(self, place: complex) -> bool:
        """Say whether a place is in the field of view."""
        return self._scan.geometry.beam_of(place) is not None

    def hides(self, place: complex) -> bool:
        """Say whether no beam reaches a place."""
        beam = self._scan.geometry.beam_of(place)
        return beam is None or self._scan.ranges.item(beam) < abs(place) - _IN_FRONT

    def sees_through(self, place: complex) -> bool:
        """Say whether a beam came back from beyond a place, and too few are lost to be a leg."""
        scan, beam = self._scan, self._scan.geometry.beam_of(place)
        if beam is None or scan.ranges.item(beam) < abs(place) + _IN_FRONT:
            return False
        aside = math.ceil(math.atan2(STRIDE / 2, abs(place)) / self.resolution)
        lost = scan.ranges[max(beam - aside, 0) : beam + aside + 1] >= FAR
        return bool(lost.sum() * self.resolution * abs(place) < LEG_WIDTH / 2)

    def is_embedded(self, beam: int) -> bool:
        """Say whether a beam's return lies on one surface with those to either side of it."""
        point_of, count = self._scan.points.item, self._scan.geometry.count
        reach = linking_distance(abs(own := point_of(beam)), self.resolution)
        return all(abs(point_of((beam + side) % count) - own) < reach for side in (-1, 1))

    def in_wall(self, place: complex) -> bool:
        """Say whether a place lies just behind a surface that is nobody's."""
        beam = self._scan.geometry.beam_of(place)
        if beam is None or not 0 < abs(place) - self._scan.ranges.item(beam) < _WALL:
            return False
        return beam not in self._on_people
