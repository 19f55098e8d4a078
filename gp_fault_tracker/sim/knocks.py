"""The true pose of a knocked scanner over time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gp_fault_tracker.frames.pose import Pose


@dataclass(frozen=True)
class Knock:
    """A move ``by`` a pose that takes ``duration`` seconds from ``start``; zero is a jolt."""

    start: float
    duration: float
    by: Pose

    def undone(self, start: float, duration: float = 0.0) -> Knock:
        """Return the move that puts this one right."""
        return Knock(start, duration, Pose.of(-self.by.vector))


def progress(elapsed: float, duration: float) -> float:
    """Return the share of a change that is done, easing in and out."""
    if not duration:
        return float(elapsed >= 0)
    share = min(max(elapsed / duration, 0.0), 1.0)
    return share * share * (3 - 2 * share)


def pose_at(knocks: Sequence[Knock], time: float) -> Pose:
    """Return the sum of the knocks so far."""
    return Pose.of(
        sum(
            (progress(time - knock.start, knock.duration) * knock.by.vector for knock in knocks),
            np.zeros(3),
        )
    )
