"""The topics of a tracker with several scanners: each one's own, and those of them all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from gp_fault_tracker.estimate import Estimate, from_the_anchor
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.silences import Silences
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.report.wording import PROBLEMS
from gp_fault_tracker.ros.outputs import TOPICS, Outputs
from gp_fault_tracker.ros.scanner_markers import scanner_markers
from gp_fault_tracker.tracker import Tracker

_OF_A_SCANNER = ("state", "problems", "fault", "fault_probability", "scan_corrected", "scan_actual")
_OF_THE_ANCHOR = ("fault", "scan_corrected", "scan_actual")
_OF_THE_WORST = ("state", "problems", "fault_probability")
_WORSE = ("healthy", "learning", "bias", "drift", "lost")
"""The states, from the best to the worst."""


def names_of(topics: Sequence[str]) -> list[str]:
    """Return the name of each scanner: its topic, without a last ``/scan`` that all can spare."""
    whole = [topic.strip("~/") for topic in topics]
    short = [name.removesuffix("/scan") for name in whole]
    return short if len(set(short)) == len(short) else whole


class SiteOutputs(Outputs):
    """Publish the people once, and the worst of the scanners beside each one's own topics."""

    def __init__(self, node: Node, tracker: Tracker) -> None:
        topics = tracker.settings.scan.topics
        self._own = {
            topic: Outputs(node, tracker, _OF_A_SCANNER, f"~/scanners/{name}")
            for topic, name in zip(topics, names_of(topics), strict=True)
        }
        self._anchor = Outputs(node, tracker, _OF_THE_ANCHOR, broadcasts=False)
        self._worst = Outputs(node, tracker, _OF_THE_WORST, broadcasts=False)
        others = [topic for topic in TOPICS if topic not in _OF_A_SCANNER]
        super().__init__(node, tracker, others, broadcasts=False)
        self._silences, self._latest = Silences(), dict[str, Estimate]()
        self._scans: dict[str, Scan] = {}

    def follow_settings(self) -> None:
        """Offer the zones, and let each scanner offer /tf if that is wanted."""
        super().follow_settings()
        for outputs in self._own.values():
            outputs.follow_settings()

    def announce(self, estimate: Estimate) -> None:
        """Publish this scanner's state and those of the silent ones, and then the worst."""
        for each in (estimate, *self._silences.after(estimate)):
            self._latest[each.scanner] = each
            self._own[each.scanner].announce(each)
        latest = self._latest.values()
        names = {name for each in latest for name in each.problems}
        states = [each.state for each in latest] + ["learning"] * (len(latest) < len(self._own))
        self._worst.publish_problems(tuple(name for name in PROBLEMS if name in names))
        self._worst.publish_state(max(states, key=_WORSE.index))

    def publish(self, estimate: Estimate, scan: Scan) -> None:
        """Publish the outputs for one scan."""
        self._scans[estimate.scanner] = scan
        own = estimate if estimate.leads else replace(estimate, target=None)
        self._own[estimate.scanner].publish(own, scan)
        if estimate.scanner == next(iter(self._own)):
            self._anchor.publish(own, scan)
        worst = max(each.p_fault for each in self._latest.values())
        self._worst.publish(replace(own, p_fault=worst), scan)
        if estimate.leads:
            super().publish(from_the_anchor(estimate, self._tracker.placements), scan)
        else:
            self._zones.publish(estimate.zones)

    def _draw(self, estimate: Estimate) -> MarkerArray:
        """Draw fixed scanners in the anchor's frame, so that RViz needs no TF."""
        anchor, settings = self._tracker.placements[0], self._tracker.settings
        if not estimate.robot:
            estimate = replace(estimate, frame_id=anchor.frame_id, placement=anchor.pose)
        picture = super()._draw(estimate)
        first = picture.markers[0]
        origin = estimate.placement if first.header.frame_id == estimate.frame_id else Pose()
        for number, topic in enumerate(self._own if origin else ()):
            latest, scan = self._latest.get(topic), self._scans.get(topic)
            for marker in scanner_markers(number, latest, scan, origin or Pose(), settings):
                marker.header, marker.lifetime = first.header, first.lifetime
                marker.frame_locked = first.frame_locked
                picture.markers.append(marker)
        return picture
