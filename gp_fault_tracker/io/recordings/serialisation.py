"""Between messages and their bytes, by ``rosbags``.

The messages that matter here have never changed, so a bag need not carry their definitions.
rosdep cannot install ``rosbags``, so it is loaded only when it is needed.
"""

from __future__ import annotations

from functools import cache
from importlib import metadata
from typing import Any

from gp_fault_tracker.errors import MissingLibraryError
from gp_fault_tracker.io.conversions import TF_MESSAGE
from gp_fault_tracker.io.recordings.container import GET_ROSBAGS, Deserialiser, unpack

_OLDEST = (0, 11)
"""The first release of ``rosbags`` that writes MCAP."""
_TF_DEFINITION = "geometry_msgs/TransformStamped[] transforms"


def require_rosbags() -> None:
    """Raise an error that says what to install, unless ``rosbags`` is there and new enough."""
    try:
        version = metadata.version("rosbags")
    except metadata.PackageNotFoundError:
        found = "it is not installed"
    else:
        if tuple(int(part) for part in version.split(".")[:2]) >= _OLDEST:
            return
        found = f"{version} is installed"
    needed = "this needs the Python package rosbags 0.11 or later"
    raise MissingLibraryError(f"{needed}, and {found}. {GET_ROSBAGS}")


@cache
def typestore(*, ros1: bool = False) -> Any:
    """Return the standard messages of ROS 1 or ROS 2."""
    require_rosbags()
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    if TF_MESSAGE not in store.types:
        store.register(get_types_from_msg(_TF_DEFINITION, TF_MESSAGE))
    return store


def from_ros1(data: bytes, kind: str) -> Any:
    """Decode a ROS 1 message, or raise ValueError."""
    return _checked(typestore(ros1=True).deserialize_ros1, data, kind)


def from_cdr(data: bytes, kind: str, deserialise: Deserialiser | None = None) -> Any:
    """Decode a ROS 2 message, which rosbag2 may have compressed by itself, or raise ValueError."""
    return _checked(deserialise or typestore().deserialize_cdr, unpack(data), kind)


def _checked(deserialise: Deserialiser, data: bytes, kind: str) -> Any:
    try:
        return deserialise(data, kind)
    except Exception as error:  # Generated code, which raises anything down to a bare assert.
        raise ValueError(f"its bytes are not a {kind.rpartition('/')[2]}") from error
