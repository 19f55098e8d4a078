"""A tree of static and moving transforms, as tf2 keeps one. Recordings need it without ROS."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from scipy.spatial.transform import Rotation

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.stamps import REWIND_NS

_HISTORY = 1000
"""Samples of each moving transform that are kept: a second at the fastest usual rate."""
_MOST_FRAMES = 1000
"""Frames that are kept. Trackers, this one too, name a new frame for each person."""
_HOLD_NS = 10**9
"""How long a moving transform is taken to hold beyond its first or last sample."""
_STILL_HOLD_NS = 10 * _HOLD_NS
"""The same if it has not changed, as some static transforms are repeated on /tf."""
_MOST_LISTED = 30
"""Frames that are named in a message."""
_LEAST_NORM = 1e-6
"""A shorter quaternion is zero but for rounding."""
_STAMP = attrgetter("stamp_ns")


@dataclass(frozen=True, kw_only=True)
class Transform:
    """The fields of geometry_msgs/TransformStamped: the pose of ``child`` in ``parent``.

    ``rotation`` is a quaternion, as x, y, z, w. A ``static`` transform holds at all times.
    """

    parent: str
    child: str
    translation: tuple[float, float, float] = (0.0, 0.0, 0.0)
    rotation: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
    stamp_ns: int = 0
    static: bool = False


def flaw_of(transform: Transform) -> str:
    """Say why tf2 would ignore a transform, or return an empty string."""
    parent, child = transform.parent.lstrip("/"), transform.child.lstrip("/")
    norm, length = math.hypot(*transform.rotation), math.hypot(*transform.translation)
    if not (parent and child and parent != child):
        return f"a transform of {child!r} in {parent!r} was ignored, as it needs two frames"
    if not (_LEAST_NORM < norm < 1 / _LEAST_NORM and math.isfinite(length)):
        return f"a transform of {child!r} in {parent!r} was ignored, as it is not a pose"
    return ""


def quaternion_of(pose: Pose) -> tuple[float, float, float, float]:
    """Return a pose's rotation as x, y, z, w. For every message, SciPy would cost too much."""
    sine, cosine = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return (cosine, sine, 0.0, 0.0) if pose.upside_down else (0.0, 0.0, sine, cosine)


def yaw_of(quaternion: tuple[float, float, float, float]) -> float:
    """Return the heading of a frame's x axis, which is the reverse."""
    x, y, z, w = quaternion
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def planar_transform(parent: str, child: str, pose: Pose, stamp_ns: int = 0) -> Transform:
    """Return the transform of a child that is at ``pose`` in its parent."""
    shift, turn = (pose.x, pose.y, 0.0), quaternion_of(pose)
    return Transform(
        parent=parent, child=child, translation=shift, rotation=turn, stamp_ns=stamp_ns
    )


