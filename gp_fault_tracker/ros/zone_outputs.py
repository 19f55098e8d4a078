"""Each zone's counts, on latched topics that are published when they change."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float64, Int32

from gp_fault_tracker.people.zones.counter import ZoneCount
from gp_fault_tracker.ros.qos_events import NO_PUBLISHER_EVENTS
from gp_fault_tracker.zone import Zone

UNKNOWN = -1
"""The occupancy of a line, or of a polygon that is not in view."""
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_TOPICS = {"occupancy": Int32, "entered": Int32, "left": Int32, "mean_stay": Float64}


class _OfOneZone:
    def __init__(self, node: Node, name: str) -> None:
        self.publishers = {
            topic: node.create_publisher(
                kind, f"~/zones/{name}/{topic}", LATCHED, event_callbacks=NO_PUBLISHER_EVENTS
            )
            for topic, kind in _TOPICS.items()
        }
        self._last: dict[str, float] = {}
        self.publish(occupancy=UNKNOWN)

    def publish(self, **values: float) -> None:
        for topic, value in values.items():
            last = self._last.get(topic, math.inf)
            if value != last and not (math.isnan(value) and math.isnan(last)):
                self._last[topic] = value
                self.publishers[topic].publish(_TOPICS[topic](data=value))


class ZoneOutputs:
    """The topics of the zones that there are."""

    def __init__(self, node: Node) -> None:
        self._node, self._zones = node, dict[str, _OfOneZone]()

    def offer(self, zones: Iterable[Zone]) -> None:
        """Make the topics of new zones, and withdraw those of zones that are gone."""
        before, node = self._zones, self._node
        self._zones = {z.name: before.get(z.name) or _OfOneZone(node, z.name) for z in zones}
        for gone in (before[name] for name in before.keys() - self._zones.keys()):
            gone.publish(occupancy=UNKNOWN)
            for publisher in gone.publishers.values():
                node.destroy_publisher(publisher)

    def publish(self, counts: Sequence[ZoneCount]) -> None:
        """Publish what has changed."""
        for count in (count for count in counts if count.name in self._zones):
            self._zones[count.name].publish(
                occupancy=UNKNOWN if count.occupancy is None else count.occupancy,
                entered=count.entered,
                left=count.left,
                mean_stay=count.mean_stay,
            )

    def forget_occupancy(self) -> None:
        """Say that no zone is in view."""
        for zone in self._zones.values():
            zone.publish(occupancy=UNKNOWN)
