"""The tracker's topics. Nothing is built for one that has no subscriber."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from geometry_msgs.msg import (
    PointStamped,
    PoseArray,
    PoseStamped,
    PoseWithCovarianceStamped,
    Vector3Stamped,
)
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64, String
from visualization_msgs.msg import MarkerArray

from gp_fault_tracker.estimate import Estimate, people_stamp_ns, range_fault_of
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.scans.resample import seen_from
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.report.wording import describe_problem
from gp_fault_tracker.ros import detections, messages, tf
from gp_fault_tracker.ros.diagnostics import describe_state
from gp_fault_tracker.ros.markers import Markers
from gp_fault_tracker.ros.pace import Pace
from gp_fault_tracker.ros.qos_events import NO_PUBLISHER_EVENTS
from gp_fault_tracker.ros.trail import Trail
from gp_fault_tracker.ros.zone_outputs import ZoneOutputs
from gp_fault_tracker.tracker import Tracker

_log = logging.getLogger(__name__)

TOPICS = {
    "state": String,
    "problems": String,
    "fault": PoseWithCovarianceStamped,
    "fault_probability": Float64,
    "target": Odometry,
    "people": PoseArray,
    "tracks": Odometry,
    **detections.TOPIC,
    "target_pose": PoseStamped,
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
    """Publish estimates on these ``topics``, whose names start with a ``prefix``.

    One that ``broadcasts`` also publishes transforms, if the settings ask for them.
    """

    def __init__(
        self,
        node: Node,
        tracker: Tracker,
        topics: Iterable[str] = TOPICS,
        prefix: str = "~",
        *,
        broadcasts: bool = True,
    ) -> None:
        self._tracker, self._trail, self._markers = tracker, Trail(), Markers()
        self._publishers = {
            topic: node.create_publisher(
                TOPICS[topic],
                f"{prefix}/{topic}",
                qos_of(topic),
                event_callbacks=NO_PUBLISHER_EVENTS,
            )
            for topic in topics
        }
        self._state, self._broadcasts = "", broadcasts
        self._problems: tuple[str, ...] | None = None
        self._paces = {"markers": Pace(), "trajectory": Pace()}
        self._undrawn: dict[str, Estimate] = {}
        self._node, self._person = node, Odometry()
        self._broadcaster: tf.Broadcaster | None = None
        self._zones = ZoneOutputs(node)
        self.follow_settings()

    def follow_settings(self) -> None:
        """Offer the zones, and /tf if it is wanted, before the first scan so that DDS has time."""
        self._undrawn = {}
        if "people" in self._publishers:
            self._zones.offer(self._tracker.settings.zones)
        is_wanted = self._tracker.settings.output.tf and self._broadcasts
        if is_wanted and tf.HAS_TF and not self._broadcaster:
            self._broadcaster = tf.Broadcaster(self._node, static=False)

    def _broadcast(self, estimate: Estimate) -> None:
        if self._broadcaster and self._tracker.settings.output.tf:
            self._broadcaster.send(tf.transforms_to_publish(estimate))

    def _is_heard(self, topic: str) -> bool:
        return topic in self._publishers and bool(self._publishers[topic].get_subscription_count())

    def clear_trail(self) -> None:
        """Forget the paths so far."""
        self._trail, self._undrawn = Trail(), {}
        self._markers.clear_trails()

    def forget_occupancy(self) -> None:
        """Say that no zone is in view, as no scans are being tracked."""
        self._zones.forget_occupancy()

    def announce(self, estimate: Estimate) -> None:
        """Publish and log the state and the problems, if they have changed."""
        # Problems go first, so that nobody hears "healthy" without what qualifies it.
        name = estimate.scanner and f"{estimate.scanner}: "
        before = self._problems or ()
        if self.publish_problems(estimate.problems):
            for problem in (each for each in estimate.problems if each not in before):
                _log.warning("%s%s", name, describe_problem(problem, estimate))
            for problem in (each for each in before if each not in estimate.problems):
                _log.info("%s%s: this problem has ended", name, problem)
        if self.publish_state(estimate.state):
            calm = estimate.state in ("learning", "healthy")
            _log.log(
                logging.INFO if calm else logging.WARNING, "%s%s", name, describe_state(estimate)
            )

    def publish_state(self, state: str) -> bool:
        """Publish the state if it is new, and say whether it was."""
        if is_new := state != self._state:
            self._state = state
            self._publishers["state"].publish(String(data=state))
        return is_new

    def publish_problems(self, problems: tuple[str, ...]) -> bool:
        """Do the same with a set of problems, which may be empty."""
        if is_new := problems != self._problems:
            self._problems = problems
            self._publishers["problems"].publish(String(data=" ".join(problems)))
        return is_new

    def publish(self, estimate: Estimate, scan: Scan) -> None:
        """Publish the outputs for one scan, the urgent ones first."""
        header = messages.to_header(estimate.stamp_ns, estimate.frame_id)
        placed = messages.to_header(people_stamp_ns(estimate), estimate.people_frame_id)
        builders: dict[str, Callable[[], object]] = {
            "fault": lambda: messages.to_fault(header, estimate.fault),
            "fault_probability": lambda: Float64(data=float(estimate.p_fault)),
        }
        if target := estimate.target:
            builders["target"] = lambda: messages.to_odometry(placed, target, self._person)
            builders["target_pose"] = lambda: messages.to_target_pose(
                placed, target, estimate.placement or Pose()
            )
            builders["fault_offset"] = lambda: messages.to_offset(placed, target.offset)
            if (observed := target.observed) is not None:
                builders["observation"] = lambda: messages.to_observation(placed, observed)
        if estimate.placement:  # Otherwise an empty array would claim that nobody is there.
            builders["people"] = lambda: messages.to_pose_array(placed, estimate.people)
        is_blind = estimate.state == "lost" or (estimate.state == "learning" and not estimate.robot)
        if estimate.placement and not is_blind:
            builders["detections"] = lambda: detections.to_detections(placed, estimate.people)
        if estimate.state != "lost":
            self._broadcast(estimate)
            scan = replace(scan, stamp_ns=estimate.stamp_ns, frame_id=estimate.frame_id)
            builders["scan_actual"] = lambda: _actual(scan)
            builders["scan_corrected"] = lambda: self._corrected(estimate, scan)
        for topic, build in builders.items():
            if self._is_heard(topic):
                self._publishers[topic].publish(build())
        if self._is_heard("tracks"):
            for person in estimate.people:
                self._publishers["tracks"].publish(
                    messages.to_odometry(placed, person, self._person)
                )
        self._zones.publish(estimate.zones)
        if self._is_heard("markers"):
            self._markers.follow(estimate, self._tracker.settings.output)
        if target:
            self._trail.add(estimate.stamp_ns, target, self._tracker.settings.output)
        self._undrawn = {topic: estimate for topic in self._paces if self._is_heard(topic)}
        self.publish_pictures()

    def publish_pictures(self) -> None:
        """Publish the markers and the path if they are due, and do not show the latest scan yet."""
        settings = self._tracker.settings.output
        for topic, rate, draw in (
            ("markers", settings.marker_rate, self._draw),
            ("trajectory", settings.path_rate, self._path),
        ):
            if topic in self._undrawn and self._paces[topic].due <= (now := time.monotonic()):
                start = time.thread_time()
                self._publishers[topic].publish(draw(self._undrawn.pop(topic)))
                self._paces[topic].note(now, time.thread_time() - start, rate)

    def _path(self, estimate: Estimate) -> Path:
        header = messages.to_header(estimate.stamp_ns, estimate.people_frame_id)
        return Path(header=header, poses=[step.pose for step in self._trail.steps])

    def _draw(self, estimate: Estimate) -> MarkerArray:
        tracker = self._tracker
        return self._markers.build(estimate, tracker.room_points, self._trail, tracker.settings)

    def _corrected(self, estimate: Estimate, scan: Scan) -> LaserScan:
        pose, limits = Pose.of(estimate.fault.mean), self._tracker.settings.scan
        back = pose.inverse() if pose.distance(Pose()) > _IN_PLACE else Pose()
        return messages.to_laser_scan(seen_from(scan, back, limits, range_fault_of(estimate)))


def _actual(scan: Scan) -> LaserScan:
    return messages.to_laser_scan(replace(scan, frame_id=tf.actual_frame(scan.frame_id)))
