"""Subscribe so that scans cannot overtake the messages that they need.

rclpy takes one message from each topic in turn. After a stall, the scans would be worked off while
their odometry and transforms, of which there are many more, were still in the queue.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile


def subscribe_to_backlog(
    node: Node, kind: type, topic: str, hear: Callable[[Any], None], qos: QoSProfile, **options: Any
) -> Any:
    """Return a subscription that passes all of its queue to ``hear`` in one turn."""

    def hear_all(first: Any) -> None:
        messages = [first]
        with (handle := subscription.handle):
            while len(messages) < qos.depth and (taken := handle.take_message(kind, False)):
                messages.append(taken[0])
        for message in messages:
            hear(message)

    subscription = node.create_subscription(kind, topic, hear_all, qos, **options)
    return subscription
