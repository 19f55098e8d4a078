"""``clean``: remove drift and bias from a sensor series."""

from __future__ import annotations

import argparse
import logging

from gp_fault_tracker.cli.series_options import add_series_arguments, read_series, write_results
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.faults.inputs import as_period
from gp_fault_tracker.io.tables.series_csv import time_text
from gp_fault_tracker.io.tables.table import Series
from gp_fault_tracker.io.tables.times_file import read_times
from gp_fault_tracker.series.clean import clean_numbers

_log = logging.getLogger(__name__)

_LISTED = 10
"""Faults printed. The rest are in events.csv."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_series_arguments(parser, "the column to clean")
    parser.add_argument(
        "--period",
        type=_period,
        help="a known cycle: 90s, 15min, 24h, 1d, 1w, 1y, or a number in the time column's unit",
    )
    parser.add_argument(
        "--calibrated",
        action="append",
        default=[],
        metavar="TIME",
        help="the sensor was put right at about this time; may be repeated, or be a file of times",
    )
    parser.add_argument(
        "--calibrated-column", metavar="COL", help="use only this column of that file's times"
    )
    parser.add_argument(
        "--subtract-all", action="store_true", help="also subtract the faults that are suspected"
    )


def run(arguments: argparse.Namespace) -> None:
    """Clean the column, write the results and list the faults."""
    if len(set(arguments.column)) > 1:
        _log.warning("clean takes one --column at a time, so only %r is read", arguments.column[-1])
    del arguments.column[:-1]
    series = read_series(arguments, arguments.column[0])
    calibrated, sources = read_times(
        arguments.calibrated, series, arguments.date_order, arguments.calibrated_column
    )
    for source in sources:
        print(source)
    try:
        result = clean_numbers(
            series.times,
            series.values,
            calibrated,
            in_seconds=series.dated,
            online=arguments.online,
            period=arguments.period,
            subtract_all=arguments.subtract_all,
        )
    except InputError as error:
        raise InputError(f"{arguments.file}: {error}") from error
    write_results(arguments, [(series, result)], calibrated.tolist())
    for episode in sorted(result.episodes, key=lambda each: not each.subtracted)[:_LISTED]:
        print(_describe(episode, series))
    count, suspected = len(result.episodes), sum(not each.subtracted for each in result.episodes)
    if suspected:
        ask = "give the maintenance log's times with --calibrated"
        is_open = any(episode.either_side for episode in result.episodes)
        print(
            "what is suspected was left in, as it may be real, or the reset of an earlier drift; "
            + ("check the log for other visits" if len(calibrated) else ask)
            + (
                "; --subtract-all may change the wrong side"
                if is_open
                else ", or use --subtract-all"
            )
        )
    faults = f"{count or 'no'} fault{'' if count == 1 else 's'} in {len(series.times)} rows"
    share = f", of which {count - suspected} subtracted" * bool(suspected)
    print(f"{faults}{share}; results are in {arguments.out}")


def _period(text: str) -> float:
    try:
        return as_period(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def _describe(episode: Episode[float], series: Series) -> str:
    end = "the end" if episode.ended is None else time_text(series, episode.ended)
    caveat = f", with a gain of about {episode.gain:.2g}" * (episode.gain != 1)
    if episode.either_side:
        side = "after" if episode.kind == "drift" else "before"
        caveat += f"; or else the readings {side} that jump are off, the other way"
    return (
        f"{'subtracted' if episode.subtracted else 'suspected'}: "
        f"{episode.kind} of {episode.size:+.3g} (sd {episode.size_sd:.2g}) "
        f"from {time_text(series, episode.started)} to {end}{caveat}"
    )
