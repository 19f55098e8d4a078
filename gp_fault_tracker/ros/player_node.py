"""Play whatever ``replay`` reads, or the demo, as a live scanner with its /clock and /tf."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock as ClockMessage
from sensor_msgs.msg import LaserScan

from gp_fault_tracker.errors import InputError, MissingLibraryError
from gp_fault_tracker.frames.transforms import Transform
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.ros import tf
from gp_fault_tracker.ros.handshake import Handshake
from gp_fault_tracker.ros.log import log_through
from gp_fault_tracker.ros.messages import to_laser_scan, to_time
from gp_fault_tracker.settings import DECLARATIONS

_log = logging.getLogger(__name__)

_LONGEST_PAUSE = 2.0
"""Seconds. A longer gap in the recording, or a wild stamp, is not waited out."""
_POLL = 0.1
"""Seconds between looks for the tracker."""
_INTERMISSION = 0.5
"""Seconds for the last scans of a pass to arrive."""


def open_items(
    bag: str, topic: str, echo: str = "first"
) -> Callable[[], Iterable[Scan | Transform]]:
    """Return what gives each pass of a recording; without a ``bag``, of the demo."""
    if not bag:
        from gp_fault_tracker.sim.rooms import demo_scene

        scans = [scan for scan, _ in demo_scene().play()]
        return lambda: scans
    from gp_fault_tracker.io.recordings.recording import open_recording
    from gp_fault_tracker.io.recordings.serialisation import require_rosbags

    deserialise = None
    try:
        require_rosbags()
    except MissingLibraryError:
        deserialise = _deserialise  # So that a rosbag2 plays with what rosdep installs.
    recording = open_recording(Path(bag).expanduser(), topic or None, echo, deserialise)
    if recording.has_transforms and not tf.HAS_TF:
        _log.warning("the bag's transforms are not played, as tf2_msgs is not installed")
    return recording.with_transforms if tf.HAS_TF else recording.__iter__


def _deserialise(data: bytes, kind: str) -> Any:
    package, _, name = kind.split("/")
    return deserialize_message(data, getattr(import_module(f"{package}.msg"), name))


class PlayerNode(Node):  # type: ignore[misc]
    """Publish on ``scan`` once the tracker listens, at the pace of the stamps."""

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
        declared = DECLARATIONS["scan.echo"]
        echo = self._declare("scan.echo", declared.default, declared.description)
        self._items = open_items(str(bag), str(topic), str(declared.check("scan.echo", echo)))
        self._broadcasters = {
            static: tf.Broadcaster(self, static=static)
            for static in (True, False)
            if tf.HAS_TF and bag
        }
        self._scan_publisher = self.create_publisher(LaserScan, "scan", 50)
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
        topic = self._scan_publisher.topic_name
        if self._awaited:
            _log.info("waiting for the node %s", self._awaited)
            handshake = Handshake(self, self._awaited)
            while not (handshake.done() and self._scan_publisher.get_subscription_count()):
                yield _POLL
        while True:
            _log.info("playing on %s", topic)
            last, transforms = None, []
            for scan in self._items():
                if isinstance(scan, Transform):
                    transforms.append(scan)  # They go out just before the next scan.
                    continue
                interval = 0.0 if last is None else (scan.stamp_ns - last) * 1e-9
                yield min(max(interval, 0.0), _LONGEST_PAUSE) / self._rate
                if interval >= 0 or interval < -_LONGEST_PAUSE:  # A late scan keeps the clock.
                    last = scan.stamp_ns
                    self._clock_publisher.publish(ClockMessage(clock=to_time(last)))
                self._broadcast(transforms)
                self._scan_publisher.publish(to_laser_scan(scan))
                transforms = []
            self._broadcast(transforms)
            yield _INTERMISSION
            if not self._loop:
                _log.info("the recording has ended")
                return

    def _broadcast(self, transforms: list[Transform]) -> None:
        for static, broadcaster in self._broadcasters.items():
            if own := [transform for transform in transforms if transform.static == static]:
                broadcaster.send(own)
