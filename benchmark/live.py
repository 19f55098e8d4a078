"""The real node at 75 Hz with every topic subscribed, on Linux: ``python -m benchmark.live``."""

from __future__ import annotations

import os
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message

from benchmark.tables import print_table
from gp_fault_tracker.conversions import from_time
from gp_fault_tracker.ros.loopback import Client, running, stay_on_loopback, tracker_command
from gp_fault_tracker.ros.messages import to_laser_scan
from gp_fault_tracker.ros.outputs import TOPICS, qos_of
from gp_fault_tracker.sim.rooms import random_scene
from gp_fault_tracker.sim.world import Scanner

RATE, SECONDS = 75, 60
TIMED = ("fault", "target", "fault_offset", "observation", "scan_corrected")


def cpu_seconds(pid: int) -> float:
    """Return a process's user and system time."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def main() -> None:
    """Time each scan from its publication until its outputs reach another process."""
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


if __name__ == "__main__":
    main()
