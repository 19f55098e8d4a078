"""``blinks``: remove eye blinks from one EEG channel of a table or an EDF file."""

from __future__ import annotations

import argparse
import math
from functools import partial

from tqdm import tqdm

from gp_fault_tracker.cli.series_options import (
    add_series_arguments,
    read_series,
    write_results,
)
from gp_fault_tracker.eeg.removal import remove_blinks
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.tables.edf import is_edf
from gp_fault_tracker.io.tables.table import Series


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_series_arguments(parser)
    parser.add_argument(
        "--time-unit",
        type=float,
        default=1.0,
        metavar="SECONDS",
        help="the unit of the time column: 0.001 for ms, or 1 / rate for sample numbers",
    )


def run(arguments: argparse.Namespace) -> None:
    """Read, remove the blinks and write the results."""
    series = _read(arguments)
    try:
        result = remove_blinks(
            series.times,
            series.values,
            online=arguments.online,
            time_unit=arguments.time_unit,
            progress=partial(tqdm, desc="blinks", leave=False, disable=None),
        )
    except InputError as error:
        raise InputError(f"{arguments.file}: {error}") from error
    write_results(arguments, series, result)
    print(f"blinks found: {len(result.episodes)}; results are in {arguments.out}")


def _read(arguments: argparse.Namespace) -> Series:
    if not 0 < arguments.time_unit < math.inf:
        raise InputError(f"--time-unit must be positive, not {arguments.time_unit:g}")
    series = read_series(arguments)
    if arguments.time_unit != 1 and (series.dated or is_edf(arguments.file)):
        raise InputError(f"{arguments.file}: its times have their own unit; leave out --time-unit")
    return series
