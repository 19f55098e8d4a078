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
from gp_fault_tracker.sim.inject import inject


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_recording_arguments(parser)
    add_knock_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    """Render each scan again from the knocked pose."""
    recording = read_recording(arguments, arguments.out)
    limits = read_settings(arguments).scan
    samples = inject(recording, read_knocks(arguments), limits, read_trouble(arguments))
    write_with_truth(arguments, samples, recording.count)
