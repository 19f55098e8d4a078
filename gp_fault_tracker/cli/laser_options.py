"""Arguments that the laser commands share."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from tqdm import tqdm

from gp_fault_tracker.atomic import protect_input
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.recordings.bag_folder import METADATA
from gp_fault_tracker.io.recordings.recording import Recording, open_recording
from gp_fault_tracker.io.settings_file import load_settings
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.settings import Settings


def add_settings_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare ``--params`` and ``--set``."""
    parser.add_argument("--params", type=Path, metavar="FILE", help="the node's own YAML")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override one setting; may be repeated",
    )


def read_settings(arguments: argparse.Namespace) -> Settings:
    """Return the settings that the arguments ask for."""
    return load_settings(arguments.params, arguments.set)


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the recording, its topic and the settings."""
    parser.add_argument(
        "input", type=Path, metavar="INPUT", help="a rosbag2, ROS 1 bag or CARMEN log"
    )
    parser.add_argument("--topic", help="the scan topic, if there are several")
    add_settings_arguments(parser)


def read_recording(arguments: argparse.Namespace, *outputs: Path) -> Recording:
    """Open the recording, and refuse outputs that would replace a part of it."""
    recording = open_recording(arguments.input, arguments.topic)
    for source in (
        arguments.input,
        *recording.files,
        *(file.parent / METADATA for file in recording.files),
    ):
        protect_input(source, *outputs)
    return recording


def with_progress(scans: Iterable[Scan], count: int | None) -> Iterator[Scan]:
    """Show a progress bar, if there is a terminal to show it on."""
    yield from tqdm(scans, total=count, unit=" scans", leave=False, disable=None)


def finite(text: str) -> float:
    """Read a number for argparse."""
    if not math.isfinite(number := float(text)):
        raise InputError(text)
    return number
