"""The tracker as a ROS 2 node."""

from __future__ import annotations

import logging
import time

from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Trigger

from gp_fault_tracker.estimate import Estimate, describe_problem
from gp_fault_tracker.ros.diagnostics import Diagnostics, describe_state
from gp_fault_tracker.ros.log import log_through
from gp_fault_tracker.ros.messages import from_laser_scan
from gp_fault_tracker.ros.outputs import Outputs
from gp_fault_tracker.ros.parameters import LenientNode, declare_settings, follow_changes
from gp_fault_tracker.settings import Settings
from gp_fault_tracker.tracker import Tracker

_log = logging.getLogger(__name__)

SCAN_QOS = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Sensor-data QoS, with a queue deep enough for drivers that send scans in bunches."""


class TrackerNode(LenientNode):
    """Subscribe to ``scan``, and publish what the tracker makes of it."""

    def __init__(self) -> None:
        super().__init__("gp_fault_tracker")
        log_through(self)
        self._tracker, self._state = Tracker(declare_settings(self)), ""
        self._problems: tuple[str, ...] | None = None
        follow_changes(self, self._tracker.settings, self._apply)
        self._outputs = Outputs(self, self._tracker)
        self.create_service(Trigger, "~/reset", self._reset)
        self.create_service(Trigger, "~/recalibrate", self._recalibrate)
        scans = self.create_subscription(LaserScan, "scan", self._on_scan, SCAN_QOS)
        self._diagnostics = Diagnostics(self, self._tracker, scans.topic_name)
        _log.info("listening on %s", scans.topic_name)

    def _on_scan(self, message: LaserScan) -> None:
        start, estimate = time.perf_counter(), None
        try:
            scan = from_laser_scan(message)
            if estimate := self._tracker.update(scan):
                if estimate.restart:
                    self._outputs.clear_trail()
                self._announce(estimate)
                self._outputs.publish(estimate, scan, message)
        except Exception as error:  # noqa: BLE001 - the node must outlive any one scan.
            estimate = None
            self._diagnostics.record_failure(error)
            self._tracker.reset()
        self._diagnostics.record(estimate, time.perf_counter() - start)

    def _announce(self, estimate: Estimate) -> None:
        # Problems go first, so that nobody hears "healthy" without what qualifies it.
        if estimate.problems != self._problems:
            before, self._problems = self._problems or (), estimate.problems
            self._outputs.publish_problems(estimate.problems)
            for name in (name for name in estimate.problems if name not in before):
                _log.warning("%s", describe_problem(name, estimate))
            for name in (name for name in before if name not in estimate.problems):
                _log.info("%s: this problem has ended", name)
        if estimate.state != self._state:
            self._state = estimate.state
            self._outputs.publish_state(estimate.state)
            calm = estimate.state in ("learning", "healthy")
            _log.log(logging.INFO if calm else logging.WARNING, "%s", describe_state(estimate))

    def _apply(self, settings: Settings) -> None:
        if settings.lab != self._tracker.settings.lab:
            self._outputs.clear_trail()
        self._tracker.settings = settings

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._tracker.reset()
        return self._done(response, "forgot the people and the fault; the room is kept")

    def _recalibrate(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._tracker.recalibrate()
        return self._done(response, "learning the room again from where the scanner is now")

    def _done(self, response: Trigger.Response, message: str) -> Trigger.Response:
        self._outputs.clear_trail()
        _log.info("%s", message)
        response.success, response.message = True, message
        return response
