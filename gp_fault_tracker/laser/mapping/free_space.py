"""Where a moving scanner's beams have lately passed. Only there can something be new."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Mask, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.background import NEAR, RANGE_ERROR
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan
from gp_fault_tracker.people.body import STRIDE
from gp_fault_tracker.people.observation import Space

_VIEWS = 28
"""Scans that are remembered: about eight seconds."""
_THIN = 0.05
"""Metres. The leg of a table slips between beams that are further apart, so they count less."""
_LEAST_PASSES = 0.5
"""Scans that must have passed through a place."""
_PASSES_FOR_A_HIT = 2
"""Scans more, for each one that hit something there."""


class _View(NamedTuple):
    """For each bearing, whether its beam ``returned``, and the ``least`` reach around it."""

    pose: Pose
    returned: Mask
    least: Array


class FreeSpace:
    """The last few scans, each with its pose."""

    def __init__(self) -> None:
        self._views: deque[_View] = deque(maxlen=_VIEWS)

    def add(self, scan: NormalisedScan, pose: Pose, on_people: Mask) -> None:
        """Remember a scan, and forget the oldest."""
        returned = scan.ranges < FAR
        # Space counts as free for a stride behind a return on a person, so that they can stand.
        reach = np.where(returned, scan.ranges + STRIDE * on_people, scan.sure_range)
        self._views.append(_View(pose, returned, reach[scan.geometry.neighbours].min(axis=0)))
        self._geometry = scan.geometry
        poses, returns, least = zip(*self._views, strict=True)
        self._shifts = np.array([[pose.shift] for pose in poses])
        self._turns = np.array([[pose.turn.conjugate()] for pose in poses])
        self._returned, self._least = np.array(returns), np.array(least)

    def of(self, points: Points, clearance: float) -> Indices:
        """Return the ``Space`` of each of these points of the map's frame."""
        if not (self._views and len(points)):
            return np.zeros(len(points), dtype=np.intp)
        local = (points - self._shifts) * self._turns
        beams, in_view = self._geometry.index(local)
        views, ranges = np.arange(len(local))[:, None], np.abs(local)
        least, margin = self._least[views, beams], clearance + 2 * RANGE_ERROR * ranges
        beyond = np.where(in_view, least - ranges, -math.inf)
        hits = (np.abs(beyond) <= margin).sum(axis=0)
        weight = _THIN / np.maximum(ranges * self._geometry.step, _THIN)
        passed, well_passed = weight * (beyond > margin), weight * (beyond > margin + NEAR)
        solid = well_passed * self._returned[views, beams]
        passes = passed.sum(axis=0)
        space = np.where(2 * well_passed.sum(axis=0) > passes, Space.OPEN, Space.NEAR)
        space[2 * solid.sum(axis=0) > passes] = Space.FREE
        return np.where(
            passes > _PASSES_FOR_A_HIT * hits + _LEAST_PASSES, space, Space.UNKNOWN
        ).astype(np.intp)


def passes_through(scan: NormalisedScan, points: Points, clearance: float) -> tuple[Mask, Mask]:
    """Say which points of its own frame a scan's beams pass, and which of those beams return."""
    beams, in_view = scan.geometry.index(points)
    least = scan.ranges[scan.geometry.neighbours].min(axis=0)[beams]
    passed = in_view & (least > (1 + 2 * RANGE_ERROR) * np.abs(points) + clearance)
    return passed, scan.ranges[beams] < FAR
