"""The executables: start a node, and end it quietly on Ctrl-C."""

from __future__ import annotations

import argparse
import signal
import sys
from importlib import import_module

from gp_fault_tracker.errors import InputError, MissingLibraryError
from gp_fault_tracker.threads import use_one_blas_thread

_USAGE = "%(prog)s [--ros-args [--params-file FILE] [-p NAME:=VALUE] [-r scan:=TOPIC] ...]"
_WAKE = 0.25
"""Seconds. Python handles a signal only once the executor's wait has returned."""


def tracker_node() -> int:
    """Run the tracker."""
    return _run("tracker_node", "TrackerNode")


def player_node() -> int:
    """Play a recording, or the demo."""
    return _run("player_node", "PlayerNode")


def _run(module: str, name: str) -> int:
    # rclpy's own handlers shut the context down under a running callback, which then raises.
    # A flag is also safe when ros2 launch repeats the terminal's signal.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda caught, _: signals.append(caught))
    use_one_blas_thread()
    try:
        import rclpy
        from rclpy.executors import SingleThreadedExecutor
        from rclpy.signals import SignalHandlerOptions
        from rclpy.utilities import remove_ros_args
    except ImportError as error:
        print(f'error: {error}; source ROS 2, or pip install ".[ros]"', file=sys.stderr)
        return 2
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        hint = " Write every number of a list with a decimal point." * ("same type" in str(error))
        print(f"error: ROS cannot read the arguments: {error}{hint}", file=sys.stderr)
        return 2
    try:
        argparse.ArgumentParser(module, usage=_USAGE).parse_args(remove_ros_args()[1:])
        node = getattr(import_module(f"gp_fault_tracker.ros.{module}"), name)()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while not signals and not getattr(node, "finished", False):
            executor.spin_once(timeout_sec=_WAKE)
        node.destroy_node()
    except (InputError, MissingLibraryError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)  # Python drops its handlers as it exits.
        rclpy.try_shutdown()
    return 0


if __name__ == "__main__":
    raise SystemExit(tracker_node())
