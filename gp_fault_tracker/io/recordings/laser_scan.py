"""Between ``Scan`` and the bytes of a sensor_msgs/LaserScan.

The message has never changed, so a bag need not carry its definition.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from rosbags.typesys import Stores, get_typestore

from gp_fault_tracker.io.recordings.container import LASER_SCAN, unpack
from gp_fault_tracker.laser.scans.scan import Scan

typestore = cache(get_typestore)


def from_ros1(data: bytes) -> Scan:
    """Decode a ROS 1 message."""
    return _decode(typestore(Stores.ROS1_NOETIC).deserialize_ros1, data)


def from_cdr(data: bytes) -> Scan:
    """Decode a ROS 2 message, which rosbag2 may have compressed by itself."""
    return _decode(typestore(Stores.ROS2_HUMBLE).deserialize_cdr, unpack(data))


def to_cdr(scan: Scan) -> bytes:
    """Encode a ROS 2 message."""
    store = typestore(Stores.ROS2_HUMBLE)
    ranges = np.ascontiguousarray(scan.ranges, dtype=np.float32)
    stamp = store.types["builtin_interfaces/msg/Time"](*divmod(scan.stamp_ns, 10**9))
    message = store.types[LASER_SCAN](
        header=store.types["std_msgs/msg/Header"](stamp, scan.frame_id),
        angle_min=scan.angle_min,
        angle_max=scan.angle_min + max(len(ranges) - 1, 0) * scan.angle_increment,
        angle_increment=scan.angle_increment,
        time_increment=0.0,
        scan_time=0.0,
        range_min=scan.range_min,
        range_max=scan.range_max,
        ranges=ranges,
        intensities=np.zeros(0, dtype=np.float32),
    )
    return bytes(store.serialize_cdr(message, LASER_SCAN))


def _decode(deserialize: Callable[[bytes, str], Any], data: bytes) -> Scan:
    try:
        message = deserialize(data, LASER_SCAN)
    except Exception as error:  # Generated code, which raises anything down to a bare assert.
        raise ValueError("its bytes are not a LaserScan") from error
    return Scan(
        stamp_ns=message.header.stamp.sec * 10**9 + message.header.stamp.nanosec,
        angle_min=message.angle_min,
        angle_increment=message.angle_increment,
        ranges=message.ranges,
        range_min=message.range_min,
        range_max=message.range_max,
        frame_id=message.header.frame_id,
    )