class TransformTree:
    """Each frame has one parent, and a history of its pose there."""

    def __init__(self) -> None:
        self._links: dict[str, list[Transform]] = {}
        self._static_poses: dict[tuple[str, str], Array] = {}
        self._flaw = ""

    def add(self, transform: Transform) -> None:
        """Take a transform without a flaw. It replaces those that gave its child another parent."""
        if flaw := flaw_of(transform):
            self._flaw = flaw
            return
        child = transform.child.lstrip("/")
        history = self._links.pop(child, [])
        if transform.static or not history or history[-1].static:
            self._static_poses.clear()
        if history and not _continues(history[-1], transform):
            history = []
        bisect.insort(history, transform, key=_STAMP)
        del history[:-_HISTORY]
        self._links[child] = history
        if len(self._links) > _MOST_FRAMES:
            moving = (name for name, link in self._links.items() if not link[-1].static)
            del self._links[next(moving, child)]

    def lookup(self, target: str, source: str, stamp_ns: int) -> Array:
        """Return the pose of ``source`` in ``target`` as a 4 x 4 matrix, or raise InputError."""
        if (known := self._static_poses.get((target, source))) is not None:
            return known
        down, up = self.route(target, source)
        try:
            poses = [self._pose_through(side, stamp_ns) for side in (down, up)]
        except InputError as error:
            raise InputError(f"no transform from {source!r} to {target!r}: {error}") from None
        pose = np.asarray(np.linalg.solve(*poses))
        if all(self._links[child][-1].static for child in (*down, *up)):
            self._static_poses[target, source] = pose
        return pose

    def connects(self, target: str, source: str) -> bool:
        """Say whether any transforms lead from one frame to the other."""
        return not set(self.ancestors(target)).isdisjoint(self.ancestors(source))

    def is_behind(self, target: str, source: str, stamp_ns: int) -> bool:
        """Say whether a transform between the two is changing, and has not reached this stamp."""
        try:
            down, up = self.route(target, source)
        except InputError:
            return False
        links = (self._links[child] for child in (*down, *up))
        return any(link[-1].stamp_ns < stamp_ns and not _is_still(link) for link in links)

    def route(self, target: str, source: str) -> tuple[list[str], list[str]]:
        """Return the frames from each of the two up to, but without, their common ancestor."""
        down, up = self.ancestors(target), self.ancestors(source)
        if (common := next((frame for frame in up if frame in down), None)) is not None:
            return down[: down.index(common)], up[: up.index(common)]
        frames = sorted({*self._links, *map(self._parent, self._links)})
        listing = ", ".join(frames[:_MOST_LISTED]) + ", ..." * (len(frames) > _MOST_LISTED)
        known = f"the frames are {listing}" if frames else "none has come on /tf or /tf_static yet"
        missing = f"no transform from {source!r} to {target!r}"
        raise InputError("; ".join(filter(None, [missing, known, self._flaw])))

    def travel(self, child: str) -> float:
        """Return how far a frame has lately moved in its parent, in metres."""
        history = self._links[child]
        return math.dist(history[0].translation, history[-1].translation)

    def _parent(self, child: str) -> str:
        return self._links[child][-1].parent.lstrip("/")

    def ancestors(self, frame: str) -> list[str]:
        """Return a frame, its parent, and so on up."""
        frames = [frame]
        while frames[-1] in self._links and (parent := self._parent(frames[-1])) not in frames:
            frames.append(parent)
        return frames

    def _pose_through(self, children: list[str], stamp_ns: int) -> Array:
        pose = np.eye(4)
        for child in children:
            pose = _pose_at(self._links[child], stamp_ns) @ pose
        return pose


def _continues(last: Transform, new: Transform) -> bool:
    moving = not (last.static or new.static)
    return moving and last.parent == new.parent and new.stamp_ns > last.stamp_ns - REWIND_NS


def _is_still(history: list[Transform]) -> bool:
    return len({(each.translation, each.rotation) for each in history[-2:]}) == 1


def _pose_at(history: list[Transform], stamp_ns: int) -> Array:
    """Interpolate between the samples around a stamp, or hold the nearest for a moment."""
    index = bisect.bisect(history, stamp_ns, key=_STAMP)
    before, after = history[max(index - 1, 0)], history[min(index, len(history) - 1)]
    if before is not after:
        share = (stamp_ns - before.stamp_ns) / (after.stamp_ns - before.stamp_ns)
        return _matrix(before, after, share)
    apart = abs(stamp_ns - before.stamp_ns)
    if not before.static and apart > (_STILL_HOLD_NS if _is_still(history) else _HOLD_NS):
        side = "before" if before.stamp_ns < stamp_ns else "after"
        raise InputError(
            f"the nearest one of {before.child!r} in {before.parent!r} is stamped "
            f"{apart * 1e-9:.1f} s {side} the scan"
        )
    return _matrix(before, before, 0.0)


def _matrix(before: Transform, after: Transform, share: float) -> Array:
    pose, first = np.eye(4), Rotation.from_quat(before.rotation)
    if share:
        between = first.inv() * Rotation.from_quat(after.rotation)
        first *= Rotation.from_rotvec(share * between.as_rotvec())
    pose[:3, :3] = first.as_matrix()
    pose[:3, 3] = np.array([1 - share, share]) @ [before.translation, after.translation]
    return pose
