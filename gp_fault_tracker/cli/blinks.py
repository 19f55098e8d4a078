"""``blinks``: remove eye blinks from EEG channels of a table, or of an EDF or BDF file."""

from __future__ import annotations

import argparse
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from tqdm import tqdm

from gp_fault_tracker.cli.series_options import add_series_arguments, read_series, write_results
from gp_fault_tracker.eeg.model import EEG_KERNELS
from gp_fault_tracker.eeg.removal import separate
from gp_fault_tracker.eeg.stamps import are_bunched
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.tables.edf import is_edf
from gp_fault_tracker.io.tables.series_csv import Channel
from gp_fault_tracker.io.tables.table import Series


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_series_arguments(parser, "a channel to clean; may be repeated")
    parser.add_argument(
        "--time-unit",
        type=float,
        default=1.0,
        metavar="SECONDS",
        help="the unit of the time column: 0.001 for ms, or 1 / rate for sample numbers",
    )
    parser.add_argument(
        "--eeg-kernel",
        choices=EEG_KERNELS,
        default=EEG_KERNELS[0],
        help="learnt from the recording (the default), or the paper's squared exponential",
    )


def run(arguments: argparse.Namespace) -> None:
    """Read all the channels, remove the blinks from each and write the results."""
    with _each_warning_once():
        read = [_read(arguments, column) for column in arguments.column]
        names = [series.name for series in read]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"{arguments.file}: --column names {twice!r} twice")
        channels = [_without_blinks(arguments, series) for series in read]
    write_results(arguments, channels)
    counts = [
        f"{sum(each.subtracted for each in result.episodes)}"
        + f" in {series.name}" * (len(read) > 1)
        for series, result in channels
    ]
    if left := sum(not each.subtracted for _, result in channels for each in result.episodes):
        print(f"stretches that are no blinks, and were left as they are: {left}, in events.csv")
    print(f"blinks found: {', '.join(counts)}; results are in {arguments.out}")


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Keep what is said about the file from being said again for every channel."""
    first: dict[str, logging.LogRecord] = {}

    def is_first(record: logging.LogRecord) -> bool:
        return first.setdefault(record.getMessage(), record) is record

    handlers = list(logging.getLogger().handlers)
    for handler in handlers:
        handler.addFilter(is_first)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_first)


def _read(arguments: argparse.Namespace, column: str) -> Series:
    if not 0 < arguments.time_unit < math.inf:
        raise InputError(f"--time-unit must be positive, not {arguments.time_unit:g}")
    series = read_series(arguments, column)
    if arguments.time_unit != 1 and (series.dated or arguments.rate or is_edf(arguments.file)):
        raise InputError(f"{arguments.file}: its times have their own unit; leave out --time-unit")
    return series.as_logged() if are_bunched(series.times * arguments.time_unit) else series


def _without_blinks(arguments: argparse.Namespace, series: Series) -> Channel:
    progress = partial(tqdm, desc=series.name, leave=False, disable=None)
    try:
        return series, separate(
            series.times,
            series.values,
            online=arguments.online,
            time_unit=arguments.time_unit,
            eeg_kernel=arguments.eeg_kernel,
            progress=progress,
        )
    except InputError as error:
        where = f"{series.name}: " * (len(arguments.column) > 1)
        raise InputError(f"{arguments.file}: {where}{error}") from error
