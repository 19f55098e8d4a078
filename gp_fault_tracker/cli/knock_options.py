"""What ``simulate`` and ``inject`` share: the knock to add, and the bag and truth to write."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

from gp_fault_tracker.atomic import staged
from gp_fault_tracker.cli.laser_options import finite, with_progress
from gp_fault_tracker.cli.trouble_options import add_trouble_arguments, read_trouble
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.conversions import Item
from gp_fault_tracker.io.recordings.bag_writer import STORAGES, default_storage, write_bag
from gp_fault_tracker.io.tables.track_csv import (
    PEOPLE_TRUTH_HEADER,
    TRUTH_HEADER,
    people_truth_rows,
    truth_row,
)
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.robot import Sample
from gp_fault_tracker.sim.troubles import NO_TROUBLE

KNOCK_START = 8.0
"""Seconds."""
_DEFAULT_MOVE = (5.0, 0.04, -0.03)


def add_knock_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the knock and the output."""
    parser.add_argument(
        "--out",
        type=Path,
        metavar="BAG",
        required=True,
        help="the new bag; the truth goes in BAG.csv",
    )
    parser.add_argument(
        "--storage",
        choices=STORAGES,
        default=default_storage(),
        help="of the bag (default: sqlite3 if Humble is sourced, and otherwise mcap)",
    )
    for flag, default, meaning in (
        ("--at", KNOCK_START, "when the knock starts, from the first scan"),
        ("--over", 2.0, "how long it takes; 0 is a jolt"),
    ):
        parser.add_argument(
            flag,
            type=finite,
            default=default,
            metavar="SECONDS",
            help=f"{meaning} (default {default:g})",
        )
    parser.add_argument(
        "--undo-at", type=finite, metavar="SECONDS", help="when the scanner snaps back"
    )
    move = parser.add_argument_group(
        "the move",
        "By default {:g} degrees, {:g} m and {:g} m. Give one, and the others are zero.".format(
            *_DEFAULT_MOVE
        ),
    )
    move.add_argument("--yaw-degrees", type=finite, metavar="DEGREES", help="a turn to the left")
    move.add_argument("--x", type=finite, metavar="METRES", help="a shift forwards")
    move.add_argument("--y", type=finite, metavar="METRES", help="a shift to the left")
    add_trouble_arguments(parser)


def read_knocks(arguments: argparse.Namespace) -> list[Knock]:
    """Return the knock, and its undoing if there is one."""
    if arguments.at < 0 or arguments.over < 0:
        raise InputError("--at and --over cannot be negative")
    given = (arguments.yaw_degrees, arguments.x, arguments.y)
    by_default = set(given) == {None} and read_trouble(arguments) is NO_TROUBLE
    degrees, x, y = _DEFAULT_MOVE if by_default else (part or 0.0 for part in given)
    knock = Knock(arguments.at, arguments.over, Pose(x, y, math.radians(degrees)))
    if arguments.undo_at is None:
        return [knock]
    if arguments.undo_at < arguments.at + arguments.over:
        raise InputError("--undo-at must not come before the knock is over")
    return [knock, knock.undone(arguments.undo_at)]


def write_with_truth(
    arguments: argparse.Namespace,
    samples: Iterable[Sample | Item],
    count: int | None,
    *,
    crowd: bool = False,
) -> None:
    """Write the bag, and beside it the truth for each scan. A ``crowd`` gets a second table."""
    headers = {Path(f"{arguments.out}.csv"): TRUTH_HEADER}
    if crowd:
        headers[Path(f"{arguments.out}.people.csv")] = PEOPLE_TRUTH_HEADER
    with ExitStack() as stack:
        streams = []
        for table, header in headers.items():
            if table.exists():
                raise InputError(f"{table}: exists already; remove it or choose another name")
            streams.append(stack.enter_context(stack.enter_context(staged(table)).open("w")))
            print(header, file=streams[-1])

        def items() -> Iterator[Item]:
            length = 0.0
            for sample in samples:
                if not isinstance(sample, tuple):
                    yield sample
                    continue
                scan, truth = sample
                first = next(iter(truth.people), None)
                print(truth_row(scan.stamp_ns, truth.fault, first, truth.ranges), file=streams[0])
                for row in people_truth_rows(scan.stamp_ns, truth.people, truth.beams) * crowd:
                    print(row, file=streams[1])
                length = max(length, truth.time)
                yield scan
            if length < arguments.at:
                raise InputError(f"--at {arguments.at:g} is after the last scan, at {length:.1f} s")

        write_bag(arguments.out, with_progress(items(), count), storage=arguments.storage)
    print(f"wrote {arguments.out} and {', '.join(map(str, headers))}")
