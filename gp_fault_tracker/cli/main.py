"""Parse the command line and turn bad input into one message and status 2."""

from __future__ import annotations

import argparse
import io
import logging
import sys
from collections.abc import Sequence
from importlib import import_module

from gp_fault_tracker import __version__
from gp_fault_tracker.errors import InputError, MissingLibraryError
from gp_fault_tracker.threads import use_one_blas_thread

COMMANDS = {
    "demo": "play a simulated knock through the real node",
    "replay": "track a recording",
    "simulate": "write a bag of a simulated room, and its truth",
    "inject": "add a knock or another trouble to your own recording, and write its truth",
    "tune": "learn settings from a recording",
    "params": "print the default settings as YAML",
    "clean": "remove drift and bias from a sensor series",
    "blinks": "remove eye blinks from EEG channels",
}
"""Each is a module here with ``add_arguments(parser)`` and ``run(arguments)``."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    use_one_blas_thread()
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="gp-fault-tracker",
        description="Find and remove sensor faults with Gaussian processes.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:  # Only the chosen command's libraries are loaded.
            module = import_module(f"gp_fault_tracker.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Printed YAML must be UTF-8, and a file name must not end the run, whatever the locale.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    logging.basicConfig(format="warning: %(message)s", level=logging.WARNING)
    try:
        arguments.run(arguments)
    except (InputError, MissingLibraryError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
