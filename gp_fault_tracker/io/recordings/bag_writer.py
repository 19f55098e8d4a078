"""Write scans, transforms and odometry as a rosbag2 that ``ros2 bag play`` can play."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from gp_fault_tracker.atomic import staged
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.odometry import Odometry
from gp_fault_tracker.frames.transforms import Transform, flaw_of
from gp_fault_tracker.io.conversions import LASER_SCAN, ODOMETRY, TF_MESSAGE, Item
from gp_fault_tracker.io.recordings.serialisation import typestore
from gp_fault_tracker.laser.scans.scan import Scan

STORAGES = ("mcap", "sqlite3")
_STAMP_LIMIT = 2**31 * 10**9
"""A header holds its seconds in 32 bits with a sign."""


def default_storage() -> str:
    """Return the storage that the sourced ROS can play. Humble comes without MCAP."""
    return "sqlite3" if os.environ.get("ROS_DISTRO") == "humble" else "mcap"


def write_bag(
    path: Path,
    items: Iterable[Item],
    topic: str = "/scan",
    storage: str = "mcap",
    namespace: str = "",
) -> None:
    """Write a new bag folder, whole or not at all, with the items in the order given.

    A scan that names no topic of its own goes on ``topic``. Every topic's name starts with the
    ``namespace``.
    """
    store = typestore()
    from rosbags.rosbag2 import StoragePlugin, Writer

    if os.path.lexists(path):
        raise InputError(f"{path}: exists already; remove it or choose another name")
    plugin = StoragePlugin[storage.upper()]
    with staged(path) as draft, Writer(draft, version=8, storage_plugin=plugin) as writer:
        connections: dict[str, Any] = {}
        received = -1

        def write(name: str, message: Any, stamp_ns: int) -> None:
            nonlocal received
            kind = message.__msgtype__
            if name not in connections:
                qos = _latched() if name == "/tf_static" else []
                connections[name] = writer.add_connection(
                    namespace + name, kind, typestore=store, offered_qos_profiles=qos
                )
            # Players sort by the time of receipt, so that must rise even where stamps do not.
            received = max(stamp_ns, received + 1)
            writer.write(connections[name], received, store.serialize_cdr(message, kind))

        # A latched topic keeps one message, so each has all static transforms so far.
        statics: dict[str, Transform] = {}
        held: list[Transform | Odometry] = []

        def write_held(before_ns: int) -> None:
            transforms = [each for each in held if isinstance(each, Transform)]
            if new := {
                each.child: each for each in transforms if each.static and not flaw_of(each)
            }:
                statics.update(new)
                write("/tf_static", _tf_message(statics.values()), before_ns)
            for odometry in (each for each in held if isinstance(each, Odometry)):
                at = min(odometry.stamp_ns, before_ns) if received > 0 else before_ns
                write("/odom", _odometry(odometry), at)
            if moving := [transform for transform in transforms if not transform.static]:
                write("/tf", _tf_message(moving), before_ns)
            held.clear()

        for item in items:
            if not -_STAMP_LIMIT <= item.stamp_ns < _STAMP_LIMIT:
                raise InputError(f"{path}: a ROS 2 header cannot hold the stamp {item.stamp_ns} ns")
            if isinstance(item, Scan):
                write_held(item.stamp_ns)
                write("/" + (item.topic or topic).lstrip("/"), _laser_scan(item), item.stamp_ns)
            else:
                held.append(item)  # Its stamp may be far off, so it goes with the next scan.
        write_held(received)


def _latched() -> list[Any]:
    from rosbags import interfaces as qos

    never = qos.QosTime(2**31 - 1, 2**32 - 1)
    return [
        qos.Qos(
            qos.QosHistory.KEEP_LAST,
            1,
            qos.QosReliability.RELIABLE,
            qos.QosDurability.TRANSIENT_LOCAL,
            never,
            never,
            qos.QosLiveliness.AUTOMATIC,
            never,
            avoid_ros_namespace_conventions=False,
        )
    ]


def _header(stamp_ns: int, frame_id: str) -> Any:
    types = typestore().types
    stamp = types["builtin_interfaces/msg/Time"](*divmod(stamp_ns, 10**9))
    return types["std_msgs/msg/Header"](stamp, frame_id)


def _laser_scan(scan: Scan) -> Any:
    ranges = np.ascontiguousarray(scan.ranges, dtype=np.float32)
    return typestore().types[LASER_SCAN](
        header=_header(scan.stamp_ns, scan.frame_id),
        angle_min=scan.angle_min,
        angle_max=scan.angle_min + max(len(ranges) - 1, 0) * scan.angle_increment,
        angle_increment=scan.angle_increment,
        time_increment=scan.time_increment,
        scan_time=scan.scan_time,
        range_min=scan.range_min,
        range_max=scan.range_max,
        ranges=ranges,
        intensities=np.ascontiguousarray(scan.intensities, dtype=np.float32),
    )


def _geometry(name: str, *fields: object) -> Any:
    return typestore().types[f"geometry_msgs/msg/{name}"](*fields)


def _odometry(odometry: Odometry) -> Any:
    point, turn = (
        _geometry("Point", *odometry.position),
        _geometry("Quaternion", *odometry.orientation),
    )
    twist = _geometry(
        "Twist", _geometry("Vector3", *odometry.linear), _geometry("Vector3", *odometry.angular)
    )
    return typestore().types[ODOMETRY](
        _header(odometry.stamp_ns, odometry.frame_id),
        odometry.child_frame_id,
        _geometry(
            "PoseWithCovariance", _geometry("Pose", point, turn), np.array(odometry.pose_covariance)
        ),
        _geometry("TwistWithCovariance", twist, np.array(odometry.twist_covariance)),
    )


def _tf_message(transforms: Iterable[Transform]) -> Any:
    return typestore().types[TF_MESSAGE](
        [
            _geometry(
                "TransformStamped",
                _header(each.stamp_ns, each.parent),
                each.child,
                _geometry(
                    "Transform",
                    _geometry("Vector3", *each.translation),
                    _geometry("Quaternion", *each.rotation),
                ),
            )
            for each in transforms
        ]
    )
