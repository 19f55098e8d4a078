"""Transforms on /tf and /tf_static, global or in a namespace. They need ``tf2_msgs``."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import Transform, flaw_of, planar_transform
from gp_fault_tracker.io.conversions import transforms_of
from gp_fault_tracker.io.tf_topics import NearestNamespace, tf_topics
from gp_fault_tracker.ros.backlog import subscribe_to_backlog
from gp_fault_tracker.ros.messages import to_header
from gp_fault_tracker.ros.qos_events import NO_PUBLISHER_EVENTS
from gp_fault_tracker.settings import Settings

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

HAS_TF = TFMessage is not None
_DEPTH = 100
"""Messages in a queue, as in tf2's own listener and broadcaster."""


def what_is_off(settings: Settings) -> str:
    """Name the settings that are on and cannot work here, or return an empty string."""
    wanted = {"output.tf": settings.output.tf, "lab.from_tf": settings.lab.from_tf}
    names = " and ".join(name for name, on in wanted.items() if on and not HAS_TF)
    return names and f"{names} cannot work, as the ROS package tf2_msgs is not installed"


def why_no_mount(settings: Settings) -> str:
    """Say that a robot's mount cannot come from TF here, or return an empty string."""
    if HAS_TF or not settings.base.has_odometry:
        return ""
    return "the ROS package tf2_msgs is not installed, so TF cannot state the scanner's mount"


def actual_frame(scan_frame: str) -> str:
    """Return the name of the frame in which the scanner really is."""
    return f"{scan_frame}_actual"


def transforms_to_publish(estimate: Estimate) -> list[Transform]:
    """Return the fault, and the target's frame if there is a target."""
    frame_id, stamp_ns = estimate.frame_id, estimate.stamp_ns
    fault = Pose.of(estimate.fault.mean)
    found = [planar_transform(frame_id, actual_frame(frame_id), fault, stamp_ns)]
    if target := estimate.target:
        place, child = Pose(*target.state.mean[:2].tolist()), f"target_{target.track_id}"
        found.append(planar_transform(target.frame_id, child, place, stamp_ns))
    return found


def _qos(*, static: bool, depth: int = _DEPTH) -> QoSProfile:
    durability = DurabilityPolicy.TRANSIENT_LOCAL if static else DurabilityPolicy.VOLATILE
    return QoSProfile(depth=depth, durability=durability)


def _distinct(node: Node, topics: Iterable[str]) -> list[str]:
    """Leave out the topics that remapping or the namespace makes the same as another."""
    return list({node.resolve_topic_name(topic): topic for topic in topics}.values())


class Broadcaster:
    """Publish moving transforms, or ``static`` ones, of which each message has all so far.

    A node in a namespace publishes there as well, as it cannot know which topic the robot uses.
    """

    def __init__(self, node: Node, *, static: bool) -> None:
        name = "tf_static" if static else "tf"
        qos = _qos(static=static, depth=1 if static else _DEPTH)
        self._publishers = [
            node.create_publisher(TFMessage, topic, qos, event_callbacks=NO_PUBLISHER_EVENTS)
            for topic in _distinct(node, [name, f"/{name}"])
        ]
        self._static = static
        self._latest: dict[str, Transform] = {}

    def send(self, transforms: Iterable[Transform]) -> None:
        """Publish one message."""
        if self._static:
            self._latest |= {each.child: each for each in transforms if not flaw_of(each)}
            transforms = self._latest.values()
        message = TFMessage(transforms=[*map(_to_message, transforms)])
        for publisher in self._publishers:
            publisher.publish(message)


class Listener:
    """Pass on each transform that is heard, in the namespaces of the node and of its scans."""

    def __init__(
        self,
        node: Node,
        scan_topics: Iterable[str],
        on_transforms: Callable[[list[Transform]], None],
    ) -> None:
        self._node, self._on_transforms, self._nearest = node, on_transforms, NearestNamespace()
        topics = tf_topics(node.get_fully_qualified_name(), *scan_topics)
        self._topics = {topic: topics[topic] for topic in _distinct(node, topics)}
        self._subscriptions: dict[str, Any] = {}

    def listen(self, *, static: bool, moving: bool) -> None:
        """Start or stop listening to each kind. A busy /tf costs much time in Python."""
        for topic, is_static in self._topics.items():
            wanted = HAS_TF and (static if is_static else moving)
            if wanted and topic not in self._subscriptions:
                self._subscriptions[topic] = self._subscribe(topic, static=is_static)
            elif not wanted and topic in self._subscriptions:
                self._node.destroy_subscription(self._subscriptions.pop(topic))

    def _subscribe(self, topic: str, *, static: bool) -> Any:
        def hear(message: Any) -> None:
            self._on_transforms(self._nearest.admit(topic, transforms_of(message, static=static)))

        return subscribe_to_backlog(self._node, TFMessage, topic, hear, _qos(static=static))


def _to_message(transform: Transform) -> TransformStamped:
    message = TransformStamped(
        header=to_header(transform.stamp_ns, transform.parent.lstrip("/")),
        child_frame_id=transform.child.lstrip("/"),
    )
    shift, turn = message.transform.translation, message.transform.rotation
    shift.x, shift.y, shift.z = map(float, transform.translation)
    turn.x, turn.y, turn.z, turn.w = map(float, transform.rotation)
    return message
