"""What ``clean`` and ``blinks`` share: their arguments, their input and their outputs."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from gp_fault_tracker.atomic import protect_input, remove_stale, staged
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.tables.dates import ORDERS
from gp_fault_tracker.io.tables.edf import is_bdf, is_edf, read_edf, write_edf
from gp_fault_tracker.io.tables.numbers import MARKS
from gp_fault_tracker.io.tables.series_csv import Channel, write_cleaned, write_events
from gp_fault_tracker.io.tables.table import Series, read_table

_TABLES = ("cleaned.csv", "events.csv")
_PICTURE = "report.png"
_RECORDINGS = ("cleaned.edf", "cleaned.bdf")


def add_series_arguments(parser: argparse.ArgumentParser, column_help: str) -> None:
    """Declare the arguments that the functions below read."""
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="the recorded series")
    add("--time", metavar="COL", help="the table's column of dates or seconds, or DATE,TIME")
    add("--rate", type=float, metavar="HZ", help="evenly spaced samples, in place of --time")
    add("--column", metavar="COL", action="append", required=True, help=column_help)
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
    parser.epilog = (
        "A column is given by its name, or by its number from 1. "
        "For an EDF or BDF file, --column is the channel and --time is not needed."
    )


def read_series(arguments: argparse.Namespace, column: str) -> Series:
    """Read one column or channel, having first made sure that the work will not be in vain."""
    _check_outputs(arguments)
    if is_edf(arguments.file):
        if arguments.missing or arguments.rate is not None:
            flag = "--missing" if arguments.missing else "--rate"
            raise InputError(f"{arguments.file}: {flag} is for tables, and this is EDF")
        return read_edf(arguments.file, column)
    if (arguments.time is None) == (arguments.rate is None):
        raise InputError(
            f"{arguments.file}: either name its column of times with --time, or give --rate"
        )
    if arguments.rate is not None and not 0 < arguments.rate < math.inf:
        raise InputError(f"--rate must be positive, not {arguments.rate:g}")
    return read_table(
        arguments.file,
        time=arguments.time,
        rate=arguments.rate,
        column=column,
        missing=arguments.missing,
        date_order=arguments.date_order,
        decimal=arguments.decimal,
    )


def _outputs(arguments: argparse.Namespace) -> list[str]:
    names = [*_TABLES, *[_PICTURE] * (not arguments.no_plot)]
    return [*names, _RECORDINGS[is_bdf(arguments.file)]] if is_edf(arguments.file) else names


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse an output that would replace the input or a folder."""
    out = arguments.out
    try:
        if out.exists() and not out.is_dir():
            raise InputError(f"{out}: --out must be a folder, and this is a file")
        protect_input(arguments.file, *(out / name for name in (*_TABLES, _PICTURE, *_RECORDINGS)))
        if folder := next((name for name in _outputs(arguments) if (out / name).is_dir()), None):
            raise InputError(f"{out / folder}: a folder is in the way; choose another --out")
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be used: {error.strerror}") from error


def write_results(
    arguments: argparse.Namespace, channels: Sequence[Channel], calibrated: Sequence[float] = ()
) -> None:
    """Write the tables, the picture and the recording. None appears until all are complete."""
    _check_outputs(arguments)
    names = _outputs(arguments)
    with ExitStack() as stack:
        drafts = {name: stack.enter_context(staged(arguments.out / name)) for name in names}
        write_cleaned(drafts["cleaned.csv"], channels)
        write_events(drafts["events.csv"], channels)
        if names[-1] in _RECORDINGS:
            cleaned = (result.cleaned for _, result in channels)
            write_edf(
                drafts[names[-1]], arguments.file, zip(arguments.column, cleaned, strict=True)
            )
        if _PICTURE in drafts:
            from gp_fault_tracker.report.series import draw_series  # Matplotlib is slow to load.

            draw_series(drafts[_PICTURE], channels, calibrated, title=arguments.file.name)
    if stale := remove_stale(arguments.out / n for n in (_PICTURE, *_RECORDINGS) if n not in names):
        print(f"removed {', '.join(stale)}, which belonged to the results that these replace")
