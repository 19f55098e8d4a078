"""``inject``: add a knock or another trouble to a real recording."""

from __future__ import annotations

import argparse

from gp_fault_tracker.cli.knock_options import add_knock_arguments, read_knocks, write_with_truth
from gp_fault_tracker.cli.laser_options import (
    add_recording_arguments,
    read_recording,
    read_settings,
)
from gp_fault_tracker.cli.trouble_options import read_trouble
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.sim.inject import Injector


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_recording_arguments(parser)
    add_knock_arguments(parser)
    parser.add_argument(
        "--knocked", metavar="TOPIC", help="the one of several --topic to knock (default: the last)"
    )


def run(arguments: argparse.Namespace) -> None:
    """Render each scan again from the knocked pose, and keep the transforms and the odometry."""
    settings = read_settings(arguments)
    recording = read_recording(arguments, settings, arguments.out)
    injector = Injector(read_knocks(arguments), settings.scan, read_trouble(arguments))
    topics = settings.scan.topics if settings.scan.is_network else ("",)
    if (knocked := arguments.knocked or topics[-1]) not in topics:
        raise InputError(f"--knocked {knocked} must be one of several --topic")
    samples = (
        injector.add_to(item) if isinstance(item, Scan) and item.topic == knocked else item
        for item in recording.with_transforms(recording.odometry_topic(arguments.odom_topic))
    )
    write_with_truth(arguments, filter(None, samples), recording.count)
