"""Play whatever ``replay`` reads, or the demo, as a live scanner with /clock, /tf and odometry."""

from __future__ import annotations

import logging
import math
import time
from array import array
from collections.abc import Iterator
from typing import Any

from nav_msgs.msg import Odometry as OdometryMessage
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage
from sensor_msgs.msg import LaserScan

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.odometry import Odometry
from gp_fault_tracker.frames.transforms import Transform
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.ros import tf
from gp_fault_tracker.ros.handshake import Handshake
from gp_fault_tracker.ros.log import log_through
from gp_fault_tracker.ros.messages import to_base_odometry, to_laser_scan, to_time
from gp_fault_tracker.ros.playlist import open_items
from gp_fault_tracker.settings import DECLARATIONS, Settings

_log = logging.getLogger(__name__)

_LONGEST_PAUSE = 2.0
"""Seconds. A longer gap in the recording, or a wild stamp, is not waited out."""
_POLL = 0.1
"""Seconds between looks for the tracker."""
_SHARED = (
    "scan.echo",
    "scan.min_range",
    "scan.max_range",
    "scan.min_height",
    "scan.max_height",
    "base.moving",
    "base.odometry",
    "base.mount",
    "base.upside_down",
    "scan.topics",
)
"""The tracker's settings that the player reads too."""
_INTERMISSION = 0.5
"""Seconds for the last scans of a pass to arrive."""


class PlayerNode(Node):  # type: ignore[misc]
    """Publish on ``scan`` or ``scan.topics`` once the tracker listens, at the stamps' pace."""

    def __init__(self) -> None:
        super().__init__("player")
        log_through(self)
        bag = self._declare("bag", "", "The recording to play. Empty plays the demo.")
        topic = self._declare("topic", "", "Its scan topic, if it has several.")
        self._rate = self._declare("rate", 1.0, "Speed, as a multiple of real time.")
        self._loop = self._declare("loop", False, "Start again at the end.")
        self._awaited = self._declare("wait_for", "gp_fault_tracker", "Node to wait for, or empty.")
        if not (isinstance(self._rate, int | float) and 0 < self._rate < math.inf):
            raise InputError(f"rate must be a positive number, not {self._rate!r}")
        odom_topic = self._declare("odom_topic", "", "Its odometry topic, if it has several.")
        settings = Settings().updated({name: self._declare_setting(name) for name in _SHARED})
        self._items = open_items(str(bag), str(topic), str(odom_topic), settings)
        self._broadcasters = {
            static: tf.Broadcaster(self, static=static)
            for static in (True, False)
            if tf.HAS_TF and (bag or settings.base.moving or settings.scan.is_network)
        }
        self._odometry_publisher = self.create_publisher(OdometryMessage, "odom", 500)
        topics = settings.scan.topics or ("scan",)
        self._scan_publishers = {
            name * settings.scan.is_network: self.create_publisher(LaserScan, name, 50)
            for name in topics
        }
        self._clock_publisher = self.create_publisher(ClockMessage, "/clock", 10)
        self.finished = False
        self._steps, self._due = self._play(), time.monotonic()
        self._timer = self.create_timer(
            _POLL, self._step, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def _declare(self, name: str, default: object, description: str) -> Any:
        descriptor = ParameterDescriptor(
            description=description, read_only=True, dynamic_typing=True
        )
        return self.declare_parameter(name, default, descriptor).value

    def _declare_setting(self, name: str) -> Any:
        default, description = DECLARATIONS[name].default, DECLARATIONS[name].description
        value = self._declare(
            name, list(default) if isinstance(default, tuple) else default, description
        )
        return list(value) if isinstance(value, array) else value

    def _step(self) -> None:
        pause = next(self._steps, None)
        self.finished = pause is None
        # Keep to the schedule, but do not rush after a stall: the tracker would drop scans.
        now = time.monotonic()
        self._due = max(self._due + (pause or 0.0), now - _POLL)
        self._timer.timer_period_ns = max(round((self._due - now) * 1e9), 1000)
        self._timer.reset()

    def _play(self) -> Iterator[float]:
        """Publish, and yield the seconds to wait in between."""
        publishers = self._scan_publishers.values()
        topic = " and ".join(publisher.topic_name for publisher in publishers)
        if self._awaited:
            _log.info("waiting for the node %s", self._awaited)
            handshake = Handshake(self, self._awaited)
            while not (handshake.done() and all(p.get_subscription_count() for p in publishers)):
                yield _POLL
        while True:
            _log.info("playing on %s", topic)
            last, others = None, []
            for scan in self._items():
                if not isinstance(scan, Scan):
                    others.append(scan)  # They go out ahead of the next scan.
                    continue
                self._send(others)
                interval = _POLL if last is None else (scan.stamp_ns - last) * 1e-9
                yield min(max(interval, 0.0), _LONGEST_PAUSE) / self._rate
                if interval >= 0 or interval < -_LONGEST_PAUSE:  # A late scan keeps the clock.
                    last = scan.stamp_ns
                    self._clock_publisher.publish(ClockMessage(clock=to_time(last)))
                self._scan_publishers[scan.topic].publish(to_laser_scan(scan))
                others = []
            self._send(others)
            yield _INTERMISSION
            if not self._loop:
                _log.info("the recording has ended")
                return

    def _send(self, others: list[Transform | Odometry]) -> None:
        for static, broadcaster in self._broadcasters.items():
            if own := [t for t in others if isinstance(t, Transform) and t.static == static]:
                broadcaster.send(own)
        for odometry in others:
            if isinstance(odometry, Odometry):
                self._odometry_publisher.publish(to_base_odometry(odometry))
