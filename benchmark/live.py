"""The real node, fed and heard from another process, on Linux: ``python -m benchmark.live``."""

from __future__ import annotations

import math
import os
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message

from benchmark.drives import drive
from benchmark.tables import print_table, run_parts
from gp_fault_tracker import Odometry, Transform
from gp_fault_tracker.io.conversions import from_time
from gp_fault_tracker.ros.loopback import Client, running, stay_on_loopback, tracker_command
from gp_fault_tracker.ros.messages import to_base_odometry, to_laser_scan
from gp_fault_tracker.ros.outputs import TOPICS, qos_of
from gp_fault_tracker.ros.tf import Broadcaster
from gp_fault_tracker.sim.rooms import random_scene
from gp_fault_tracker.sim.world import Scanner

RATE, ROBOT_RATE, SECONDS = 75, 50, 60
TIMED = ("fault", "target", "fault_offset", "observation", "scan_corrected")
ESTIMATES = ("state", "problems", "fault", "fault_probability", "target", "people", "tracks")


def cpu_seconds(pid: int) -> float:
    """Return a process's user and system time."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def fixed() -> None:
    """At 75 Hz, time each scan from its publication until its outputs reach another process."""
    scene = replace(random_scene(0, SECONDS), scanner=Scanner(rate=RATE))
    scans = [to_laser_scan(scan) for scan, _ in scene.play()]
    sent, arrivals = {}, {topic: [] for topic in TOPICS}
    stay_on_loopback()
    with running(*tracker_command("--log-level", "error")) as node, Client(topics=()) as client:
        client.listen("diagnostics", DiagnosticArray, "/diagnostics")
        for topic, kind in TOPICS.items():
            # Unpacking a path in Python takes milliseconds, which would count against the node.
            def note(raw: bytes, info: dict, *, times: list = arrivals[topic]) -> None:
                times.append((info["received_timestamp"], time.time_ns(), raw))

            client.node.create_subscription(
                kind, f"gp_fault_tracker/{topic}", note, qos_of(topic), raw=True
            )
        if not client.connect():
            raise SystemExit("the node did not answer")
        start, cpu = time.perf_counter(), cpu_seconds(node.pid)
        for index, scan in enumerate(scans, start=1):
            sent[from_time(scan.header.stamp)] = time.time_ns()
            client.send(scan)
            client.pause(start + index / RATE - time.perf_counter())
        load = (cpu_seconds(node.pid) - cpu) / (time.perf_counter() - start)
        client.pause(0.5)
    rows = []
    for topic in TIMED:
        delays = [
            np.subtract(when, sent[from_time(deserialize_message(raw, TOPICS[topic]).header.stamp)])
            for *when, raw in arrivals[topic]
        ]
        pairs = np.percentile(delays, [50, 99], axis=0).T / 1e6
        rows.append([f"`~/{topic}`", *("{:.1f} / {:.1f}".format(*pair) for pair in pairs)])
    header = ["topic", "to the listener's DDS", "to its Python callback"]
    print_table("Milliseconds from scan to output: median / 99th percentile", header, rows)
    print(f"\n{len(arrivals['fault'])} of {len(scans)} scans answered, on {load:.0%} of a core")


def robot() -> None:
    """Send 541 beams, odometry and its transform, each at 50 Hz, from a drive among five people."""
    scene = drive(0, SECONDS, 5, scanner=Scanner(541, math.radians(270), ROBOT_RATE))
    samples = list(scene.play())
    stay_on_loopback()
    listeners = {"the estimates": ESTIMATES, "every topic": TOPICS}
    rows = [[name, *_drive(samples, topics)] for name, topics in listeners.items()]
    print_table("On a robot", ["subscribed to", "scans answered", "share of a core"], rows)


def _drive(samples: list, topics: Iterable[str]) -> list[str]:
    count = 0
    command = tracker_command("--log-level", "error", "-p", "base.moving:=true")
    with running(*command) as node, Client(topics=()) as client:
        odometry = client.node.create_publisher(TOPICS["target"], "odom", 100)
        transforms = {static: Broadcaster(client.node, static=static) for static in (True, False)}
        answers = Counter()
        for topic in topics:

            def note(_: bytes, *, topic: str = topic) -> None:
                answers[topic] += 1

            name = f"gp_fault_tracker/{topic}"
            client.node.create_subscription(TOPICS[topic], name, note, qos_of(topic), raw=True)
        if not client.connect():
            raise SystemExit("the node did not answer")
        start, cpu = time.perf_counter(), cpu_seconds(node.pid)
        for sample in samples:
            if isinstance(sample, Transform):
                transforms[sample.static].send([sample])
            elif isinstance(sample, Odometry):
                odometry.publish(to_base_odometry(sample))
            else:
                client.send(sample[0])
                count += 1
                client.pause(start + count / ROBOT_RATE - time.perf_counter())
        load = (cpu_seconds(node.pid) - cpu) / (time.perf_counter() - start)
        client.pause(0.5)
    return [f"{answers['fault']} of {count}", f"{load:.0%}"]


if __name__ == "__main__":
    run_parts(__doc__, fixed, robot)
