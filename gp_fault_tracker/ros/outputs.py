"""The tracker's topics. Nothing is built for one that has no subscriber."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

from geometry_msgs.msg import PointStamped, PoseArray, PoseWithCovarianceStamped, Vector3Stamped
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64, String
from visualization_msgs.msg import MarkerArray

from gp_fault_tracker.estimate import Estimate, range_fault_of
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.scans.resample import seen_from
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.ros import messages, tf
from gp_fault_tracker.ros.markers import Markers
from gp_fault_tracker.ros.qos_events import NO_PUBLISHER_EVENTS
from gp_fault_tracker.ros.trail import Trail
from gp_fault_tracker.tracker import Tracker

TOPICS = {
    "state": String,
    "problems": String,
    "fault": PoseWithCovarianceStamped,
    "fault_probability": Float64,
    "target": Odometry,
    "people": PoseArray,
    "tracks": Odometry,
    "fault_offset": Vector3Stamped,
    "observation": PointStamped,
    "scan_corrected": LaserScan,
    "scan_actual": LaserScan,
    "trajectory": Path,
    "markers": MarkerArray,
}
_DEPTH = 50
"""Messages that are queued for a slow subscriber: most of a second at the fastest scan rate."""
_TRACKS_DEPTH = 10 * _DEPTH
"""The same for a topic with a message for each person in each scan."""
_IN_PLACE = 1e-3
"""Metres. A scan is not resampled for less than this, which would only blur its edges."""


def qos_of(topic: str) -> QoSProfile:
    """Return a topic's QoS. All are reliable, so that any subscriber matches."""
    if topic in ("state", "problems"):  # Published on change, so a latecomer needs the last one.
        return QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return QoSProfile(depth=_TRACKS_DEPTH if topic == "tracks" else _DEPTH)


class Outputs:
    """Publish estimates."""

    def __init__(self, node: Node, tracker: Tracker) -> None:
        self._tracker, self._trail, self._markers = tracker, Trail(), Markers()
        self._publishers = {
            topic: node.create_publisher(
                kind, f"~/{topic}", qos_of(topic), event_callbacks=NO_PUBLISHER_EVENTS
            )
            for topic, kind in TOPICS.items()
        }
        self._published: dict[str, float] = {}
        self._node, self._person = node, Odometry()
        self._broadcaster: tf.Broadcaster | None = None
        self.follow_settings()

    def follow_settings(self) -> None:
        """Offer /tf if it is wanted. That is done before the first scan, so that DDS has time."""
        if self._tracker.settings.output.tf and tf.HAS_TF and not self._broadcaster:
            self._broadcaster = tf.Broadcaster(self._node, static=False)

    def _broadcast(self, estimate: Estimate) -> None:
        if self._broadcaster and self._tracker.settings.output.tf:
            self._broadcaster.send(tf.transforms_to_publish(estimate))

    def clear_trail(self) -> None:
        """Forget the paths so far."""
        self._trail = Trail()
        self._markers.clear_trails()

    def publish_state(self, state: str) -> None:
        """Announce a new state."""
        self._publishers["state"].publish(String(data=state))

    def publish_problems(self, problems: tuple[str, ...]) -> None:
        """Announce a new set of problems, which may be empty."""
        self._publishers["problems"].publish(String(data=" ".join(problems)))

    def publish(self, estimate: Estimate, scan: Scan) -> None:
        """Publish the outputs for one scan, the urgent ones first."""
        header = messages.to_header(estimate.stamp_ns, estimate.frame_id)
        placed = messages.to_header(estimate.stamp_ns, estimate.people_frame_id)
        builders: dict[str, Callable[[], object]] = {
            "fault": lambda: messages.to_fault(header, estimate.fault),
            "fault_probability": lambda: Float64(data=float(estimate.p_fault)),
        }
        if target := estimate.target:
            builders["target"] = lambda: messages.to_odometry(placed, target, self._person)
            builders["fault_offset"] = lambda: messages.to_offset(placed, target.offset)
            if (observed := target.observed) is not None:
                builders["observation"] = lambda: messages.to_observation(placed, observed)
        if estimate.placement:  # Otherwise an empty array would claim that nobody is there.
            builders["people"] = lambda: messages.to_pose_array(placed, estimate.people)
        if estimate.state != "lost":
            self._broadcast(estimate)
            scan = replace(scan, stamp_ns=estimate.stamp_ns, frame_id=estimate.frame_id)
            builders["scan_actual"] = lambda: _actual(scan)
            builders["scan_corrected"] = lambda: self._corrected(estimate, scan)
        for topic, build in builders.items():
            if self._publishers[topic].get_subscription_count():
                self._publishers[topic].publish(build())
        if self._publishers["tracks"].get_subscription_count():
            for person in estimate.people:
                self._publishers["tracks"].publish(
                    messages.to_odometry(placed, person, self._person)
                )
        if self._publishers["markers"].get_subscription_count():
            self._markers.follow(estimate, self._tracker.settings.output)
        if target:
            self._trail.add(estimate.stamp_ns, target, self._tracker.settings.output)
        self._publish_one_picture(estimate)

    def _publish_one_picture(self, estimate: Estimate) -> None:
        """Publish the path or the markers, if due. Both at once would delay the next scan."""
        now, settings = time.monotonic(), self._tracker.settings
        rates = {"trajectory": settings.output.path_rate, "markers": settings.output.marker_rate}
        due = {
            topic: self._published.get(topic, -math.inf) + 1 / rate for topic, rate in rates.items()
        }
        for topic in sorted(due, key=due.__getitem__):
            if due[topic] <= now and self._publishers[topic].get_subscription_count():
                self._published[topic] = now
                if topic == "markers":
                    room = self._tracker.room_points
                    picture = self._markers.build(estimate, room, self._trail, settings)
                else:
                    frame = estimate.people_frame_id
                    poses = [step.pose for step in self._trail.steps]
                    picture = Path(header=messages.to_header(estimate.stamp_ns, frame), poses=poses)
                self._publishers[topic].publish(picture)
                return

    def _corrected(self, estimate: Estimate, scan: Scan) -> LaserScan:
        pose, limits = Pose.of(estimate.fault.mean), self._tracker.settings.scan
        back = pose.inverse() if pose.distance(Pose()) > _IN_PLACE else Pose()
        return messages.to_laser_scan(seen_from(scan, back, limits, range_fault_of(estimate)))


def _actual(scan: Scan) -> LaserScan:
    return messages.to_laser_scan(replace(scan, frame_id=tf.actual_frame(scan.frame_id)))
