"""Find out where a running robot publishes its transforms, for RViz, which reads one place."""

from __future__ import annotations

import time

import rclpy
from rclpy.signals import SignalHandlerOptions

from gp_fault_tracker.io.tf_topics import tf_topics

_DISCOVERY = 4.0
"""Seconds to find the robot's publishers. Fast DDS repeats a missed announcement after three."""


def tf_namespace(namespace: str, scan_topic: str) -> str:
    """Return the deepest namespace above the scans that has TF, or if none has, ``namespace``."""
    namespace = f"/{namespace.strip('/')}"
    scans = scan_topic if scan_topic.startswith("/") else f"{namespace.rstrip('/')}/{scan_topic}"
    spaces = {
        topic: topic.rpartition("/")[0] or "/" for topic in tf_topics(f"{namespace}/node", scans)
    }
    if set(spaces.values()) == {"/"}:
        return "/"
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = rclpy.create_node("_gp_fault_tracker_launch", context=context)
        time.sleep(_DISCOVERY)
        found = [space for topic, space in spaces.items() if node.count_publishers(topic)]
        node.destroy_node()
    finally:
        context.try_shutdown()
    return found[-1] if found else namespace
