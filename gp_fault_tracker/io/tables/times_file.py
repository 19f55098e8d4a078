"""Times that a user gives beside a series, on the command line or in a file."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.tables.dates import ORDERS, read_dates, zone_of
from gp_fault_tracker.io.tables.delimited import decodings
from gp_fault_tracker.io.tables.numbers import is_number, plain, read_numbers, shown_mark
from gp_fault_tracker.io.tables.table import Series

_MIDDAY = 12 * 3600.0
"""Seconds: when a visit is taken to have been, if only its date is given."""
_CELL = re.compile(r"\s*(?:\"([^\"]*)\"|([^;\t|]*?)\s*(?:[;\t|#]|,(?!\s*\d)|$))")
"""The first cell of a line. A comma before a digit may be a part of it."""


def read_times(given: Iterable[str], series: Series, date_order: str | None) -> Array:
    """Return times on the series' clock. Each text is a time, or a file with one on each line.

    A line may go on with a note, and the file may have a header.
    """
    times = []
    for text in given:
        is_file = Path(text[:255]).expanduser().is_file()
        try:
            cells = _first_cells(Path(text).expanduser()) if is_file else [(1, plain(text.strip()))]
            times += [_time(cell, series, date_order) for cell in cells]
        except OSError as error:
            raise InputError(f"{text}: cannot be read: {error.strerror or error}") from error
        except InputError as error:
            cause = str(error) if is_file else f"no such file, and {str(error).partition(': ')[2]}"
            raise InputError(f"--calibrated {text}: {cause}") from error
    return np.array(times)


def _first_cells(path: Path) -> list[tuple[int, str]]:
    lines = enumerate(next(decodings(path.read_bytes())).splitlines(), start=1)
    found = ((number, _CELL.match(line)) for number, line in lines)
    cells = [(number, plain(cell[1] or cell[2] or "")) for number, cell in found if cell]
    timed = [k for k, (_, text) in enumerate(cells) if any(map(str.isdigit, text))]
    if not timed:
        raise InputError("no line starts with a time")
    return [cell for cell in cells[timed[0] :] if cell[1]]


def _time(cell: tuple[int, str], series: Series, date_order: str | None) -> float:
    line, text = cell
    if is_number(series.time_text[0]) and not series.dated:
        if not is_number(text):
            raise InputError(f"line {line}: {text[:60]!r} is not a number like the series' times")
        return float(read_numbers([cell], shown_mark([cell]))[0])
    return _date(cell, date_order or _order_of(series), series)


def _order_of(series: Series) -> str | None:
    """Return the order of day and month in the series' own dates, if they show one."""

    def suits(order: str) -> bool:
        rows = np.linspace(0, len(series.times) - 1, 50).astype(int).tolist()
        try:
            seconds, _ = read_dates([(0, series.time_text[row]) for row in rows], order)
        except InputError:
            return False
        return bool((series.times[rows] == seconds).all())

    suiting = [order for order in ORDERS[:2] if suits(order)]
    return suiting[0] if len(suiting) == 1 else None


def _date(cell: tuple[int, str], order: str | None, series: Series) -> float:
    (seconds,), dated = read_dates([cell], order)
    if dated != series.dated:
        raise InputError(f"line {cell[0]}: {cell[1]!r} is not written like the series' times")
    nearest = min(int(np.searchsorted(series.times, seconds)), len(series.times) - 1)
    own, theirs = zone_of(cell[1]), zone_of(series.time_text[nearest])
    midday = 0.0 if ":" in cell[1] or ":" not in series.time_text[0] else _MIDDAY
    local = theirs if own is None and theirs is not None else 0.0
    return seconds + midday - local
