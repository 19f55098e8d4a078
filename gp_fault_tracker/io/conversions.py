"""From ROS messages to the core's types. Those of rclpy and of rosbags have the same fields."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gp_fault_tracker.frames.odometry import Odometry
from gp_fault_tracker.frames.transforms import Transform
from gp_fault_tracker.io.clouds.slicer import Slicer
from gp_fault_tracker.laser.scans.scan import MAX_BEAMS, Scan
from gp_fault_tracker.settings import ScanSettings

LASER_SCAN = "sensor_msgs/msg/LaserScan"
MULTI_ECHO = "sensor_msgs/msg/MultiEchoLaserScan"
POINT_CLOUD = "sensor_msgs/msg/PointCloud2"
SCAN_TYPES = (LASER_SCAN, MULTI_ECHO, POINT_CLOUD)
ODOMETRY = "nav_msgs/msg/Odometry"
TF_MESSAGE = "tf2_msgs/msg/TFMessage"

Item = Scan | Transform | Odometry
"""Whatever a tracker takes."""


def from_time(stamp: Any) -> int:
    """Return a stamp in nanoseconds."""
    return int(stamp.sec) * 10**9 + int(stamp.nanosec)


class ScanReader:
    """Read the messages of one ``topic``, of any of the ``SCAN_TYPES``."""

    def __init__(self, topic: str = "") -> None:
        self._topic, self._slicer = topic, Slicer()

    def read(self, message: Any, limits: ScanSettings) -> Scan:
        """Return a message as a scan. Raises InputError for a cloud that cannot be sliced."""
        if hasattr(message, "ranges"):
            return scan_of(message, limits.echo, self._topic)
        beams, ranges = self._slicer.slice(message, limits)
        return Scan(
            stamp_ns=from_time(message.header.stamp),
            angle_min=beams.start,
            angle_increment=beams.step,
            ranges=ranges.astype(np.float32),
            frame_id=message.header.frame_id,
            topic=self._topic,
        )


def scan_of(message: Any, echo: str = "first", topic: str = "") -> Scan:
    """Return a LaserScan, or the ``first`` or ``last`` echoes of a MultiEchoLaserScan."""
    ranges, intensities = message.ranges, message.intensities
    if isinstance(ranges, list):
        ranges, intensities = _echoes(ranges, echo, math.nan), _echoes(intensities, echo, 0.0)
    return Scan(
        stamp_ns=from_time(message.header.stamp),
        angle_min=message.angle_min,
        angle_increment=message.angle_increment,
        ranges=np.asarray(ranges, dtype=np.float32),
        range_min=message.range_min,
        range_max=message.range_max,
        frame_id=message.header.frame_id,
        intensities=np.asarray(intensities, dtype=np.float32),
        time_increment=message.time_increment,
        scan_time=message.scan_time,
        topic=topic,
    )


def _echoes(beams: list[Any], echo: str, absent: float) -> list[float]:
    index = 0 if echo == "first" else -1
    return [beam.echoes[index] if len(beam.echoes) else absent for beam in beams[: MAX_BEAMS + 1]]


def transforms_of(message: Any, *, static: bool) -> list[Transform]:
    """Return those of a TFMessage."""
    found = []
    for each in message.transforms:
        turn = each.transform.rotation
        found.append(
            Transform(
                parent=each.header.frame_id,
                child=each.child_frame_id,
                translation=_xyz(each.transform.translation),
                rotation=(turn.x, turn.y, turn.z, turn.w),
                stamp_ns=from_time(each.header.stamp),
                static=static,
            )
        )
    return found


def odometry_of(message: Any) -> Odometry:
    """Return a nav_msgs/Odometry."""
    pose, twist = message.pose.pose, message.twist.twist
    turn = pose.orientation
    return Odometry(
        stamp_ns=from_time(message.header.stamp),
        position=_xyz(pose.position),
        orientation=(turn.x, turn.y, turn.z, turn.w),
        frame_id=message.header.frame_id,
        child_frame_id=message.child_frame_id,
        linear=_xyz(twist.linear),
        angular=_xyz(twist.angular),
        pose_covariance=tuple(message.pose.covariance.tolist()),
        twist_covariance=tuple(message.twist.covariance.tolist()),
    )


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def is_own_output(topic: str) -> bool:
    """Say whether a topic of scans or odometry is one that a tracker publishes."""
    return topic.endswith(("/scan_corrected", "/scan_actual", "/target", "/tracks"))


def not_a_scan(topic: str, kind: str) -> str:
    """Say what a topic has in place of scans."""
    return f"{topic} has {kind}, and not LaserScan, MultiEchoLaserScan or PointCloud2"
