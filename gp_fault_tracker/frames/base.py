"""What the robot says of itself at the time of a scan: its odometry, and the stated mount."""

from __future__ import annotations

from typing import NamedTuple

from gp_fault_tracker.frames.odometry import Odometry, OdometryHistory
from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.frames.stated_mount import Frames, StatedMount, Statement
from gp_fault_tracker.frames.transforms import Transform, TransformTree
from gp_fault_tracker.settings import BaseSettings

LONGEST_DELAY_NS = 10**9
"""Odometry that comes later than this after its scan is missing."""


class BaseReading(NamedTuple):
    """The base's ``pose`` in the odometry's frame, its ``velocity``, and the stated ``mount``.

    For a scanner that is ``upside_down``, all three are mirrored, as that scanner sees the world.
    The middle of the scan is assumed to have been taken ``lag`` seconds after its stamp, by
    when the base had ``moved`` on. The ``statement`` says where the mount came from.
    """

    pose: Pose
    velocity: Twist
    mount: Pose
    upside_down: bool = False
    lag: float = 0.0
    moved: Pose = Pose()
    statement: Statement = Statement(Pose())


class Base:
    """The odometry so far, and the transforms that state the mount."""

    def __init__(self, tree: TransformTree) -> None:
        self._stated, self._history = StatedMount(tree), OdometryHistory()
        self._is_failing = False

    @property
    def frame_id(self) -> str:
        """The odometry's frame."""
        return self._history.frame_id or Odometry.frame_id

    def add(self, odometry: Odometry) -> None:
        """Take the next sample."""
        self._history.add(odometry)

    def add_transform(self, transform: Transform) -> None:
        """Note a transform that the tree has taken."""
        self._stated.add(transform)

    def seeks_mount(self, base: BaseSettings) -> bool:
        """Say whether there is a robot, whose mount has not come as a static transform."""
        return base.has_odometry and not self._stated.is_settled

    def is_behind(self, stamp_ns: int, base: BaseSettings) -> bool:
        """Say whether there is a robot, whose odometry has not reached this stamp but may soon."""
        if not base.has_odometry:
            return False
        latest = self._history.latest_ns
        if latest is not None and abs(stamp_ns - latest) < LONGEST_DELAY_NS:
            return latest < stamp_ns
        return not self._is_failing  # It is worth one wait, as when it starts or a bag loops.

    def reading(
        self, scan_frame: str, stamp_ns: int, lag: float, base: BaseSettings
    ) -> BaseReading:
        """Return the reading for a scan. Raises InputError if odometry or mount are of no use."""
        self._is_failing = True
        pose, velocity = self._history.motion_at(stamp_ns, lag)
        frames = Frames(scan_frame, self._history.child_frame_id, self.frame_id)
        statement = self._stated.at(frames, stamp_ns, base)
        x, y, yaw, upside_down = statement.pose
        self._is_failing = False
        mount, stamped = Pose(x, y, yaw), self._history.pose_at(stamp_ns)
        if upside_down:
            pose, velocity, mount = pose.mirrored(), velocity.mirrored(), mount.mirrored()
            stamped = stamped.mirrored()
        return BaseReading(
            pose, velocity, mount, upside_down, lag, stamped.inverse().then(pose), statement
        )
