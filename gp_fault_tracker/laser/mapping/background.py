"""How far each beam reaches when nobody is in its way. It follows the furniture."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gp_fault_tracker.arrays import Array, Mask, Points
from gp_fault_tracker.laser.mapping.reference import Reference, same_surface
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan
from gp_fault_tracker.laser.scans.pose import Pose

SAME_VIEW = 0.03
"""Metres that a typical point can move and still be hit by the same beam."""
_BRIEF = 0.25
_PATIENT = 3.0
"""Seconds for which a surface must be seen through before it is dropped: at first, when it may be
a person who stood there, and once it has lasted or has been seen to flicker."""
_TRUST_RATE = 0.05
_AVERAGING = 2.0
"""Seconds over which a surface's position is averaged."""
_FADING = 0.2
"""A newcomer must be there for about this share of the time to become background."""
_STEP_BACK = 0.8
_PERSONAL_SPACE = 0.55
"""Metres around a person in which nothing is learnt."""


class Background:
    """The empty room beam by beam, as seen from ``viewpoint``."""

    def __init__(self, reference: Reference) -> None:
        self.geometry, self.viewpoint = reference.geometry, Pose()
        self.noise = reference.noise
        self._start(reference.points.copy(), np.where(reference.flickers, _PATIENT, _BRIEF))

    def _start(self, points: Points, patience: Array) -> None:
        self.points, self._patience = points, patience
        self._seen, self._missed, self._dwell, self._newcomer = np.zeros((4, self.geometry.count))
        self._visible = np.zeros(self.geometry.count, dtype=bool)
        self._refresh()

    def _refresh(self) -> None:
        self._ranges = np.abs(self.points)
        # Beams at an edge land on either side of it, or in between.
        around = self._ranges[self.geometry.neighbours]
        self._nearest, self._furthest = around.min(axis=0), around.max(axis=0)

    def is_at(self, pose: Pose) -> bool:
        """Whether beams from ``pose`` land where they did from the viewpoint."""
        return pose.distance(self.viewpoint) < SAME_VIEW

    def foreground(self, scan: NormalisedScan, pose: Pose, clearance: float) -> Mask:
        """Say which returns of a scan taken from ``pose`` lie in space that is usually free."""
        if self.is_at(pose):
            return np.asarray(scan.ranges < self._nearest * 0.99 - clearance)
        return self.in_free_space(pose.apply(scan.points), clearance) & (scan.ranges < FAR)

    def in_free_space(
        self, points: Points, clearance: float, *, before_surface: bool = False
    ) -> Mask:
        """Say which points of the room's frame the beams usually pass."""
        local = self.viewpoint.undo(points)
        beam, in_view = self.geometry.index(local)
        free = in_view & (np.abs(local) < self._nearest[beam] * 0.99 - clearance)
        return np.asarray(free & (self._ranges[beam] < FAR / 2) if before_surface else free)

    def contradictions(self, points: Points) -> tuple[int, int]:
        """Count the points of the room's frame that lie behind its surfaces, and those in view."""
        local = self.viewpoint.undo(points)
        beam, in_view = self.geometry.index(local)
        behind = in_view & (np.abs(local) > self._furthest[beam] * 1.02 + 0.15)
        return int(np.count_nonzero(behind)), int(np.count_nonzero(in_view))

    def stable_points(self) -> Points:
        """Return the surfaces that are in sight and well averaged, and ``FAR`` for the rest."""
        return np.where(self._visible & (self._seen > _AVERAGING / 2), self.points, FAR)

    def move_to(
        self, scan: NormalisedScan, pose: Pose, foreground: Mask, people: Sequence[complex]
    ) -> None:
        """Take a new viewpoint. Where the scan does not show the room, the old view fills in."""
        placed = pose.apply(scan.points)
        beam, in_view = self.geometry.index(self.viewpoint.undo(placed))
        hidden = foreground | (scan.ranges == FAR) | (_near(placed, people) & ~in_view)
        remembered = np.where(in_view, self._ranges[beam], FAR) * self.geometry.directions
        self.viewpoint, self.noise = pose, self.noise[beam]
        self._start(np.where(hidden, remembered, scan.points), np.full(self.geometry.count, _BRIEF))

    def learn(
        self, scan: NormalisedScan, interval: float, people: Sequence[complex], absorb_time: float
    ) -> None:
        """Average what is still there, drop what has gone, and adopt what has stayed."""
        tolerance = same_surface(scan.ranges)
        excess = scan.ranges - self._ranges
        hit, past = np.abs(excess) <= tolerance, excess > tolerance
        self._visible = hit
        self._seen += hit * interval
        self.points += (scan.points - self.points) * (
            hit * interval / np.minimum(self._seen + interval, _AVERAGING)
        )
        earned = np.where(self._missed > 0, _PATIENT / 4, _TRUST_RATE * interval)
        self._patience = np.minimum(self._patience + hit * earned, _PATIENT)
        self._missed = (self._missed + past * interval) * ~hit
        gone = self._missed > self._patience

        front = (excess < -tolerance) & ~_near(self.viewpoint.apply(scan.points), people)
        staying = front & (np.abs(scan.ranges - self._newcomer) < tolerance)
        self._dwell = np.maximum(self._dwell + np.where(staying, interval, -_FADING * interval), 0)
        self._newcomer = np.where(front & (self._dwell == 0), scan.ranges, self._newcomer)
        adopted = staying & (self._dwell > absorb_time)

        if (changed := gone | adopted).any():
            # What has only stepped back is no wall, and what lies behind it is not known yet.
            receding = gone & (excess < _STEP_BACK)
            self.points[changed] = np.where(receding, FAR * self.geometry.directions, scan.points)[
                changed
            ]
            self._patience[changed] = adopted[changed] * _PATIENT
            self._seen[changed] = self._missed[changed] = self._dwell[changed] = 0.0
        self._refresh()


def _near(points: Points, people: Sequence[complex]) -> Mask:
    return np.asarray((np.abs(points - np.array(people)[:, None]) < _PERSONAL_SPACE).any(axis=0))
