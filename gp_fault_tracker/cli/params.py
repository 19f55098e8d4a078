"""``params``: print the settings as YAML."""

from __future__ import annotations

import argparse

from gp_fault_tracker.cli.laser_options import add_settings_arguments, read_settings
from gp_fault_tracker.io.settings_file import format_settings, format_value
from gp_fault_tracker.settings import Settings, declaration_of
from gp_fault_tracker.zone import ZONES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_settings_arguments(parser)
    parser.add_argument("--markdown", action="store_true", help="print a table instead")


def run(arguments: argparse.Namespace) -> None:
    """Print the defaults, with any overrides."""
    formatter = format_table if arguments.markdown else format_settings
    print(formatter(read_settings(arguments)), end="")


def format_table(settings: Settings) -> str:
    """Return the reference table of the docs."""
    lines = ["| name | default | range | live | meaning |", "|---|---|---|---|---|"]
    for name, value in (settings.as_dict() | {f"{ZONES}<name>": ()}).items():
        declared = declaration_of(name)
        live = "no" if declared.fixed else "yes"
        cells = (
            f"`{name}`",
            f"`{format_value(value)}`",
            declared.allowed,
            live,
            declared.description,
        )
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"
