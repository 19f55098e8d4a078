"""A robot's odometry, and where it puts the base at the time of a scan."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.odometry_sources import Sample, Sources
from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.frames.stamps import REWIND_NS
from gp_fault_tracker.frames.transforms import Transform, TransformTree, quaternion_of, yaw_of

_HISTORY = 2000
"""Samples that are kept: two seconds at the fastest usual rate."""
_LONGEST_GAP = 1.0
"""Seconds between two samples over which a base that has moved is still interpolated."""
_HOLD = 0.1
"""Seconds for which the last sample will do, as at the end of a recording."""
_VELOCITY_NS = 150_000_000
"""The velocity is the mean over this long, as stamps are bunched and encoders are coarse."""
_FASTEST = 5.0
"""Metres, and radians, a second. Odometry that moves faster has jumped."""
_STAMP_ERROR = 0.15
"""Seconds by which an interval may be longer than its stamps say."""
_STAMP = attrgetter("stamp_ns")
_NO_COVARIANCE = (0.0,) * 36


@dataclass(frozen=True, kw_only=True)
class Odometry:
    """The fields of nav_msgs/Odometry: the pose of ``child_frame_id`` in ``frame_id``.

    ``orientation`` is a quaternion, as x, y, z, w. The tracker reads only the pose. The twist and
    the covariances are kept for recordings, and may be left out.
    """

    stamp_ns: int
    position: tuple[float, float, float] = (0.0, 0.0, 0.0)
    orientation: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
    frame_id: str = "odom"
    child_frame_id: str = "base_link"
    linear: tuple[float, float, float] = (0.0, 0.0, 0.0)
    angular: tuple[float, float, float] = (0.0, 0.0, 0.0)
    pose_covariance: tuple[float, ...] = _NO_COVARIANCE
    twist_covariance: tuple[float, ...] = _NO_COVARIANCE


def planar_odometry(stamp_ns: int, pose: Pose) -> Odometry:
    """Return the odometry of a base that is at ``pose``."""
    return Odometry(
        stamp_ns=stamp_ns, position=(pose.x, pose.y, 0.0), orientation=quaternion_of(pose)
    )


def transform_of(odometry: Odometry) -> Transform:
    """Return the transform that a base driver publishes beside its odometry."""
    return Transform(
        parent=odometry.frame_id,
        child=odometry.child_frame_id,
        translation=odometry.position,
        rotation=odometry.orientation,
        stamp_ns=odometry.stamp_ns,
    )


def odometry_in(transform: Transform) -> Odometry:
    """Return the odometry that such a transform tells of."""
    return Odometry(
        stamp_ns=transform.stamp_ns,
        position=transform.translation,
        orientation=transform.rotation,
        frame_id=transform.parent,
        child_frame_id=transform.child,
    )


def odometry_link(transforms: Sequence[Transform], scan_frame: str) -> tuple[str, str] | None:
    """Return the frames of the one moving transform from REP 105's odom to this scanner's base.

    One that ends in the scan's own frame is made by matching those scans, and so is of no use.
    """
    tree = TransformTree()
    for transform in transforms:
        tree.add(transform)
    above = tree.ancestors(scan_frame)[1:]
    links = {
        (each.parent, each.child)
        for each in transforms
        if not each.static and "odom" in each.parent.lower()
        if each.child.lstrip("/") in above or not above
    }
    return links.pop() if len(links) == 1 else None


def is_jump(step: Twist, interval: float) -> bool:
    """Say whether no robot makes this step in so many seconds, so the odometry was reset."""
    return max(abs(step.shift), abs(step.yaw)) > _FASTEST * (interval + _STAMP_ERROR)


class OdometryHistory:
    """The latest samples of one source, which has this ``frame_id`` and ``child_frame_id``."""

    def __init__(self) -> None:
        self.frame_id = self.child_frame_id = ""
        self._samples: list[Sample] = []
        self._sources, self._flaw = Sources(), ""

    @property
    def latest_ns(self) -> int | None:
        """The stamp of the newest sample, if there is one."""
        return self._samples[-1].stamp_ns if self._samples else None

    def add(self, odometry: Odometry) -> None:
        """Take a sample. One that is of no use is remembered as the reason for a later gap."""
        (x, y, _), (i, j, k, w) = odometry.position, odometry.orientation
        if not (math.isfinite(x + y) and 0 < i * i + j * j + k * k + w * w < math.inf):
            self._flaw = "the odometry's pose is not finite, or its quaternion is zero"
            return
        if not odometry.stamp_ns:
            self._flaw = "the odometry has no stamp"
            return
        frame_id = odometry.frame_id.lstrip("/") or Odometry.frame_id
        child = odometry.child_frame_id.lstrip("/") or Odometry.child_frame_id
        pose = Pose(x, y, yaw_of(odometry.orientation))
        sample = Sample(odometry.stamp_ns, pose, (frame_id, child))
        is_ours, intruder = self._sources.judge(sample)
        if not is_ours:
            return
        if intruder:
            self._samples = [each for each in self._samples if each is not intruder]
        latest = self.latest_ns or odometry.stamp_ns
        if frame_id != self.frame_id or odometry.stamp_ns < latest - REWIND_NS:
            self._samples = []
        self.frame_id, self.child_frame_id, self._flaw = frame_id, child, ""
        bisect.insort(self._samples, sample, key=_STAMP)
        del self._samples[:-_HISTORY]

    def pose_at(self, stamp_ns: int) -> Pose:
        """Interpolate between the samples around a stamp, or raise InputError.

        No later sample is read, so the result does not depend on how far the odometry runs ahead.
        """
        if not (samples := self._samples):
            raise InputError(self._flaw or "no odometry has come")
        index = bisect.bisect_left(samples, stamp_ns, key=_STAMP)
        before, after = samples[max(index - 1, 0)], samples[min(index, len(samples) - 1)]
        if before is after or after.stamp_ns == stamp_ns:
            if abs(apart := (stamp_ns - after.stamp_ns) * 1e-9) <= _HOLD:
                return after.pose
            side = "before" if apart > 0 else "after"
            nearest = f"the nearest odometry is stamped {abs(apart):.1f} s {side} the scan"
            raise InputError(self._flaw or nearest)
        gap, step = (after.stamp_ns - before.stamp_ns) * 1e-9, before.pose.twist_to(after.pose)
        if gap > _LONGEST_GAP and any(step):
            raise InputError(f"the odometry has a gap of {gap:.1f} s")
        if is_jump(step, gap):
            return after.pose
        return before.pose.advanced(step.times((stamp_ns - before.stamp_ns) * 1e-9 / gap))

    def motion_at(self, stamp_ns: int, lag: float) -> tuple[Pose, Twist]:
        """Return the pose and the velocity ``lag`` seconds after a stamp, or raise InputError.

        What lies after the stamp is extrapolated. A velocity that is not known is zero.
        """
        pose, taken_ns = self.pose_at(stamp_ns), stamp_ns + round(lag * 1e9)
        end_ns, interval = min(taken_ns + _VELOCITY_NS // 2, stamp_ns), _VELOCITY_NS * 1e-9
        try:
            step = self.pose_at(end_ns - _VELOCITY_NS).twist_to(self.pose_at(end_ns))
            velocity = Twist() if is_jump(step, interval) else step.times(1 / interval)
            if lag >= 0:
                return pose.advanced(velocity.times(lag)), velocity
            earlier = self.pose_at(taken_ns)
        except InputError:
            return pose, Twist()
        # After a reset, the earlier pose is in a frame that is gone.
        return (pose, Twist()) if is_jump(earlier.twist_to(pose), -lag) else (earlier, velocity)
