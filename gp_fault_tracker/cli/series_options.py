"""What ``clean`` and ``blinks`` share: their arguments, their input and their three outputs."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from pathlib import Path

from gp_fault_tracker.atomic import protect_input, remove_stale, staged
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.faults.cleaned import Cleaned
from gp_fault_tracker.io.tables.dates import ORDERS
from gp_fault_tracker.io.tables.edf import is_edf, read_edf
from gp_fault_tracker.io.tables.numbers import MARKS
from gp_fault_tracker.io.tables.series_csv import write_cleaned, write_events
from gp_fault_tracker.io.tables.table import Series, read_table


def add_series_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments that the functions below read."""
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="the recorded series")
    add("--time", metavar="COL", help="the table's column of dates or seconds")
    add("--column", metavar="COL", required=True, help="the column to clean")
    add("--out", type=Path, metavar="DIR", required=True, help="the folder for the results")
    add("--online", action="store_true", help="use only the past for each row")
    add(
        "--missing",
        action="append",
        default=[],
        metavar="CODE",
        help="a value that marks a gap, such as -9999; may be repeated",
    )
    add("--date-order", choices=ORDERS, help="how to read a date such as 01/02/03")
    add("--decimal", choices=tuple(MARKS), help="the decimal mark, where 1,234 leaves it open")
    add("--no-plot", action="store_true", help="leave out report.png")
    parser.epilog = "For an EDF file, --column is the channel's name and --time is not needed."


def read_series(arguments: argparse.Namespace) -> Series:
    """Read the table or EDF file, having first made sure that the work will not be in vain."""
    _check_outputs(arguments)
    if is_edf(arguments.file):
        if arguments.missing:
            raise InputError(f"{arguments.file}: --missing is for tables, and this is EDF")
        return read_edf(arguments.file, arguments.column)
    if arguments.time is None:
        raise InputError(f"{arguments.file}: name its column of times with --time")
    return read_table(
        arguments.file,
        time=arguments.time,
        column=arguments.column,
        missing=arguments.missing,
        date_order=arguments.date_order,
        decimal=arguments.decimal,
    )


def _check_outputs(arguments: argparse.Namespace) -> list[Path]:
    """Return the files to be written, unless one would replace the input or a folder."""
    outputs = [arguments.out / name for name in ("cleaned.csv", "events.csv", "report.png")]
    written = outputs[:-1] if arguments.no_plot else outputs
    try:
        if arguments.out.exists() and not arguments.out.is_dir():
            raise InputError(f"{arguments.out}: --out must be a folder, and this is a file")
        protect_input(arguments.file, *outputs)
        if folder := next((path for path in written if path.is_dir()), None):
            raise InputError(f"{folder}: a folder is in the way; choose another --out")
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be used: {error.strerror}") from error
    return written


def write_results(arguments: argparse.Namespace, series: Series, result: Cleaned) -> None:
    """Write the tables and the picture. None of them appears until all are complete."""
    with ExitStack() as stack:
        cleaned, events, *picture = (
            stack.enter_context(staged(path)) for path in _check_outputs(arguments)
        )
        write_cleaned(cleaned, series, result)
        write_events(events, series, result)
        if picture:
            from gp_fault_tracker.report.series import draw_series  # Matplotlib is slow to load.

            draw_series(picture[0], series, result, title=arguments.file.name)
    if arguments.no_plot and remove_stale([arguments.out / "report.png"]):
        print("removed report.png, which belonged to the results that these replace")
