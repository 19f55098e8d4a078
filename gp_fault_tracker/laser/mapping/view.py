"""How much of the learnt view the scanner still has.

It is judged against the reference, which never changes, as the background absorbs an obstacle.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.background import PERSONAL_SPACE, SAME_VIEW
from gp_fault_tracker.laser.mapping.reference import Reference
from gp_fault_tracker.laser.scans.normalised import COVER, FAR, NormalisedScan, is_return

GONE_AFTER = 2.0
"""Seconds for which a beam must have failed to show what it used to."""
_FLICKER_PATIENCE = 1.75
"""A beam that flickered when it was learnt may be empty for this many times as long."""
INTERVAL = 0.19
"""Seconds between the scans that are looked at."""
LONGEST_STEP = 0.8
"""Seconds. However long the gap before it, one scan counts for no more than this."""
_KEPT_RANGE = 0.8
"""A beam is cut short if it reaches less than this share of its learnt range."""
_LEAST_CUT = 0.2
"""Metres that it must also have lost, which noise and a range fault do not reach."""
_OPEN_RANGE = 5.0
"""Metres: what is taken to be the range of a beam that had no return."""
_NEAREST_WALL = 1.0
"""Metres. If something nearer is no longer seen, it was more likely a person than the room."""
LEAST_VIEW = 0.5
"""The share of the beams that count as the view, however few of them had a return."""


class ViewMonitor:
    """``share`` is what is left of the view, from 0 to 1."""

    def __init__(self, reference: Reference) -> None:
        self.share, self._reference = 1.0, reference
        self._geometry = reference.geometry
        self._gone_for = np.zeros(self._geometry.count)
        self._time = -math.inf
        self._expect_from(Pose())

    def _expect_from(self, pose: Pose) -> None:
        """Work out the least range of each beam, and how soon it counts as gone if it is empty."""
        reference, geometry = self._reference, self._geometry
        returned = is_return(reference.points)
        learnt = np.where(returned, np.abs(reference.points), _OPEN_RANGE)
        learnt = learnt[geometry.neighbours].min(axis=0)
        beam, in_view = geometry.index(geometry.directions * pose.turn)
        reach = learnt[beam] - abs(pose.shift)
        self._least = np.where(in_view, np.minimum(_KEPT_RANGE * reach, reach - _LEAST_CUT), COVER)

        walls = returned & (learnt > _NEAREST_WALL)
        beam, in_view = geometry.index(pose.undo(reference.points[walls]))
        self._fading = np.zeros(geometry.count)
        fading = np.where(reference.flickers[walls], 1 / _FLICKER_PATIENCE, 1.0)
        self._fading[beam[in_view]] = fading[in_view]
        self._pose = pose

    def forget(self) -> None:
        """Take the whole view to be there again."""
        self.share, self._gone_for = 1.0, np.zeros(self._geometry.count)

    def update(self, scan: NormalisedScan, pose: Pose, people: Iterable[complex]) -> None:
        """Take a scan from ``pose``. Beams on the ``people``, in its frame, do not count."""
        if (interval := scan.time - self._time) < INTERVAL:
            return
        interval, self._time = min(interval, LONGEST_STEP), scan.time
        if pose.distance(self._pose) > SAME_VIEW:
            self._expect_from(pose)
        solid, cut = self._fading > 0, scan.ranges < self._least
        empty = solid & (scan.ranges == FAR)
        elapsed = interval * (cut + empty * self._fading)
        if len(lacking := np.flatnonzero(elapsed)):
            places = np.fromiter(people, complex)[:, None]
            # Dark clothes return nothing, and neither does somebody nearer than the least range.
            beside = np.abs(places) * self._geometry.directions[lacking]
            ends = np.where(empty[lacking], beside, scan.points[lacking])
            elapsed[lacking] *= (np.abs(ends - places) > PERSONAL_SPACE).all(axis=0)
        self._gone_for = (self._gone_for + elapsed) * (cut | empty)
        gone = self._gone_for >= GONE_AFTER
        learnt = max(int(np.count_nonzero(solid | gone)), LEAST_VIEW * len(gone))
        self.share = 1 - float(np.count_nonzero(gone) / learnt)
