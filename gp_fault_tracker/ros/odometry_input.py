"""Subscribe to the robot's odometry."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from gp_fault_tracker.frames.odometry import Odometry
from gp_fault_tracker.io.conversions import ODOMETRY, is_own_output, odometry_of
from gp_fault_tracker.ros.backlog import subscribe_to_backlog
from gp_fault_tracker.ros.qos_events import NO_SUBSCRIPTION_EVENTS

_QOS = QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT)
"""It matches any publisher, and holds what comes while a second of scans is worked off."""


class OdometryInput:
    """Pass each message on ``topic`` to ``on_odometry``."""

    def __init__(self, node: Node, on_odometry: Callable[[Odometry], None]) -> None:
        def hear(message: Any) -> None:
            on_odometry(odometry_of(message))

        self._node = node
        self.topic: str = subscribe_to_backlog(
            node, OdometryMessage, "odom", hear, _QOS, event_callbacks=NO_SUBSCRIPTION_EVENTS
        ).topic_name

    def why_silent(self) -> str:
        """Say where there is odometry, if nobody publishes any on our topic."""
        offered = [
            name
            for name, kinds in self._node.get_topic_names_and_types()
            if ODOMETRY in kinds and not is_own_output(name) and self._node.count_publishers(name)
        ]
        if self.topic in offered:
            return ""
        offer = f"it is offered on {', '.join(offered)}" if offered else "no topic offers any"
        return f"no nav_msgs/Odometry on {self.topic}; {offer}"
