"""What a scan shows of a place: whether it is hidden, occupied or empty."""

from __future__ import annotations

from gp_fault_tracker.laser.mapping.background import Foreground
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan
from gp_fault_tracker.people.observation import Space

_IN_FRONT = 0.2
"""Metres by which a return must be nearer than a centre to hide it."""
_WALL = 0.25
"""Metres behind a surface of the room within which nobody can be."""
_SAME_RETURN = 0.12
"""Metres within which a beam still ends where it did."""


class ScanView:
    """The people tracker's ``View`` of one scan, with its ``foreground``."""

    def __init__(self, scan: NormalisedScan, foreground: Foreground) -> None:
        self._scan, self._foreground = scan, foreground
        self.resolution, self.points = scan.geometry.step, scan.points

    def covers(self, place: complex) -> bool:
        """Say whether a place is in the field of view."""
        return self._scan.geometry.beam_of(place) is not None

    def hides(self, place: complex) -> bool:
        """Say whether no beam reaches a place."""
        beam = self._scan.geometry.beam_of(place)
        return beam is None or self._scan.ranges.item(beam) < abs(place) - _IN_FRONT

    def in_wall(self, place: complex) -> bool:
        """Say whether a place lies just behind a surface of the map."""
        beam = self._scan.geometry.beam_of(place)
        if beam is None or not 0 < abs(place) - self._scan.ranges.item(beam) < _WALL:
            return False
        return beam not in self._foreground.beams

    def space_at(self, place: complex) -> Space:
        """Say whether the beams at and beside a place all pass through it, and how they end."""
        scan, beam = self._scan, self._scan.geometry.beam_of(place)
        if (
            beam is None
            or min(scan.ranges[max(beam - 1, 0) : beam + 2].tolist()) <= abs(place) + _SAME_RETURN
        ):
            return Space.UNKNOWN
        if scan.ranges[beam] < FAR:
            return Space.FREE
        return Space.OPEN if abs(place) < scan.sure_range else Space.NEAR

    def has_return(self, place: complex, within: float) -> bool:
        """Say whether a beam at or beside a place ends within so many metres of it."""
        if (beam := self._scan.geometry.beam_of(place)) is None:
            return False
        around = self.points[self._scan.geometry.neighbours[:, beam]]
        return any(abs(point - place) < within for point in around.tolist())
