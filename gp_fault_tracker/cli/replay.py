"""``replay``: track a recording, and write its tables and its picture."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from pathlib import Path

from gp_fault_tracker.atomic import staged
from gp_fault_tracker.cli.laser_options import (
    add_recording_arguments,
    read_recording,
    read_settings,
    with_progress,
)
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.tables.track_csv import EVENTS_HEADER, TRACK_HEADER, event_row, track_row
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.report.record import RunRecord
from gp_fault_tracker.tracker import Tracker


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_recording_arguments(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", required=True, help="the folder for the results"
    )
    parser.add_argument("--no-plot", action="store_true", help="leave out report.png")


def run(arguments: argparse.Namespace) -> None:
    """Stream the scans through the tracker. No file appears until all are complete."""
    tracker, record = Tracker(read_settings(arguments)), RunRecord()
    names = ["track.csv", "events.csv"] + ["report.png"] * (not arguments.no_plot)
    outputs = [arguments.out / name for name in names]
    recording = read_recording(arguments, *outputs)
    with ExitStack() as stack:
        track, events, *picture = (stack.enter_context(staged(path)) for path in outputs)
        with track.open("w") as stream:
            print(TRACK_HEADER, file=stream)
            for scan in with_progress(recording, recording.count):
                if estimate := tracker.update(scan):
                    print(track_row(estimate), file=stream)
                    record.add(estimate)
        if not record.states:
            reasons = ", ".join(f"{n} {reason}" for reason, n in tracker.skipped.items())
            raise InputError(f"{arguments.input}: every scan was skipped ({reasons})")
        events.write_text("\n".join([EVENTS_HEADER, *map(event_row, record.episodes), ""]))
        if picture:
            from gp_fault_tracker.report.track import draw_track  # Matplotlib is slow to load.

            room, lab = tracker.room_points, Pose(*tracker.settings.lab.pose)
            draw_track(picture[0], record.estimates, room, title=arguments.input.name, lab=lab)
    print(*record.summary(tracker.skipped), sep="\n")
    print(f"wrote {', '.join(names)} in {arguments.out}")
