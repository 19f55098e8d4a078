"""Where the robot says that its scanner is: by transforms, or failing that by the settings."""

from __future__ import annotations

import logging
from typing import NamedTuple

from gp_fault_tracker.frames.laboratory import placement_in
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import Transform, TransformTree
from gp_fault_tracker.settings import BaseSettings

_log = logging.getLogger(__name__)

_SETTLING_NS = 10**9
"""How long after the first scan the transforms may take to arrive."""
_PLAY = 0.1
"""Metres by which one part of a robot may move on another. More is the robot's own travel."""


class Frames(NamedTuple):
    """Those of the ``scan``, of the ``base``, and of the ``odometry`` in which that drives."""

    scan: str
    base: str
    odometry: str


class Statement(NamedTuple):
    """The scanner's ``pose`` on the base, which may be one that the ``fallback`` explains.

    ``conflict`` describes a transform that has put the scanner's frame somewhere else.
    """

    pose: Pose
    fallback: str = ""
    conflict: str = ""

    @property
    def warning(self) -> str:
        """All that is amiss."""
        return "; ".join(filter(None, [self.conflict, self.fallback]))


def stated_mount(base: BaseSettings) -> Pose:
    """Return where the settings put the scanner on the base."""
    x, y, yaw = base.mount
    return Pose(x, y, yaw, base.upside_down)


class StatedMount:
    """Find a rigid link in the ``tree``."""

    def __init__(self, tree: TransformTree) -> None:
        self._tree, self._statics, self._said = tree, TransformTree(), set[str]()
        self._first_ns: int | None = None
        self._held: dict[Frames, Pose] = {}
        self._conflicts: dict[str, tuple[str, int]] = {}
        self._settled: dict[str, bool] = {}

    @property
    def is_settled(self) -> bool:
        """Whether every scanner's mount is static, so that moving transforms add nothing."""
        return bool(self._settled) and all(self._settled.values())

    def add(self, transform: Transform) -> None:
        """Keep a static transform apart from the tree, in which a moving one can displace it."""
        if transform.static:
            self._statics.add(transform)

    def at(self, frames: Frames, stamp_ns: int, settings: BaseSettings) -> Statement:
        """Return the mount for a scan. Raises InputError if its transform is of no use."""
        scan, base, _ = frames
        self._first_ns = self._first_ns or stamp_ns
        has_waited = abs(stamp_ns - self._first_ns) >= _SETTLING_NS
        tree = next((t for t in (self._statics, self._tree) if _is_rigid(t, frames)), None)
        linked = placement_in(tree, base, scan, stamp_ns) if tree else self._held.get(frames)
        if tree and linked and base in tree.ancestors(scan):
            self._held[frames] = linked  # Two publishers can take the frame from each other.
        self._settled[scan] = has_waited and tree is self._statics

        if not _is_rigid(self._tree, frames) and (linked or self._tree.connects(base, scan)):
            self._conflicts[scan] = _describe_conflict(self._tree.ancestors(scan), base), stamp_ns
        conflict, seen_ns = self._conflicts.get(scan, ("", 0))
        conflict *= abs(stamp_ns - seen_ns) <= _SETTLING_NS
        if linked:
            self._say(
                logging.INFO, f"the stated mount of {scan!r} on {base!r} is from its transform"
            )
            found = Statement(linked, "", conflict)
        else:
            found = Statement(stated_mount(settings), _describe_fallback(frames), conflict)
        if has_waited:
            self._say(logging.WARNING, found.warning)
        return found

    def _say(self, level: int, text: str) -> None:
        if text and text not in self._said:
            self._said.add(text)
            _log.log(level, "%s", text)


def _is_rigid(tree: TransformTree, frames: Frames) -> bool:
    """Say whether transforms lead from the base to the scanner, and not through the odometry."""
    if not tree.connects(frames.base, frames.scan):
        return False
    climbed, carriers = tree.route(frames.base, frames.scan)
    if len(carriers) > 1 and tree.ancestors(carriers[-1])[1] == frames.odometry:
        return True  # Some bases publish base_link and base_footprint side by side.
    passed = tree.ancestors(frames.base)[1 : len(climbed) + 1]
    return frames.odometry not in passed and all(tree.travel(each) < _PLAY for each in climbed)


def _describe_conflict(ancestors: list[str], base: str) -> str:
    return (
        f"TF has {ancestors[0]!r} under {ancestors[-1]!r} and not on {base!r}, so that transform "
        "is not taken as the mount. A SICK's driver publishes one from map unless it is started "
        "with tf_publish_rate:=0"
    )


def _describe_fallback(frames: Frames) -> str:
    return (
        f"no transform fixes {frames.scan!r} to {frames.base!r}, so the stated mount is that of "
        "base.mount and base.upside_down"
    )
