"""Place the scanner in the laboratory, by the settings or by transforms."""

from __future__ import annotations

import logging
import math

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.placement import Placement
from gp_fault_tracker.frames.transforms import TransformTree
from gp_fault_tracker.settings import LabSettings

_log = logging.getLogger(__name__)

_MOST_TILT = math.radians(8)
"""Radians from level. Beyond this, ranges differ from distances on the floor by more than 1%."""


def placement_in(tree: TransformTree, parent: str, scan_frame: str, stamp_ns: int) -> Placement:
    """Return where a level scanner lies in another frame, or raise InputError."""
    (xx, _, _, x), (yx, _, _, y), (_, _, up, _), _ = tree.lookup(
        parent, scan_frame, stamp_ns
    ).tolist()
    if (tilt := math.acos(min(abs(up), 1.0))) > _MOST_TILT:
        raise InputError(
            f"{scan_frame!r} is tilted by {math.degrees(tilt):.0f} degrees in {parent!r}, "
            "but the scanner must be level, upright or upside down"
        )
    return Placement(x, y, math.atan2(yx, xx), up < 0)


class Laboratory:
    """``warning`` says why the latest scan could not be placed, or is empty."""

    def __init__(self, tree: TransformTree) -> None:
        self._tree, self.warning = tree, ""
        self._has_ignored_pose = False

    def placement(self, scan_frame: str, stamp_ns: int, lab: LabSettings) -> Placement | None:
        """Return where the scanner is supposed to be, or None if the transforms do not say."""
        before, self.warning = self.warning, ""
        if not lab.from_tf:
            x, y, yaw = lab.pose
            return Placement(x, y, yaw, lab.upside_down)
        if not self._has_ignored_pose and (any(lab.pose) or lab.upside_down):
            self._has_ignored_pose = True
            _log.warning("lab.pose and lab.upside_down are not used while lab.from_tf is on")
        try:
            return placement_in(self._tree, lab.frame_id.lstrip("/"), scan_frame, stamp_ns)
        except InputError as error:
            self.warning = f"lab.from_tf: {error}"
            if not before:
                _log.warning("%s; nobody is reported meanwhile", self.warning)
            return None
