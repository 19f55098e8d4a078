"""How much of its view the scanner still has."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array, Mask, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.background import PERSONAL_SPACE
from gp_fault_tracker.laser.mapping.reference import Reference
from gp_fault_tracker.laser.scans.normalised import COVER, FAR, NormalisedScan, is_return
from gp_fault_tracker.laser.scans.schedule import LOOK_INTERVAL

_GONE_AFTER = 2.0
"""Seconds for which a beam must have failed to show what it used to."""
_GONE_OVER = 3.0
"""Metres that a robot must also drive with that beam empty. Dark walls are passed sooner."""
_FLICKER_PATIENCE = 1.75
"""A beam that flickered when it was learnt may be empty for this many times as long."""
_KEPT_RANGE = 0.8
"""A beam is cut short if it reaches less than this share of its learnt range."""
_LEAST_CUT = 0.2
"""Metres that it must also have lost, which noise and a range fault do not reach."""
_OPEN_RANGE = 5.0
"""Metres: what is taken to be the range of a beam that had no return."""
_NEAREST_WALL = 2 * COVER
"""Metres. If something nearer is no longer seen, it was more likely a person than the room."""
_SURE_RANGE = 0.7
"""A surface should return if it is within this share of the range of the furthest tenth."""


class Expected(NamedTuple):
    """For each beam: whether it is ``in_view``, and the ``least`` range that it should reach.

    ``fading`` is how much a second without a return counts against it.
    """

    in_view: Mask
    least: Array
    fading: Array


def expected_in_room(reference: Reference, pose: Pose) -> Expected:
    """Return what a fixed scanner should see from ``pose``.

    That is judged by the reference, which never changes, as the background absorbs an obstacle.
    """
    geometry, returned = reference.geometry, is_return(reference.points)
    learnt = np.where(returned, np.abs(reference.points), _OPEN_RANGE)
    learnt = learnt[geometry.neighbours].min(axis=0)
    beam, in_view = geometry.index(geometry.directions * pose.turn)
    reach = learnt[beam] - abs(pose.shift)
    least = np.where(in_view, np.minimum(_KEPT_RANGE * reach, reach - _LEAST_CUT), COVER)

    walls, fading = returned & (learnt > _NEAREST_WALL), np.zeros(geometry.count)
    beam, in_view = geometry.index(pose.undo(reference.points[walls]))
    fading[beam[in_view]] = np.where(reference.flickers[walls], 1 / _FLICKER_PATIENCE, 1.0)[in_view]
    return Expected(fading > 0, least, fading)


def expected_on_robot(scan: NormalisedScan, surfaces: Points, has_shown: Mask) -> Expected:
    """Return what the beams that have ever shown the room should see of the map's ``surfaces``."""
    nearest = np.full(len(has_shown), np.inf)
    beams, in_view = scan.geometry.index(surfaces)
    np.minimum.at(nearest, beams[in_view], np.abs(surfaces[in_view]))
    nearest = nearest[scan.geometry.neighbours].min(axis=0)
    shown = np.sort(scan.ranges[scan.shows_room])
    reach = _SURE_RANGE * shown[-1 - len(shown) // 10] if len(shown) else np.inf
    is_clear = has_shown & (nearest > _NEAREST_WALL)
    return Expected(has_shown, COVER * is_clear, 1.0 * (is_clear & (nearest < reach)))


class ViewMonitor:
    """``share`` is what is left of the view, from 0 to 1, without the beams that are ``gone``."""

    def __init__(self, beams: int) -> None:
        self.share, self.gone, self._time = 1.0, frozenset[int](), -math.inf
        self._gone_for, self._gone_over = np.zeros(beams), np.zeros(beams)

    def is_due(self, time: float) -> bool:
        """Say whether a scan at this time is worth looking at."""
        return time - self._time >= LOOK_INTERVAL

    def update(
        self,
        scan: NormalisedScan,
        expected: Expected,
        people: Iterable[complex],
        driven: float = _GONE_OVER,
    ) -> None:
        """Take a scan, after a robot has ``driven`` so far. Beams on ``people`` do not count."""
        # However long the gap before it, one scan alone does not make a beam gone.
        interval, self._time = min(scan.time - self._time, 4 * LOOK_INTERVAL), scan.time
        cut, empty = scan.ranges < expected.least, expected.in_view & (scan.ranges == FAR)
        elapsed = interval * (cut + empty * expected.fading)
        if len(lacking := elapsed.nonzero()[0]):
            places = np.fromiter(people, complex)[:, None]
            # Dark clothes return nothing, and neither does somebody nearer than the least range.
            beside = np.abs(places) * scan.geometry.directions[lacking]
            ends = np.where(empty[lacking], beside, scan.points[lacking])
            elapsed[lacking] *= (np.abs(ends - places) > PERSONAL_SPACE).all(axis=0)
        self._gone_for = (self._gone_for + elapsed) * (cut | empty)
        self._gone_over = (self._gone_over + driven) * empty
        gone = (self._gone_for >= _GONE_AFTER) & (cut | (self._gone_over >= _GONE_OVER))
        # At least half of the beams count as the view, however few of them have a return.
        view = max(int(np.count_nonzero(expected.in_view | gone)), len(gone) / 2)
        self.gone = frozenset(gone.nonzero()[0].tolist())
        self.share = 1 - len(self.gone) / view
