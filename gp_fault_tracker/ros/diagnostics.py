"""The node's health on /diagnostics, once a second, also when no scans arrive."""

from __future__ import annotations

import logging
import math
import time
from dataclasses import replace

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.laser.estimation.robot import (
    describe_fault,
    describe_findable,
    describe_jitter,
    describe_mount,
)
from gp_fault_tracker.laser.scans.clock import REPEATED
from gp_fault_tracker.network.network import describe_placement
from gp_fault_tracker.report.wording import describe_problem, why_lost
from gp_fault_tracker.ros import detections, tf
from gp_fault_tracker.ros.odometry_input import OdometryInput
from gp_fault_tracker.ros.qos_events import NO_PUBLISHER_EVENTS
from gp_fault_tracker.ros.scan_input import ScanInput
from gp_fault_tracker.tracker import Tracker

_log = logging.getLogger(__name__)

_SILENCE = 3.0
"""Seconds without a scan before the node says so."""
_REMINDER = 30.0
"""Seconds between its log lines about that."""


def describe_state(estimate: Estimate) -> str:
    """Return the state, with the fault if there is one."""
    if estimate.state in ("drift", "bias"):
        return f"{estimate.state}: {describe_fault(estimate.fault.mean, estimate.fault.sd)}"
    why = why_lost(estimate) if estimate.state == "lost" else ""
    return f"lost: {why}" if why else estimate.state


class Diagnostics:
    """Collect what happens to each scan, and report it."""

    def __init__(
        self, node: Node, tracker: Tracker, scans: ScanInput, odometry: OdometryInput | None
    ) -> None:
        self._odometry = odometry
        self._node, self._tracker, self._scans = node, tracker, scans
        self._subject = scans.topic if tracker.settings.scan.is_network else "tracker"
        self._estimate: Estimate | None = None
        self._error = ""
        self._reported = time.monotonic()
        self._heard = self._used = self._reported + _SILENCE  # DDS discovery takes a moment.
        self._reminded, self._unused_since, self._repeats = -math.inf, math.inf, 0
        self._seconds: list[float] = []
        self._publisher = node.create_publisher(
            DiagnosticArray, "/diagnostics", 10, event_callbacks=NO_PUBLISHER_EVENTS
        )
        # A steady clock goes on when simulated time has stopped, or has not started.
        node.create_timer(1.0, self._report, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def record(self, estimate: Estimate | None, seconds: float) -> None:
        """Note a scan, with its estimate unless it was skipped, and how long it took."""
        self._heard = time.monotonic()
        self._seconds.append(seconds)
        if estimate:
            self._estimate, self._error, self._used = estimate, "", self._heard
            self._unused_since = math.inf
        elif self._unused_since == math.inf:
            self._unused_since, self._repeats = self._heard, self._tracker.skipped.get(REPEATED, 0)

    def stalled(self) -> Estimate | None:
        """Return the last estimate as lost, if scans have been coming and none has been of use."""
        if self._estimate is None or self._heard - self._unused_since < _SILENCE:
            return None
        frozen = self._tracker.skipped.get(REPEATED, 0) > self._repeats
        problems = dict.fromkeys([*self._estimate.problems, *["frozen"] * frozen])
        return replace(self._estimate, state="lost", problems=tuple(problems))

    def record_failure(self, error: Exception) -> None:
        """Note that a scan raised an error, and log it unless it is the same as the last."""
        if str(error) != self._error:
            _log.error("%s", error, exc_info=not isinstance(error, InputError))
        self._error = str(error)

    def _report(self) -> None:
        now = time.monotonic()
        level, message = self._summary(now)
        if self._publisher.get_subscription_count():
            status = DiagnosticStatus(
                level=level,
                name=f"{self._node.get_fully_qualified_name().lstrip('/')}: {self._subject}",
                message=message,
                hardware_id=self._estimate.frame_id if self._estimate else "",
                values=[KeyValue(key=key, value=value) for key, value in self._values(now).items()],
            )
            report = DiagnosticArray(status=[status])
            report.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(report)
        self._reported, self._seconds = now, []

    def _summary(self, now: float) -> tuple[bytes, str]:
        if now - self._heard > _SILENCE:
            return DiagnosticStatus.ERROR, self._remind(now, self._scans.why_silent())
        if self._error or now - self._used > _SILENCE:
            return DiagnosticStatus.ERROR, self._error or "every scan is skipped"
        if self._estimate is None:
            return DiagnosticStatus.OK, "waiting for scans"
        estimate, state = self._estimate, self._estimate.state
        problems = [describe_problem(name, estimate) for name in estimate.problems]
        tracker = self._tracker
        off = tf.what_is_off(tracker.settings)
        problems += filter(None, [tracker.reference_warning, off or tracker.frame_warning])
        if estimate.robot and (jitter := describe_jitter(estimate.robot.jitter)):
            problems.append(jitter)
        if self._odometry and "odometry" in estimate.problems:
            problems += filter(None, [self._remind(now, self._odometry.why_silent())])
        message = "; ".join([describe_state(estimate), *problems])
        if self._odometry and estimate.robot and state in ("learning", "healthy"):
            message += f"; {describe_findable(estimate.robot.findable_turn)}"
        if state == "lost" or not (estimate.placement or "unplaced" in estimate.problems):
            return DiagnosticStatus.ERROR, message
        if problems or state in ("drift", "bias"):
            return DiagnosticStatus.WARN, message
        return DiagnosticStatus.OK, message

    def _remind(self, now: float, message: str) -> str:
        """Log a message now and then, and return it."""
        if message and now - self._reminded > _REMINDER:
            self._reminded = now
            _log.warning("%s", message)
        return message

    def _values(self, now: float) -> dict[str, str]:
        seconds, skipped = self._seconds or [0.0], self._tracker.skipped
        values = {}
        if estimate := self._estimate:
            episode, (x, y, yaw) = estimate.episode, estimate.fault.mean
            onset = f"{episode.started:.3f}" if episode and episode.ended is None else ""
            values = {
                "state": estimate.state,
                "fault probability": f"{estimate.p_fault:.4f}",
                "fault x (m)": f"{x:.4f}",
                "fault y (m)": f"{y:.4f}",
                "fault yaw (rad)": f"{yaw:.5f}",
                "onset (s)": onset,
                "match quality": f"{estimate.match_quality:.2f}",
                "track id": str(estimate.target.track_id) if estimate.target else "",
                "people": str(len(estimate.people)),
                "problems": " ".join(estimate.problems),
                "view": f"{estimate.view:.2f}",
                "range offset (m)": f"{estimate.range_offset:.4f}",
                "range scale": f"{estimate.range_scale:.4f}",
            }
            for placement in self._tracker.placements:
                if placement.topic == estimate.scanner:
                    values["placement"] = describe_placement(placement)
            if self._odometry and (robot := estimate.robot):
                values |= {
                    "mount": describe_mount(robot),
                    "stated mount": robot.mount_warning or "from its transform",
                    "driven (m)": f"{robot.driven:.1f}",
                    "findable turn (rad)": f"{robot.findable_turn:.4f}",
                }
        return values | {
            "scan rate (Hz)": f"{len(self._seconds) / max(now - self._reported, 1e-3):.1f}",
            "processing time, mean (ms)": f"{1e3 * sum(seconds) / len(seconds):.2f}",
            "processing time, max (ms)": f"{1e3 * max(seconds):.2f}",
            **({"switched off": detections.WHY_OFF} if detections.WHY_OFF else {}),
            "skipped scans": str(sum(skipped.values())),
            **{f"skipped: {reason}": str(count) for reason, count in skipped.items()},
        }
