"""The tracker as a ROS 2 node."""

from __future__ import annotations

import logging
import time
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from std_srvs.srv import Trigger

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.frames.odometry import Odometry
from gp_fault_tracker.frames.transforms import Transform
from gp_fault_tracker.io.conversions import scan_of
from gp_fault_tracker.io.feed import WaitingScans
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.ros import tf
from gp_fault_tracker.ros.diagnostics import Diagnostics
from gp_fault_tracker.ros.log import log_through
from gp_fault_tracker.ros.odometry_input import OdometryInput
from gp_fault_tracker.ros.outputs import Outputs
from gp_fault_tracker.ros.parameters import LenientNode, declare_settings, follow_changes
from gp_fault_tracker.ros.scan_input import ScanInput
from gp_fault_tracker.ros.site_outputs import SiteOutputs
from gp_fault_tracker.settings import Settings
from gp_fault_tracker.tracker import Tracker

_log = logging.getLogger(__name__)

_LONGEST_WAIT = 1.0
"""Seconds without a scan, after which none waits for a transform or for odometry."""


class TrackerNode(LenientNode):
    """Subscribe to ``scan`` or to ``scan.topics``, and publish what the tracker makes of it."""

    def __init__(self) -> None:
        super().__init__("gp_fault_tracker")
        log_through(self)
        self._tracker = Tracker(declare_settings(self))
        wanted = self._tracker.settings.scan
        follow_changes(self, self._tracker.settings, self._apply)
        self._outputs = (SiteOutputs if wanted.is_network else Outputs)(self, self._tracker)
        self.create_service(Trigger, "~/reset", self._reset)
        self.create_service(Trigger, "~/recalibrate", self._recalibrate)
        self._waiting = WaitingScans(self._tracker)
        inputs = {
            name: ScanInput(self, partial(self._on_scan, name), name)
            for name in wanted.topics or ["scan"]
        }
        topics = [scans.topic for scans in inputs.values()]
        self._listener = tf.Listener(self, topics, self._on_transforms)
        self._follow_tf_settings()
        if warning := tf.why_no_mount(self._tracker.settings):
            _log.warning("%s", warning)
        has_odometry = self._tracker.settings.base.has_odometry
        odometry = OdometryInput(self, self._on_odometry) if has_odometry else None
        self._diagnostics = {
            name: Diagnostics(self, self._tracker, scans, odometry)
            for name, scans in inputs.items()
        }
        self._has_heard = False
        self.create_timer(_LONGEST_WAIT, self._tidy, clock=Clock(clock_type=ClockType.STEADY_TIME))
        _log.info(
            "listening on %s", " and ".join([*topics, odometry.topic] if odometry else topics)
        )

    def _on_scan(self, topic: str, message: Any) -> None:
        self._has_heard = True
        self._waiting.add(scan_of(message, self._tracker.settings.scan.echo, topic))
        self._track_what_is_ready()

    def _on_transforms(self, transforms: list[Transform]) -> None:
        for transform in transforms:
            self._tracker.add_transform(transform)
        self._track_what_is_ready()

    def _on_odometry(self, odometry: Odometry) -> None:
        self._tracker.add_odometry(odometry)
        self._track_what_is_ready()

    def _tidy(self) -> None:
        """Track the scans that still wait when no more come, and drop a /tf that is of no use."""
        self._listen_to_tf()
        has_heard, self._has_heard = self._has_heard, False
        for scan in self._waiting.ready(all_of_them=not has_heard):
            self._track(scan)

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
        except Exception as error:  # noqa: BLE001 - the node must outlive any one scan.
            estimate = None
            diagnostics.record_failure(error)
        diagnostics.record(estimate, time.perf_counter() - start)
        if estimate is None and (stalled := diagnostics.stalled()):
            self._outputs.announce(stalled)  # The latched topics must not go on saying "healthy".

    def _update(self, scan: Scan) -> Estimate | None:
        try:
            return self._tracker.update(scan)
        except InputError:
            raise
        except Exception:
            self._tracker.reset()  # Its state may be half changed.
            raise

    def _apply(self, settings: Settings) -> None:
        if settings.lab != self._tracker.settings.lab:
            self._outputs.clear_trail()
        self._tracker.settings = settings
        self._outputs.follow_settings()
        self._follow_tf_settings()

    def _follow_tf_settings(self) -> None:
        if warning := tf.what_is_off(self._tracker.settings):
            _log.warning("%s", warning)
        self._listen_to_tf()

    def _listen_to_tf(self) -> None:
        settings, moving = self._tracker.settings, self._tracker.needs_moving_transforms
        self._listener.listen(
            static=settings.lab.from_tf or settings.base.has_odometry, moving=moving
        )

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._tracker.reset()
        return self._done(response, f"forgot the people and the fault; the {self._learnt} is kept")

    def _recalibrate(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._tracker.recalibrate()
        message = f"learning the {self._learnt} again from where the scanner is now"
        return self._done(response, message)

    @property
    def _learnt(self) -> str:
        settings = self._tracker.settings
        return "mount" if settings.base.moving else "site" if settings.scan.is_network else "room"

    def _done(self, response: Trigger.Response, message: str) -> Trigger.Response:
        self._outputs.clear_trail()
        _log.info("%s", message)
        response.success, response.message = True, message
        return response
