"""The recent path of one target, bounded."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from functools import cached_property

from geometry_msgs.msg import Point, PoseStamped

from gp_fault_tracker.estimate import Target
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.ros.messages import set_pose, to_header, to_point
from gp_fault_tracker.settings import OutputSettings


@dataclass
class Footstep:
    """One place on the path. Its messages are built once, and only if somebody listens."""

    stamp_ns: int
    target: Target

    @property
    def position(self) -> complex:
        """The corrected position."""
        return complex(*self.target.state.mean[:2])

    @cached_property
    def pose(self) -> PoseStamped:
        """The corrected position, for a path."""
        message = PoseStamped(header=to_header(self.stamp_ns, self.target.frame_id))
        set_pose(message.pose, Pose(self.position.real, self.position.imag))
        return message

    @cached_property
    def uncorrected(self) -> Point:
        """Where a tracker that ignores the fault would have put the target."""
        return to_point(self.position + complex(*self.target.offset))


class Trail:
    """The footsteps of the latest target, oldest first. It never joins two people."""

    def __init__(self) -> None:
        self.steps: deque[Footstep] = deque()

    def add(self, stamp_ns: int, target: Target, settings: OutputSettings) -> None:
        """Extend the path. Its end is always the newest position."""
        steps = self.steps
        if steps and steps[-1].target.track_id != target.track_id:
            steps.clear()
        if len(steps) > 1 and abs(steps[-1].position - steps[-2].position) < settings.path_spacing:
            steps.pop()
        steps.append(Footstep(stamp_ns, target))
        while len(steps) > settings.path_length:
            steps.popleft()
