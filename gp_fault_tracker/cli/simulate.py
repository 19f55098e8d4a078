"""``simulate``: write a bag of a random room or drive, with people and a knock."""

from __future__ import annotations

import argparse
import math
from dataclasses import replace

import numpy as np

from gp_fault_tracker.cli.knock_options import (
    KNOCK_START,
    add_knock_arguments,
    read_knocks,
    write_with_truth,
)
from gp_fault_tracker.cli.trouble_options import flag, read_trouble
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.odometry import Odometry
from gp_fault_tracker.laser.scans.scan import MAX_BEAMS
from gp_fault_tracker.settings import MOST_SCANNERS
from gp_fault_tracker.sim.crowds import random_crowd
from gp_fault_tracker.sim.halls import random_drive
from gp_fault_tracker.sim.rigs import RigScene, rig_of
from gp_fault_tracker.sim.rooms import random_scene
from gp_fault_tracker.sim.sites import SITE_FRAME, SiteScene, random_site, topics_of
from gp_fault_tracker.sim.world import Scanner

_SITE = {"duration": 60.0, "at": 35.0}
"""Other defaults for several fixed scanners, which have to be placed before a knock."""
_SEVERAL = (
    "two or more are of several kinds, and the last is knocked; without --drive, --duration is "
    "then {duration:g} and --at is {at:g} unless given".format(**_SITE)
)
_OPTIONS = {
    "seed": (0, 0, 2**32, "chooses the room, the walk and the noise"),
    "duration": (20.0, 1, 86_400, "seconds"),
    "people": (1, 0, 20, "up to 20 at once; two or more come and go, as in BAG.people.csv"),
    "scanners": (1, 1, MOST_SCANNERS, _SEVERAL),
    "beams": (180, 10, MAX_BEAMS, "in each scan"),
    "fov_degrees": (180.0, 10, 360, "the field of view"),
    "rate": (25.0, 1, 1000, "scans per second"),
    "noise": (0.01, 0, 1, "SD of a range, in metres"),
}
_FIXED = {"duration": _OPTIONS["duration"][0], "at": KNOCK_START}
_DRIVE = {"duration": 90.0, "at": 40.0}
"""Other defaults for a robot, which has to learn its mount before a knock can be found."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_knock_arguments(parser)
    parser.add_argument(
        "--drive",
        action="store_true",
        help=f"put the scanner on a robot in a hall, with /odom and /tf; then by default "
        f"--duration is {_DRIVE['duration']:g} and --at is {_DRIVE['at']:g}",
    )
    for name, (default, _, _, meaning) in _OPTIONS.items():
        parser.add_argument(
            flag(name),
            type=type(default),
            default=default,
            help=f"{meaning} (default {default:g})",
        )
    parser.set_defaults(**dict.fromkeys(_DRIVE))


def run(arguments: argparse.Namespace) -> None:
    """Play the scene into a bag."""
    defaults = _DRIVE if arguments.drive else _SITE if arguments.scanners > 1 else _FIXED
    for name, default in defaults.items():
        if getattr(arguments, name) is None:
            setattr(arguments, name, default)
    for name, (_, low, high, _) in _OPTIONS.items():
        if not low <= (value := getattr(arguments, name)) <= high:
            raise InputError(f"{flag(name)} must be {low} to {high}, not {value}")
    scanner = Scanner(
        arguments.beams, math.radians(arguments.fov_degrees), arguments.rate, arguments.noise
    )
    seed, duration, people = arguments.seed, arguments.duration, arguments.people
    if arguments.scanners > 1:
        _write_site(arguments)
        return
    drive = random_drive(seed, duration, people) if arguments.drive else None
    scene = replace(
        drive.scene if drive else random_scene(seed, duration),
        knocks=read_knocks(arguments),
        scanner=scanner,
        trouble=read_trouble(arguments),
    )
    if people != 1 and not drive:
        scene = replace(scene, walkers=random_crowd(np.random.default_rng(seed), people, duration))
    samples = replace(drive, scene=scene).play() if drive else scene.play()
    crowd = people > (0 if drive else 1)
    write_with_truth(arguments, samples, round(duration * scanner.rate), crowd=crowd)


def _write_site(arguments: argparse.Namespace) -> None:
    """Write several scanners. The truth is that of the last, and has the people in the hall."""
    topics, duration = topics_of(arguments.scanners), arguments.duration
    site: RigScene | SiteScene
    if arguments.drive:
        site = rig_of(random_drive(arguments.seed, duration, arguments.people), topics)
    else:
        site = random_site(arguments.seed, topics, arguments.people, duration)
    site = site.changed(topics[-1], knocks=read_knocks(arguments), trouble=read_trouble(arguments))
    samples = (
        sample[0] if isinstance(sample, tuple) and sample[0].topic != topics[-1] else sample
        for sample in site.play()
    )
    count = sum(round(duration * scene.scanner.rate) for scene in site.scenes.values())
    write_with_truth(arguments, samples, count, crowd=True)
    frame = Odometry.child_frame_id if arguments.drive else SITE_FRAME
    for topic, (x, y, yaw, _) in site.poses.items():
        print(f"{topic} is at x {x:.3f}, y {y:.3f} and yaw {yaw:.4f} in the frame {frame}")
