"""Arguments that the laser commands share."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from tqdm import tqdm

from gp_fault_tracker.atomic import protect_input
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.conversions import Item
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
    return _with_topics(load_settings(arguments.params, arguments.set), arguments)


def _with_topics(settings: Settings, arguments: argparse.Namespace) -> Settings:
    topics = getattr(arguments, "topic", None)
    return (
        settings.updated({"scan.topics": topics if len(topics) > 1 else []}) if topics else settings
    )


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the recording, its topic and the settings."""
    parser.add_argument(
        "input", type=Path, metavar="INPUT", help="a rosbag2, ROS 1 bag or CARMEN log"
    )
    parser.add_argument(
        "--topic",
        action="append",
        help="the scan topic, if there are several; repeat it to use several, the anchor first",
    )
    parser.add_argument("--odom-topic", help="a robot's odometry topic, if there are several")
    add_settings_arguments(parser)


def read_recording(arguments: argparse.Namespace, settings: Settings, *outputs: Path) -> Recording:
    """Open the recording, and refuse outputs that would replace a part of it."""
    recording = open_recording(
        arguments.input, arguments.topic or settings.scan.topics or None, settings.scan
    )
    for source in (
        arguments.input,
        *recording.files,
        *(file.parent / METADATA for file in recording.files),
    ):
        protect_input(source, *outputs)
    return recording


def tracker_settings(arguments: argparse.Namespace) -> Settings:
    """Return the settings for tracking a recording. Whoever names its odometry has a robot."""
    implied = ["base.moving=true"] if arguments.odom_topic else []
    return _with_topics(load_settings(arguments.params, [*implied, *arguments.set]), arguments)


def what_to_track(
    recording: Recording, odom_topic: str | None, settings: Settings
) -> Iterator[Item]:
    """Yield the scans, with whatever else the settings need, and show the progress."""
    if settings.lab.from_tf and not recording.has_transforms:
        raise InputError(
            f"{recording.path}: lab.from_tf needs the transform from the scan's frame "
            f"{next(iter(recording)).frame_id!r} to {settings.lab.frame_id!r}, "
            "but there is nothing on /tf or /tf_static"
        )
    if settings.base.has_odometry:
        odometry = recording.odometry_topic(odom_topic, needed=True)
        return with_progress(recording.with_transforms(odometry), recording.count)
    items = recording.with_transforms() if settings.lab.from_tf else recording
    return with_progress(items, recording.count)


def with_progress(items: Iterable[Item], count: int | None) -> Iterator[Item]:
    """Show a bar that counts the scans, if there is a terminal to show it on."""
    with tqdm(total=count, unit=" scans", leave=False, disable=None) as bar:
        for item in items:
            yield item
            bar.update(isinstance(item, Scan))


def finite(text: str) -> float:
    """Read a number for argparse."""
    if not math.isfinite(number := float(text)):
        raise InputError(text)
    return number
