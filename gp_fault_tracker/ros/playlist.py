"""What the player plays: a recording or the demo, with the frames that RViz needs."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from rclpy.serialization import deserialize_message

from gp_fault_tracker.errors import MissingLibraryError
from gp_fault_tracker.frames.odometry import Odometry, transform_of
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.stated_mount import stated_mount
from gp_fault_tracker.frames.transforms import Transform, planar_transform
from gp_fault_tracker.io.conversions import Item
from gp_fault_tracker.ros import tf
from gp_fault_tracker.settings import Settings

_log = logging.getLogger(__name__)


def open_items(
    bag: str, topic: str, odom_topic: str = "", settings: Settings | None = None
) -> Callable[[], Iterable[Item]]:
    """Return what gives each pass of a recording; without a ``bag``, of the demo."""
    settings = settings or Settings()
    if not bag:
        return _demo(settings)
    from gp_fault_tracker.io.recordings.recording import open_recording
    from gp_fault_tracker.io.recordings.serialisation import require_rosbags

    deserialise = None
    try:
        require_rosbags()
    except MissingLibraryError:
        deserialise = _deserialise  # So that a rosbag2 plays with what rosdep installs.
    path, base = Path(bag).expanduser(), settings.base
    topics = settings.scan.topics if settings.scan.is_network else topic or settings.scan.topics
    recording = open_recording(path, topics or None, settings.scan, deserialise)
    if recording.has_transforms and not tf.HAS_TF:
        _log.warning("the bag's transforms are not played, as tf2_msgs is not installed")
    odometry = recording.odometry_topic(odom_topic or None, needed=base.has_odometry)

    def items() -> Iterable[Item]:
        found = recording.with_transforms(odometry, transforms=tf.HAS_TF)
        if base.has_odometry and not recording.has_transforms:
            return _with_frames(found, stated_mount(base))
        return found

    return items


def _demo(settings: Settings) -> Callable[[], Iterable[Item]]:
    from gp_fault_tracker.sim.halls import demo_drive
    from gp_fault_tracker.sim.rigs import demo_rig
    from gp_fault_tracker.sim.rooms import demo_scene
    from gp_fault_tracker.sim.sites import demo_site

    if settings.scan.is_network and settings.base.moving:
        samples: Iterable[Any] = demo_rig(settings.scan.topics).play()
    elif settings.scan.is_network:
        samples = demo_site(settings.scan.topics).play()
    else:
        samples = demo_drive().play() if settings.base.moving else demo_scene().play()
    items = [sample[0] if isinstance(sample, tuple) else sample for sample in samples]
    return lambda: items


def _deserialise(data: bytes, kind: str) -> Any:
    package, _, name = kind.split("/")
    return deserialize_message(data, getattr(import_module(f"{package}.msg"), name))


def _with_frames(items: Iterable[Item], mount: Pose) -> Iterator[Item]:
    """Add the transforms that a robot publishes, to a recording that has none but its mount."""
    base, is_mounted = "", False
    for item in items:
        if isinstance(item, Odometry):
            base = item.child_frame_id or Odometry.child_frame_id
            yield transform_of(replace(item, child_frame_id=base))
        elif isinstance(item, Transform):
            is_mounted = True
        elif base and not is_mounted:
            _log.warning(
                "the recording has no transforms, so the stated mount is that of base.mount and "
                "base.upside_down"
            )
            is_mounted, stated = True, planar_transform(base, item.frame_id, mount)
            yield replace(stated, static=True)
        yield item
