"""The options of ``simulate`` and ``inject`` for troubles other than a knock."""

from __future__ import annotations

import argparse
import math

from gp_fault_tracker.cli.laser_options import finite
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.sim.troubles import NO_TROUBLE, Trouble

_OPTIONS = {
    "range_offset": ("METRES", -1, 1, "added to every range"),
    "range_scale": ("FACTOR", 0.5, 1.5, "multiplies every range, as 1.02 does"),
    "tilt_degrees": ("DEGREES", -45, 45, "pitches the scanner down, so that it sees the floor"),
    "height": ("METRES", 0.01, 10, f"of a tilted scanner (default {Trouble.height:g})"),
    "blocked_range": (
        "METRES",
        0,
        100,
        f"what a blocked beam reads; 0 is nothing (default {Trouble.blocked_range:g})",
    ),
}
_NEEDS = {"height": "tilt_degrees", "blocked_range": "blocked"}


def flag(name: str) -> str:
    """Return an option as it is typed."""
    return "--" + name.replace("_", "-")


def add_trouble_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the troubles."""
    group = parser.add_argument_group(
        "other troubles",
        "They follow --at, --over and --undo-at. Given one, there is no default move.",
    )
    group.add_argument(
        "--blocked",
        type=finite,
        nargs=2,
        metavar=("FROM", "TO"),
        help="covers the beams between two bearings, in degrees to the left",
    )
    for name, (unit, _, _, meaning) in _OPTIONS.items():
        group.add_argument(flag(name), type=finite, metavar=unit, help=meaning)


def read_trouble(arguments: argparse.Namespace) -> Trouble:
    """Return the trouble that the options describe, or ``NO_TROUBLE``."""
    values = ((name, getattr(arguments, name)) for name in (*_OPTIONS, "blocked"))
    given = {name: value for name, value in values if value is not None}
    for name, (_, low, high, _) in _OPTIONS.items():
        if not low <= (value := given.get(name, low)) <= high:
            raise InputError(f"{flag(name)} must be {low} to {high}, not {value:g}")
        if name in given and _NEEDS.get(name, name) not in given:
            raise InputError(f"{flag(name)} needs {flag(_NEEDS[name])}")
    if not given:
        return NO_TROUBLE
    if sector := given.get("blocked"):
        if sector[0] >= sector[1]:
            raise InputError("--blocked needs the lower bearing first; 170 190 is straight behind")
        given["blocked"] = tuple(map(math.radians, sector))
    given["tilt"] = math.radians(given.pop("tilt_degrees", 0.0))
    end = math.inf if arguments.undo_at is None else arguments.undo_at
    return Trouble(arguments.at, arguments.over, end, **given)
