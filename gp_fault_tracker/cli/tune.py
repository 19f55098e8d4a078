"""``tune``: learn the target's settings from a recording."""

from __future__ import annotations

import argparse
from pathlib import Path

from gp_fault_tracker.atomic import protect_input, staged
from gp_fault_tracker.cli.laser_options import (
    add_recording_arguments,
    read_recording,
    tracker_settings,
    what_to_track,
)
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.settings_file import format_settings
from gp_fault_tracker.people import tuning
from gp_fault_tracker.report.sightings import collect_sightings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_recording_arguments(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", required=True, help="the YAML to write")


def run(arguments: argparse.Namespace) -> None:
    """Maximise the marginal likelihood, and write all settings with the learnt ones changed."""
    before = tracker_settings(arguments)
    if before.scan.is_network:
        raise InputError("tune takes one scanner; choose it with one --topic")
    recording = read_recording(arguments, before, arguments.out)
    if arguments.params:
        protect_input(arguments.params, arguments.out)
    sightings = collect_sightings(what_to_track(recording, arguments.odom_topic, before), before)
    if (count := tuning.count(sightings)) < tuning.MIN_SIGHTINGS:
        raise InputError(
            f"{arguments.input}: a person was seen in {count} scans, and tuning needs "
            f"{tuning.MIN_SIGHTINGS}; record somebody walking about"
        )
    after = tuning.tune(sightings, before)
    with staged(arguments.out) as draft:
        draft.write_text(format_settings(after), encoding="utf-8")
    print(f"{f'{count} sightings':28}{'before':>10}{'after':>10}")
    for name in tuning.TUNED:
        print(
            f"{f'target.{name}':28}"
            + "".join(f"{getattr(s.target, name):10.3g}" for s in (before, after))
        )
    likelihoods = (tuning.log_likelihood(sightings, s.target) for s in (before, after))
    print(
        f"{'log likelihood per sighting':28}" + "".join(f"{value:10.3f}" for value in likelihoods)
    )
    print(f"wrote {arguments.out}")
