"""What the node does while it is active: feed a tracker from topics, and publish its estimates."""

from __future__ import annotations

import logging
import time
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.frames.odometry import Odometry
from gp_fault_tracker.frames.transforms import Transform
from gp_fault_tracker.io.conversions import ScanReader
from gp_fault_tracker.io.feed import WaitingScans
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.ros import detections, tf
from gp_fault_tracker.ros.diagnostics import Diagnostics
from gp_fault_tracker.ros.odometry_input import OdometryInput
from gp_fault_tracker.ros.outputs import Outputs
from gp_fault_tracker.ros.scan_input import ScanInput
from gp_fault_tracker.ros.site_outputs import SiteOutputs
from gp_fault_tracker.tracker import Tracker

_log = logging.getLogger(__name__)

_LONGEST_WAIT = 1.0
"""Seconds without a scan, after which none waits for a transform, and no zone is in view."""


class Tracking:
    """Subscribe to each topic that has a reader, until ``stop``."""

    def __init__(self, node: Node, tracker: Tracker, readers: dict[str, ScanReader]) -> None:
        self._node, self._tracker, self._readers = node, tracker, readers
        self._not_ours = {*node.subscriptions, *node.timers, *node.publishers}
        settings = tracker.settings
        self._outputs = (SiteOutputs if settings.scan.is_network else Outputs)(node, tracker)
        self._waiting = WaitingScans(tracker)
        inputs = {name: ScanInput(node, partial(self._on_scan, name), name) for name in readers}
        topics = [scans.topic for scans in inputs.values()]
        self._listener = tf.Listener(node, topics, self._on_transforms)
        self.follow_settings(has_new_frame=False)
        for warning in filter(None, (tf.why_no_mount(settings), detections.WHY_OFF)):
            _log.warning("%s", warning)
        odometry = OdometryInput(node, self._on_odometry) if settings.base.has_odometry else None
        self._diagnostics = {
            name: Diagnostics(node, tracker, scans, odometry) for name, scans in inputs.items()
        }
        self._has_heard, self._tracked = False, 0.0
        node.create_timer(_LONGEST_WAIT, self._tidy, clock=Clock(clock_type=ClockType.STEADY_TIME))
        _log.info(
            "listening on %s", " and ".join([*topics, odometry.topic] if odometry else topics)
        )

    def stop(self) -> None:
        """Withdraw every topic, so that no latched message goes on speaking for the tracker."""
        self._outputs.forget_occupancy()
        node = self._node
        for destroy, made in (
            (node.destroy_subscription, node.subscriptions),
            (node.destroy_timer, node.timers),
            (node.destroy_publisher, node.publishers),
        ):
            for each in {*made} - self._not_ours:
                if getattr(each, "topic_name", "") != "/clock":  # use_sim_time has made that.
                    destroy(each)

    def follow_settings(self, *, has_new_frame: bool) -> None:
        """Offer and listen to what the tracker's settings now ask for."""
        if has_new_frame:
            self.clear_trail()
        self._outputs.follow_settings()
        if warning := tf.what_is_off(self._tracker.settings):
            _log.warning("%s", warning)
        self._listen_to_tf()

    def clear_trail(self) -> None:
        """Forget the paths so far."""
        self._outputs.clear_trail()

    def _on_scan(self, topic: str, message: Any) -> None:
        self._has_heard = True
        try:
            self._waiting.add(self._readers[topic].read(message, self._tracker.settings.scan))
        except InputError as error:
            self._diagnostics[topic].record_failure(error)
            self._record(topic, None, 0.0)
        self._track_what_is_ready()

    def _on_transforms(self, transforms: list[Transform]) -> None:
        for transform in transforms:
            self._tracker.add_transform(transform)
        self._track_what_is_ready()

    def _on_odometry(self, odometry: Odometry) -> None:
        self._tracker.add_odometry(odometry)
        self._track_what_is_ready()

    def _tidy(self) -> None:
        """Track and draw what still waits when no more scans come, and drop a /tf of no use."""
        self._listen_to_tf()
        has_heard, self._has_heard = self._has_heard, False
        for scan in self._waiting.ready(all_of_them=not has_heard):
            self._track(scan)
        if time.monotonic() - self._tracked > _LONGEST_WAIT:
            self._outputs.forget_occupancy()
        try:
            self._outputs.publish_pictures()
        except Exception:  # noqa: BLE001 - the node must outlive any one picture.
            _log.exception("the last scan could not be drawn")

    def _track_what_is_ready(self) -> None:
        for scan in self._waiting.ready():
            self._track(scan)

    def _track(self, scan: Scan) -> None:
        start, estimate, diagnostics = time.perf_counter(), None, self._diagnostics[scan.topic]
        try:
            if estimate := self._update(scan):
                if estimate.restart:
                    self._outputs.clear_trail()
                self._outputs.announce(estimate)
                self._outputs.publish(estimate, scan)
                self._tracked = time.monotonic()
        except Exception as error:  # noqa: BLE001 - the node must outlive any one scan.
            estimate = None
            diagnostics.record_failure(error)
        self._record(scan.topic, estimate, time.perf_counter() - start)

    def _record(self, topic: str, estimate: Estimate | None, seconds: float) -> None:
        self._diagnostics[topic].record(estimate, seconds)
        if estimate is None and (stalled := self._diagnostics[topic].stalled()):
            self._outputs.announce(stalled)  # The latched topics must not go on saying "healthy".

    def _update(self, scan: Scan) -> Estimate | None:
        try:
            return self._tracker.update(scan)
        except InputError:
            raise
        except Exception:
            self._tracker.reset()  # Its state may be half changed.
            raise

    def _listen_to_tf(self) -> None:
        settings, moving = self._tracker.settings, self._tracker.needs_moving_transforms
        self._listener.listen(
            static=settings.lab.from_tf or settings.base.has_odometry, moving=moving
        )
