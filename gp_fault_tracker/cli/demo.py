"""``demo``: the paper's knock experiment, through the real node where there is ROS."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.atomic import staged
from gp_fault_tracker.cli.laser_options import add_settings_arguments, read_settings
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.report.track import draw_track
from gp_fault_tracker.settings import Settings
from gp_fault_tracker.sim.rooms import demo_scene
from gp_fault_tracker.sim.world import Truth
from gp_fault_tracker.tracker import Tracker

_ROW_SECONDS = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add(
        "--out",
        type=Path,
        default=Path("out"),
        metavar="DIR",
        help="where demo.png goes (default: out)",
    )
    add("--no-ros", action="store_true", help="run the tracker in this process")
    add("--no-plot", action="store_true", help="leave out the picture")
    add_settings_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    """Play the scene, and compare what comes back with the truth."""
    of_a_real_room = {"reference.path": "", "scan.frame_id": "", "lab.from_tf": False}
    settings = read_settings(arguments).updated(of_a_real_room)
    samples = list(demo_scene().play())
    scans, truth = [scan for scan, _ in samples], {scan.stamp_ns: row for scan, row in samples}
    if arguments.no_ros or find_spec("rclpy") is None:
        reason = "As asked" if arguments.no_ros else "ROS 2 is not installed here"
        print(f"{reason}, so the scene runs without ROS.")
        estimates, room = _in_process(scans, settings)
    else:
        from gp_fault_tracker.ros.demo import through_the_node

        print("Playing a simulated knock over DDS into tracker_node.", flush=True)
        estimates, room = through_the_node(scans, settings)
    if not estimates:
        raise InputError("no scan was answered; check the settings")
    print(*_comparison(estimates, truth), sep="\n")
    if not arguments.no_plot:
        with staged(arguments.out / "demo.png") as draft:
            title = "A knocked scanner, corrected online"
            draw_track(draft, estimates, room, title=title, truth=[*truth.values()])
        print(f"wrote {arguments.out / 'demo.png'}")


def _in_process(scans: Sequence[Scan], settings: Settings) -> tuple[list[Estimate], Array]:
    tracker = Tracker(settings)
    estimates = [estimate for scan in scans if (estimate := tracker.update(scan))]
    return estimates, tracker.room_points


def _comparison(estimates: Sequence[Estimate], truth: dict[int, Truth]) -> list[str]:
    lines = [
        f"{'':16}{'yaw (degrees)':>18}{'x (cm)':>18}{'y (cm)':>18}",
        f"{'time':>5}  {'state':9}" + f"{'true':>8}{'estimate':>10}" * 3,
    ]
    due = 0.0
    for estimate in estimates:
        row = truth[estimate.stamp_ns]
        if row.time >= due:
            due += _ROW_SECONDS
            units = ((2, math.degrees(1)), (0, 100), (1, 100))
            cells = (
                f"{unit * row.fault[k]:8.2f}{unit * estimate.fault.mean[k]:10.2f}"
                for k, unit in units
            )
            lines.append(
                f"{row.time:5.1f}  {estimate.state:9}{''.join(cells)}".replace("-0.00", " 0.00")
            )
    people = len({person.track_id for estimate in estimates for person in estimate.people})
    return [
        *lines,
        f"{len(estimates)} of {len(truth)} scans answered, with {people} people tracked",
    ]
