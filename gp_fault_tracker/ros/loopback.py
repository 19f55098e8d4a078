"""Run the real node beside a client, on a DDS domain of their own that stays on this machine."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import LaserScan

from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.ros.handshake import Handshake
from gp_fault_tracker.ros.messages import to_laser_scan
from gp_fault_tracker.ros.outputs import TOPICS, qos_of

_DEPTH = 5000
"""Messages that wait for the client on each topic, so that it loses none on a busy machine."""
_PATIENCE = 30.0


def stay_on_loopback() -> None:
    """Confine this process and its children, and keep them off a robot's own domain."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(30 + os.getpid() % 70)
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"


@contextmanager
def running(*command: str, log: IO[str] | None = None) -> Iterator[subprocess.Popen[bytes]]:
    """Run a process, and end it with the signal of Ctrl-C."""
    with subprocess.Popen(command, stdout=log, stderr=log) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(_PATIENCE)
            except subprocess.TimeoutExpired:
                process.kill()


def tracker_command(*ros_arguments: str) -> tuple[str, ...]:
    """Return the command that starts tracker_node in this Python."""
    return (sys.executable, "-m", "gp_fault_tracker.ros.main", "--ros-args", *ros_arguments)


class Client:
    """Sends scans as a best-effort driver does, and keeps what a tracker publishes in ``heard``."""

    def __init__(self, namespace: str = "", topics: Iterable[str] = TOPICS) -> None:
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("client", namespace=namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.heard: dict[str, list[Any]] = defaultdict(list)
        self.on_message: Callable[[str, Any], None] = lambda topic, m: self.heard[topic].append(m)
        self._scans = self.node.create_publisher(LaserScan, "scan", qos_profile_sensor_data)
        for topic in topics:
            self.listen(topic, TOPICS[topic], f"gp_fault_tracker/{topic}")

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def listen(self, key: str, kind: type, topic: str) -> None:
        """Subscribe to one more topic."""
        qos = qos_of(key)
        qos.depth = _DEPTH
        self.node.create_subscription(kind, topic, lambda m: self.on_message(key, m), qos)

    def wait(self, condition: Callable[[], object], seconds: float = _PATIENCE) -> bool:
        """Receive until the condition holds, and say whether it did in time."""
        deadline = time.monotonic() + seconds
        while not condition():
            if (left := deadline - time.monotonic()) <= 0:
                return False
            self._executor.spin_once(timeout_sec=min(left, 0.05))
        return True

    def pause(self, seconds: float) -> None:
        """Receive for a while."""
        self.wait(lambda: False, seconds)

    def connect(self) -> bool:
        """Wait for the tracker, and say whether it came."""
        handshake = Handshake(self.node, "gp_fault_tracker")
        return self.wait(lambda: handshake.done() and self._scans.get_subscription_count())

    def send(self, scan: Scan | LaserScan) -> None:
        """Publish one scan."""
        self._scans.publish(to_laser_scan(scan) if isinstance(scan, Scan) else scan)

    def play(self, scans: Iterable[Scan], rate: float) -> None:
        """Publish scans at a fixed rate, receiving meanwhile."""
        due = time.monotonic()
        for scan in scans:
            self.send(scan)
            due = max(due + 1 / rate, time.monotonic() + 0.5 / rate)
            self.pause(due - time.monotonic())
