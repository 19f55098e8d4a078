"""What a match starts from."""

from __future__ import annotations

from typing import NamedTuple

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.scans.range_fault import NO_RANGE_FAULT, RangeFault


class Guess(NamedTuple):
    """What is believed before a scan: the ``last`` pose, and the fault of the ``ranges``.

    ``resting`` is the pose that the scanner had when it was last ``at_rest``. While it drifts, its
    pose is expected to change by ``step``.
    """

    last: Pose = Pose()
    ranges: RangeFault = NO_RANGE_FAULT
    resting: Pose = Pose()
    at_rest: bool = False
    step: Pose = Pose()

    @property
    def next(self) -> Pose:
        """Where the scanner is due."""
        return Pose.of(self.last.vector + self.step.vector)
