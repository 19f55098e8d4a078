"""Between ROS messages and the core's types. Humble needs plain floats in every field."""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import (
    Point,
    PointStamped,
    PoseArray,
    PoseStamped,
    PoseWithCovarianceStamped,
    Vector3,
    Vector3Stamped,
)
from geometry_msgs.msg import Pose as PoseMessage
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.estimate import Target
from gp_fault_tracker.frames.odometry import Odometry as BaseOdometry
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import quaternion_of
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.report.palette import Colour

PLANAR = np.ix_((0, 1, 5), (0, 1, 5))
"""Where x, y and yaw lie among the six axes of a ROS covariance."""
_WALKING = 0.2
"""m/s. Below this, the direction of somebody's velocity is mostly noise."""
_FLAT = 1e-12 * np.eye(6)
"""The variance of the axes that a plane does not have. Zero would make the matrix singular."""
_UNKNOWN = 1e6
"""The variance of a person's heading and of their rate of turn, which the message does not give."""


def to_time(stamp_ns: int) -> Time:
    """Return a stamp as a message."""
    seconds, nanoseconds = divmod(stamp_ns, 10**9)
    return Time(sec=seconds, nanosec=nanoseconds)


def to_header(stamp_ns: int, frame_id: str) -> Header:
    """Return a header."""
    return Header(stamp=to_time(stamp_ns), frame_id=frame_id)


def to_laser_scan(scan: Scan) -> LaserScan:
    """Return a scan as a message."""
    ranges = np.asarray(scan.ranges, dtype=np.float32)
    return LaserScan(
        header=to_header(scan.stamp_ns, scan.frame_id),
        angle_min=float(scan.angle_min),
        angle_max=float(scan.angle_min + scan.angle_increment * (len(ranges) - 1)),
        angle_increment=float(scan.angle_increment),
        range_min=float(scan.range_min),
        range_max=float(scan.range_max),
        time_increment=_duration(scan.time_increment),
        scan_time=_duration(scan.scan_time),
        ranges=array("f", ranges.tobytes()),
        intensities=array("f", np.asarray(scan.intensities, dtype=np.float32).tobytes()),
    )


def _duration(seconds: float) -> float:
    return float(seconds) if math.isfinite(seconds) else 0.0


def set_pose(message: PoseMessage, pose: Pose) -> None:
    """Fill in a pose, in place: making nested messages is what costs time in rclpy."""
    message.position.x, message.position.y = float(pose.x), float(pose.y)
    turn = message.orientation
    turn.x, turn.y, turn.z, turn.w = quaternion_of(pose)


def to_point(point: complex, height: float = 0.0) -> Point:
    """Return a point of the plane as a message."""
    return Point(x=float(point.real), y=float(point.imag), z=height)


def to_fault(header: Header, fault: Gaussian) -> PoseWithCovarianceStamped:
    """Return the scanner's true pose."""
    message = PoseWithCovarianceStamped(header=header)
    set_pose(message.pose.pose, Pose.of(fault.mean))
    covariance = _FLAT.copy()
    covariance[PLANAR] += fault.covariance
    message.pose.covariance = covariance.ravel()
    return message


def to_odometry(header: Header, target: Target, spare: Odometry | None = None) -> Odometry:
    """Return a person. Their frame has the header's axes, not their heading, as has the twist.

    A ``spare`` message of somebody else, which has been published, is filled in again.
    """
    message = spare or Odometry()
    message.header, message.child_frame_id = header, f"target_{target.track_id}"
    x, y, vx, vy = target.state.mean.tolist()
    set_pose(message.pose.pose, Pose(x, y))
    message.twist.twist.linear.x, message.twist.twist.linear.y = vx, vy
    message.pose.covariance = in_plane(target.state.covariance[:2, :2])
    message.twist.covariance = in_plane(target.state.covariance[2:, 2:])
    return message


def to_base_odometry(odometry: BaseOdometry) -> Odometry:
    """Return a robot's odometry as a message."""
    header = to_header(odometry.stamp_ns, odometry.frame_id)
    message = Odometry(header=header, child_frame_id=odometry.child_frame_id)
    pose, twist = message.pose.pose, message.twist.twist
    turn = pose.orientation
    turn.x, turn.y, turn.z, turn.w = map(float, odometry.orientation)
    for vector, values in (
        (pose.position, odometry.position),
        (twist.linear, odometry.linear),
        (twist.angular, odometry.angular),
    ):
        vector.x, vector.y, vector.z = map(float, values)
    message.pose.covariance = np.array(odometry.pose_covariance, dtype=float)
    message.twist.covariance = np.array(odometry.twist_covariance, dtype=float)
    return message


def to_pose_array(header: Header, people: Sequence[Target]) -> PoseArray:
    """Return everybody's place. Somebody who walks faces the way that they are going."""
    message = PoseArray(header=header, poses=[PoseMessage() for _ in people])
    for pose, person in zip(message.poses, people, strict=True):
        set_pose(pose, _facing(person, 0.0))
    return message


def to_target_pose(header: Header, target: Target, scanner: Pose) -> PoseStamped:
    """Return the target. Standing, they face away from the scanner, so a follower stays behind."""
    message, (x, y) = PoseStamped(header=header), target.state.mean[:2].tolist()
    set_pose(message.pose, _facing(target, math.atan2(y - scanner.y, x - scanner.x)))
    return message


def is_walking(person: Target) -> bool:
    """Say whether somebody's velocity has a direction that is worth showing."""
    return math.hypot(*person.state.mean[2:].tolist()) > _WALKING


def _facing(person: Target, standing: float) -> Pose:
    x, y, vx, vy = person.state.mean.tolist()
    return Pose(x, y, math.atan2(vy, vx) if is_walking(person) else standing)


def to_marker(
    name: str,
    shape: int,
    colour: Colour,
    size: float,
    pose: Pose,
    points: list[Point] | None = None,
) -> Marker:
    """Return an opaque marker in the namespace ``name``, without its header."""
    red, green, blue = colour
    marker = Marker(
        ns=name,
        type=shape,
        scale=Vector3(x=size, y=size, z=size),
        color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
        points=points or [],
    )
    set_pose(marker.pose, pose)
    return marker


def to_offset(header: Header, offset: Array) -> Vector3Stamped:
    """Return the error that the fault causes at the target."""
    message = Vector3Stamped(header=header)
    message.vector.x, message.vector.y = offset.tolist()
    return message


def to_observation(header: Header, observed: Array) -> PointStamped:
    """Return the uncorrected target."""
    return PointStamped(header=header, point=to_point(complex(*observed)))


def in_plane(covariance: Array) -> Array:
    """Return a ROS covariance for that of x and y."""
    full = _FLAT.copy()
    full[:2, :2], full[5, 5] = covariance, _UNKNOWN
    return full.ravel()
