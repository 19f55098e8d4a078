"""Times that a user gives beside a series, on the command line or in a log."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.tables.dates import ORDERS, has_hour, read_dates, zone_of
from gp_fault_tracker.io.tables.delimited import decodings
from gp_fault_tracker.io.tables.log_columns import time_columns
from gp_fault_tracker.io.tables.numbers import Cells, is_number, plain, read_numbers, shown_mark
from gp_fault_tracker.io.tables.table import Series

_MIDDAY = 12 * 3600.0
"""Seconds: when a visit is taken to have been, if only its date is given."""


class Visits(NamedTuple):
    """The ``times`` on a series' clock, and a line on each file that they came from."""

    times: Array
    sources: list[str]


def read_times(
    given: Iterable[str], series: Series, date_order: str | None, column: str | None = None
) -> Visits:
    """Read each text as a time, or as a log. Of that, every column of dates is used, or one.

    A column of plain numbers may be anything, so only the first of those is used unasked.
    """
    times, sources = list[float](), []
    is_numeric = is_number(series.time_text[0]) and not series.dated
    for text in given:
        is_file = Path(text[:255]).expanduser().is_file()
        try:
            cells = [(1, plain(text.strip()))]
            if is_file:
                log = next(decodings(Path(text).expanduser().read_bytes()))
                log = _first_column(log) if is_numeric and not column else log
                columns = time_columns(
                    log, is_number if is_numeric else partial(_is_like, series), column
                )
                cells = [cell for own in columns.values() for cell in own]
            own = _numbers(cells) if is_numeric else _dates(cells, date_order, series)
        except OSError as error:
            raise InputError(f"{text}: cannot be read: {error.strerror or error}") from error
        except InputError as error:
            cause = error if is_file else f"no such file, and {str(error).partition(': ')[2]}"
            raise InputError(f"--calibrated {text}: {cause}") from error
        times += own
        if is_file:
            within = len({time for time in own if series.times[0] < time <= series.times[-1]})
            sources.append(
                f"{text}: took {len({*own})} times from {' and '.join(columns)}, "
                f"of which {within} lie within the series"
                + "; to use one column only, give --calibrated-column"
                * (len(columns) > 1)
            )
    return Visits(np.unique(times), sources)


def _first_column(log: str) -> str:
    """Return only that, in quotes. A comma before a digit may be a part of its number."""
    cells = (re.split(r"[;\t|]|,(?!\s*\d)", line)[0].strip('" ') for line in log.splitlines())
    return "\n".join('"{}"'.format(cell.replace('"', "")) for cell in cells)


def _is_like(series: Series, text: str) -> bool:
    """Say whether a text is a date, or a time of day if the series has only those."""
    if re.fullmatch(r"[-+]?\d{0,7}([.,]\d*)?", text):
        return False
    return any(_reads(text, order) is series.dated for order in ORDERS[:2])


def _reads(text: str, order: str) -> bool | None:
    """Return whether a time has a date, or None if it is no time in this order."""
    try:
        return read_dates([(0, text)], order)[1]
    except InputError:
        return None


def _numbers(cells: Cells) -> list[float]:
    for line, text in cells:
        if not is_number(text):
            raise InputError(f"line {line}: {text[:60]!r} is not a number like the series' times")
    return [*map(float, read_numbers(cells, shown_mark(cells)))]


def _dates(cells: Cells, order: str | None, series: Series) -> list[float]:
    """Take the order of day and month from the user, from these dates, or from the series."""
    suiting = [o for o in ORDERS[:2] if all(_reads(text, o) is not None for _, text in cells)]
    order = order or (suiting[0] if len(suiting) == 1 else _order_of(series))
    return [_date(cell, order, series) for cell in cells]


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
