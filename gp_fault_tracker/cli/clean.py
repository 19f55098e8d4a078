"""``clean``: remove drift and bias from a sensor series."""

from __future__ import annotations

import argparse
import re

from gp_fault_tracker.cli.series_options import add_series_arguments, read_series, write_results
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.io.tables.series_csv import time_text
from gp_fault_tracker.io.tables.table import Series
from gp_fault_tracker.series.clean import clean

_SECONDS = {"": 1, "s": 1, "min": 60, "h": 3600, "d": 86_400, "w": 604_800, "y": 31_557_600}
_PERIOD = re.compile(rf"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*({'|'.join(_SECONDS)})\s*", re.I)
_LISTED = 10
"""Faults printed. The rest are in events.csv."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_series_arguments(parser)
    parser.add_argument(
        "--period",
        type=_period,
        help="a known cycle: 90s, 15min, 24h, 1d, 1w, 1y, or a number in the time column's unit",
    )


def run(arguments: argparse.Namespace) -> None:
    """Clean the column, write the results and list the faults."""
    series = read_series(arguments)
    try:
        result = clean(
            series.times, series.values, online=arguments.online, period=arguments.period
        )
    except InputError as error:
        raise InputError(f"{arguments.file}: {error}") from error
    write_results(arguments, series, result)
    for episode in result.episodes[:_LISTED]:
        print(_describe(episode, series))
    if any(each.kind == "bias" and each.ended is None for each in result.episodes):
        print("check the bias that never ends: a recalibration after a slow drift looks the same")
    count = len(result.episodes)
    faults = f"{count or 'no'} fault{'' if count == 1 else 's'}"
    print(f"{faults} in {len(series.times)} rows; results are in {arguments.out}")


def _period(text: str) -> float:
    if not (found := _PERIOD.fullmatch(text)):
        units = ", ".join(filter(None, _SECONDS))
        raise argparse.ArgumentTypeError(f"{text!r} is not a number, alone or with one of {units}")
    return float(found[1]) * _SECONDS[found[2].lower()]


def _describe(episode: Episode[float], series: Series) -> str:
    end = "the end" if episode.ended is None else time_text(series, episode.ended)
    return (
        f"{episode.kind} of {episode.size:+.3g} (sd {episode.size_sd:.2g}) "
        f"from {time_text(series, episode.started)} to {end}"
    )
