"""Write scans as a rosbag2 that ``ros2 bag play`` can play."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores

from gp_fault_tracker.atomic import staged
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.recordings.container import LASER_SCAN
from gp_fault_tracker.io.recordings.laser_scan import to_cdr, typestore
from gp_fault_tracker.laser.scans.scan import Scan

_STAMP_LIMIT = 2**31 * 10**9
"""A header holds its seconds in 32 bits with a sign."""


def write_bag(path: Path, scans: Iterable[Scan], topic: str = "/scan") -> None:
    """Write a new MCAP folder, whole or not at all, with the scans in the order given."""
    if os.path.lexists(path):
        raise InputError(f"{path}: exists already; remove it or choose another name")
    with (
        staged(path) as draft,
        Writer(draft, version=8, storage_plugin=StoragePlugin.MCAP) as writer,
    ):
        connection = writer.add_connection(
            "/" + topic.lstrip("/"), LASER_SCAN, typestore=typestore(Stores.ROS2_HUMBLE)
        )
        received = -1
        for scan in scans:
            if not -_STAMP_LIMIT <= scan.stamp_ns < _STAMP_LIMIT:
                raise InputError(f"{path}: a ROS 2 header cannot hold the stamp {scan.stamp_ns} ns")
            # Players sort by the time of receipt, so that must rise even where stamps do not.
            received = max(scan.stamp_ns, received + 1)
            writer.write(connection, received, to_cdr(scan))
