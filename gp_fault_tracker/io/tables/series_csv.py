"""Write ``cleaned.csv`` and ``events.csv``. Times are spelt as the input spelt them."""

from __future__ import annotations

import csv
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from gp_fault_tracker.faults.cleaned import Cleaned
from gp_fault_tracker.io.tables.table import Series

CLEANED_COLUMNS = ("time", "observed", "cleaned", "cleaned_sd", "fault", "fault_sd", "p_fault")
EVENT_COLUMNS = ("kind", "detected", "started", "settled", "ended", "size", "size_sd", "subtracted")
_LAST_COLUMNS = ("gain", "either_side")
"""Those of events.csv that follow ``channel``, if there is one."""
Channel = tuple[Series, Cleaned]
"""One column of the input, and what was made of it."""


def write_cleaned(path: Path, channels: Sequence[Channel]) -> None:
    """Write one row for each row of the input, in its order. Cells are empty in a gap."""
    _write(path, CLEANED_COLUMNS, channels, _cleaned_rows)


def write_events(path: Path, channels: Sequence[Channel]) -> None:
    """Write one row for each fault."""
    _write(path, EVENT_COLUMNS, channels, _event_rows, _LAST_COLUMNS)


def _cleaned_rows(series: Series, result: Cleaned) -> Iterator[list[str]]:
    cleaned_sd = np.where(np.isnan(result.observed), np.nan, result.cleaned_sd)
    columns = (result.observed, result.cleaned, cleaned_sd, result.fault, result.fault_sd)
    # The values keep every digit, so that cleaned = observed - fault holds at any offset.
    formats = ("", "", ".6g", "", ".6g", ".6f")
    table = np.column_stack([*columns, result.p_fault])
    for row in series.file_order:
        yield [series.time_text[row], *map(_number, table[row].tolist(), formats)]


def _event_rows(series: Series, result: Cleaned) -> Iterator[list[str]]:
    for fault in result.episodes:
        times = (fault.detected, fault.started, fault.settled, fault.ended)
        yield [
            fault.kind,
            *("" if time is None else time_text(series, time) for time in times),
            _number(fault.size, ".6g"),
            _number(fault.size_sd, ".3g"),
            str(int(fault.subtracted)),
            _number(fault.gain, ".3g"),
            str(int(fault.either_side)),
        ]


def time_text(series: Series, time: float) -> str:
    """Return the text of the sample nearest to a time."""
    after = min(int(np.searchsorted(series.times, time)), len(series.times) - 1)
    nearest = min(max(after - 1, 0), after, key=lambda row: abs(series.times[row] - time))
    return series.time_text[nearest]


def _number(value: float, spec: str) -> str:
    return "" if math.isnan(value) else format(float(value) + 0.0, spec)  # Adding 0 clears -0.


def _write(
    path: Path,
    header: Sequence[str],
    channels: Sequence[Channel],
    rows_of: Callable[[Series, Cleaned], Iterator[list[str]]],
    last: Sequence[str] = (),
) -> None:
    """Write the channels one after another. If there are several, a column names them."""
    several = len(channels) > 1
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow([*header, *["channel"] * several, *last])
        for series, result in channels:
            # A spreadsheet would run a name that starts like a formula.
            name = "'" * series.name.startswith(("=", "+", "-", "@")) + series.name
            cut, rows = len(header), rows_of(series, result)
            writer.writerows([*row[:cut], *[name] * several, *row[cut:]] for row in rows)
