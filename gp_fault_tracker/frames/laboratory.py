"""Place the scanner in the laboratory, by the settings or by transforms."""

from __future__ import annotations

import math

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import TransformTree
from gp_fault_tracker.settings import LabSettings

_MOST_TILT = math.radians(8)
"""Radians from level. Beyond this, ranges differ from distances on the floor by more than 1%."""


def placement_in(tree: TransformTree, parent: str, scan_frame: str, stamp_ns: int) -> Pose:
    """Return where a level scanner lies in another frame, or raise InputError."""
    (xx, _, _, x), (yx, _, _, y), (_, _, up, _), _ = tree.lookup(
        parent, scan_frame, stamp_ns
    ).tolist()
    if (tilt := math.acos(min(abs(up), 1.0))) > _MOST_TILT:
        raise InputError(
            f"{scan_frame!r} is tilted by {math.degrees(tilt):.0f} degrees in {parent!r}, "
            "but the scanner must be level, upright or upside down"
        )
    return Pose(x, y, math.atan2(yx, xx), up < 0)


def stated_placement(lab: LabSettings) -> Pose:
    """Return where the settings put the scanner."""
    x, y, yaw = lab.pose
    return Pose(x, y, yaw, lab.upside_down)


def lab_placement(tree: TransformTree, scan_frame: str, stamp_ns: int, lab: LabSettings) -> Pose:
    """Return where the scanner is supposed to be, or raise InputError."""
    if lab.from_tf:
        return placement_in(tree, lab.frame_id.lstrip("/"), scan_frame, stamp_ns)
    return stated_placement(lab)
