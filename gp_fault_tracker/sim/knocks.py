"""The true pose of a knocked scanner over time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gp_fault_tracker.laser.scans.pose import Pose


@dataclass(frozen=True)
class Knock:
    """A move ``by`` a pose that takes ``duration`` seconds from ``start``; zero is a jolt."""

    start: float
    duration: float
    by: Pose

    def progress(self, time: float) -> float:
        """Return the share of the move that is done, easing in and out."""
        if not self.duration:
            return float(time >= self.start)
        share = min(max((time - self.start) / self.duration, 0.0), 1.0)
        return share * share * (3 - 2 * share)

    def undone(self, start: float, duration: float = 0.0) -> Knock:
        """Return the move that puts this one right."""
        return Knock(start, duration, Pose.of(-np.array(self.by)))


def pose_at(knocks: Sequence[Knock], time: float) -> Pose:
    """Return the sum of the knocks so far."""
    return Pose.of(
        sum((knock.progress(time) * np.array(knock.by) for knock in knocks), np.zeros(3))
    )
