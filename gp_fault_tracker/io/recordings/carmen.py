"""Walk a CARMEN log: one record a line, each ending in ``stamp host logger_stamp``.

A record's name serves as its topic.
"""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from pathlib import Path

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.odometry import Odometry, planar_odometry
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import Transform, planar_transform
from gp_fault_tracker.io.conversions import LASER_SCAN
from gp_fault_tracker.io.recordings.container import (
    DAMAGE,
    Deserialiser,
    Message,
    Topic,
    open_unpacked,
)
from gp_fault_tracker.laser.scans.scan import MAX_BEAMS, Scan

_MAX_LINE = 64 * MAX_BEAMS
"""Bytes: room for a range and a remission of every beam. A longer line is read in pieces."""
_REACH = 80.0
"""Metres: the limit in CARMEN's own reader. An LMS2xx reads 81.83 or 81.91 for no return."""
_NO_RETURN = 50.0
"""Metres. Some logs put exactly this in the place of those."""
_RECORD = re.compile(rb"\s*([A-Z][A-Z0-9_-]{2,30})\s+\S")
_WITHOUT_ANGLES = re.compile(rb"[FR]LASER|LASER[345]")
_WITH_ANGLES = re.compile(rb"(RAW|ROBOT)LASER\d")
_OTHERS = {b"ODOM", b"PARAM", b"SYNC", b"TRUEPOS", b"NMEAGGA", b"NMEARMC"}
_FRONT_OFFSET = re.compile(rb"\s*PARAM\s+robot_frontlaser_offset\s+(-?\d+\.?\d*)")
_OPENING = 2000
"""Records in which the mount is looked for."""
_SAME_MOUNT = 0.01
"""Metres within which rounding can move a mount."""
_LONGEST_ARM = 3.0
"""Metres. Two poses that lie further apart are in different frames."""
_STAMP = re.compile(rb"-?\d{1,10}(\.\d*)?([eE][-+]?0{0,2}\d)?")


def index(path: Path) -> None:
    """Return nothing: a log has no index."""


def messages(path: Path) -> Iterator[Message]:
    """Yield the records that CARMEN defines, and pass over comments and all else."""
    with open_unpacked(path) as stream:
        while line := stream.readline(_MAX_LINE).removeprefix(codecs.BOM_UTF8):
            name = found[1] if (found := _RECORD.match(line)) else b""
            if _WITHOUT_ANGLES.fullmatch(name) or _WITH_ANGLES.fullmatch(name):
                logged = _nanoseconds(line.rsplit(maxsplit=1)[-1])
                yield Message(Topic(name.decode(), LASER_SCAN), logged or 0, line)
            elif name in _OTHERS:
                yield Message(Topic(name.decode(), "not a scan"), 0, line)


def decode(data: bytes, kind: str, deserialise: Deserialiser | None) -> Scan:
    """Return the scan on a line, with inf for no return."""
    name, *words = data.split()
    if _WITH_ANGLES.fullmatch(name):
        ranges, rest = _counted(words[7:])
        _, rest = _counted(rest)  # Remissions.
        start, _, step, reach = map(float, words[1:5])
    else:
        ranges, rest = _counted(words)
        (start, step), reach = _sick_angles(len(ranges)), _REACH
    poses = 6 if name in (b"FLASER", b"RLASER") else 0
    if len(rest) < poses + 3 or (stamp := _nanoseconds(rest[-3])) is None:
        raise ValueError("the line does not end in a time stamp, a host and a logger's stamp")
    ranges[(reach > 0) & (ranges >= reach) | (ranges == _NO_RETURN)] = math.inf
    return Scan(
        stamp_ns=stamp, angle_min=start, angle_increment=step, ranges=ranges, range_max=reach
    )


def odometry_on(line: bytes) -> Odometry | None:
    """Return the odometry that a scan's line carries, if it does."""
    poses = _poses(line)
    stamp = poses and _nanoseconds(line.split()[-3])
    return planar_odometry(stamp, poses[1]) if poses and stamp else None


def stated_mount(path: Path, topic: str) -> Transform | None:
    """Return where the log says that the laser is on the robot, if it does.

    That is the laser's pose less the robot's, unless a SLAM system has rewritten one of them.
    """
    mounts, offset = [], 0.0
    with suppress(*DAMAGE):
        for message in islice(messages(path), _OPENING):
            if topic == "FLASER" and (found := _FRONT_OFFSET.match(message.data)):
                offset = float(found[1])
            if message.topic.name == topic and (poses := _poses(message.data)):
                mounts.append(poses[1].inverse().then(poses[0]))
    mount = mounts[0].near(0.0) if mounts else Pose()
    is_fixed = all(mount.distance(other) < _SAME_MOUNT for other in mounts)
    if not (is_fixed and mount.distance(Pose()) > _SAME_MOUNT and abs(mount.shift) < _LONGEST_ARM):
        mount = Pose(offset)
    stated = planar_transform(Odometry.child_frame_id, Scan.frame_id, mount)
    return replace(stated, static=True) if any(mount) else None


def _poses(line: bytes) -> tuple[Pose, Pose] | None:
    """Return the laser's pose and the robot's, from a line that has them."""
    name, *words = line.split()
    try:
        if name in (b"FLASER", b"RLASER"):
            rest = words[int(words[0]) + 1 :]
        elif name.startswith(b"ROBOTLASER"):
            remissions = words[int(words[7]) + 8 :]
            rest = remissions[int(remissions[0]) + 1 :]
        else:
            return None
        x, y, yaw, robot_x, robot_y, robot_yaw = map(float, rest[:-3][:6])
    except (IndexError, ValueError):
        return None
    is_finite = math.isfinite(x + y + yaw + robot_x + robot_y + robot_yaw)
    return (Pose(x, y, yaw), Pose(robot_x, robot_y, robot_yaw)) if is_finite else None


def _counted(words: list[bytes]) -> tuple[Array, list[bytes]]:
    """Split ``n v1 ... vn rest`` into the values and the rest."""
    if not (words and words[0].isdigit() and (count := int(words[0])) < len(words)):
        raise ValueError("the line has fewer readings than it says")
    return np.array([float(word) for word in words[1 : count + 1]]), words[count + 1 :]


def _sick_angles(beams: int) -> tuple[float, float]:
    """Return the first angle and the step of an LMS2xx, whose last beam many logs leave out."""
    steps = max(beams - beams % 2, 2)
    field = math.radians(100 if steps == 400 else 180)  # Its finest step covers 100 degrees.
    return -field / 2, field / steps


def _nanoseconds(word: bytes) -> int | None:
    """Parse seconds exactly: a float would lose the last two digits of a Unix time."""
    return round(Decimal(word.decode()).scaleb(9)) if _STAMP.fullmatch(word) else None
