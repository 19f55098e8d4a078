"""Times that a user gives beside a series, on the command line or in a file."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.tables.dates import ORDERS, has_hour, is_clock, read_dates, zone_of
from gp_fault_tracker.io.tables.delimited import decodings
from gp_fault_tracker.io.tables.numbers import is_number, plain, read_numbers, shown_mark
from gp_fault_tracker.io.tables.table import Series
from gp_fault_tracker.io.tables.zones import HOURS_EAST

_MIDDAY = 12 * 3600.0
"""Seconds: when a visit is taken to have been, if only its date is given."""
_CELL = re.compile(r"\s*(?:\"([^\"]*)\"|([^;\t|]*?)\s*(?:[;\t|#]|,(?!\s*\d)|$))")
"""The first cell of a line. A comma before a digit may be a part of it."""
_BEFORE_NOTE = re.compile(
    rf".*?\d:\d\d\S*(?:\s+(?:[ap]\.?m\.?|{'|'.join(HOURS_EAST)}|[-+]\d\d:?\d*)(?!\S))*", re.I
)
"""A time up to the end of its hour and zone, after which words are a note."""
_QUOTED_NOTE = re.compile(r'(?<=[,;\t])"(?:[^"]|"")*"(?=[,;\t]|$)', re.M)
"""A later cell as a spreadsheet quotes it, which may run over several lines."""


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
            cause = f"{error}; each line has one time, and then any note after a comma"
            if not is_file:
                cause = f"no such file, and {str(error).partition(': ')[2]}"
            raise InputError(f"--calibrated {text}: {cause}") from error
    return np.array(times)


def _first_cells(path: Path) -> list[tuple[int, str]]:
    text = "\n".join(next(decodings(path.read_bytes())).splitlines())
    text = _QUOTED_NOTE.sub(lambda note: "\n" * note[0].count("\n") or note[0], text)
    lines = enumerate(text.splitlines(), start=1)
    cells = [(number, _time_on(line)) for number, line in lines]
    timed = [k for k, (_, text) in enumerate(cells) if any(map(str.isdigit, text))]
    if not timed:
        raise InputError("it has no times")
    return [cell for cell in cells[timed[0] :] if cell[1]]


def _time_on(line: str) -> str:
    """Return the time that a line starts with. Its date and hour may be in two cells."""
    if not (first := _CELL.match(line)):
        return ""
    text, second = (
        plain(first[1] or first[2] or ""),
        _CELL.match(line[first.end() :].lstrip(",;\t")),
    )
    if second and text and not has_hour(text):
        hour = _without_note(plain(second[1] or second[2] or ""))
        text += f" {hour}" * is_clock(hour)
    return _without_note(text)


def _without_note(text: str) -> str:
    found = _BEFORE_NOTE.match(text)
    return found[0] if found else text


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
    midday = _MIDDAY if has_hour(series.time_text[0]) and not has_hour(cell[1]) else 0.0
    local = theirs if own is None and theirs is not None else 0.0
    return seconds + midday - local
