"""Subscribe to the scan topic, with whichever kind of scan is published there."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan, MultiEchoLaserScan, PointCloud2

from gp_fault_tracker.io.conversions import (
    LASER_SCAN,
    MULTI_ECHO,
    POINT_CLOUD,
    SCAN_TYPES,
    is_own_output,
    not_a_scan,
)
from gp_fault_tracker.ros.qos_events import NO_SUBSCRIPTION_EVENTS

_log = logging.getLogger(__name__)

SCAN_QOS = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Sensor-data QoS, with a queue deep enough for drivers that send scans in bunches."""
_CLOUD_QOS = QoSProfile(depth=10)
"""Reliable, for clouds that are offered so. One lost fragment would lose the whole cloud."""
_CLASSES = {LASER_SCAN: LaserScan, MULTI_ECHO: MultiEchoLaserScan, POINT_CLOUD: PointCloud2}
_LOOK_INTERVAL = 0.5
"""Seconds between looks at the topic's publishers, while it is silent."""


class ScanInput:
    """Pass each message on ``topic``, which has this ``name`` unresolved, to ``on_scan``."""

    def __init__(self, node: Node, on_scan: Callable[[Any], None], name: str = "scan") -> None:
        self._node, self._on_scan, self._heard = node, on_scan, False
        self._kind, self._qos, self._name = LASER_SCAN, SCAN_QOS, name
        self._subscription = self._subscribe()
        self.topic: str = self._subscription.topic_name
        node.create_timer(_LOOK_INTERVAL, self._look, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def why_silent(self) -> str:
        """Say what is on the topic in place of scans, and where there are some."""
        others = [
            name
            for name, kinds in self._node.get_topic_names_and_types()
            if set(kinds) & set(SCAN_TYPES) and not is_own_output(name)
            if self._published(name) & set(SCAN_TYPES)
        ]
        wrong = [
            not_a_scan(self.topic, kind) for kind in self._published(self.topic) - {*SCAN_TYPES}
        ]
        offers = []
        if self.topic in others:
            offers.append("it has a publisher, which sends none or cannot be heard")
        if elsewhere := [name for name in others if name != self.topic]:
            offers.append(f"scans are offered on {', '.join(elsewhere)}")
        offer = "; ".join(offers) or "no topic offers any"
        return "; ".join([f"no scans on {self.topic}", *wrong, offer])

    def _subscribe(self) -> Any:
        return self._node.create_subscription(
            _CLASSES[self._kind],
            self._name,
            self._hear,
            self._qos,
            event_callbacks=NO_SUBSCRIPTION_EVENTS,
        )

    def _published(self, topic: str) -> set[str]:
        return {each.topic_type for each in self._node.get_publishers_info_by_topic(topic)}

    def _hear(self, message: Any) -> None:
        self._heard = True
        self._on_scan(message)

    def _look(self) -> None:
        heard, self._heard = self._heard, False
        offers = [] if heard else self._node.get_publishers_info_by_topic(self.topic)
        if not (kinds := {each.topic_type for each in offers} & {*SCAN_TYPES}):
            return
        kind = self._kind if self._kind in kinds else kinds.pop()
        is_reliable = all(e.qos_profile.reliability == ReliabilityPolicy.RELIABLE for e in offers)
        qos = _CLOUD_QOS if kind == POINT_CLOUD and is_reliable else SCAN_QOS
        if kind != self._kind or qos is not self._qos:
            self._node.destroy_subscription(self._subscription)
            self._kind, self._qos = kind, qos
            self._subscription = self._subscribe()
            _log.info("%s has %s", self.topic, self._kind)
