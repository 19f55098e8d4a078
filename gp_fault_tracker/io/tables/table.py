"""One series from a table as people save it."""

from __future__ import annotations

import logging
import shlex
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import dropwhile
from pathlib import Path

import numpy as np

from gp_fault_tracker.arrays import Array, Indices
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.tables.dates import DAY, is_clock, is_compact, read_dates
from gp_fault_tracker.io.tables.delimited import Columns, read_columns
from gp_fault_tracker.io.tables.numbers import (
    MARKS,
    Cells,
    is_number,
    plain,
    read_numbers,
    shown_mark,
)

GAPS = frozenset(
    ("", "-", "--", "---", "?", ".", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "nil")
) | {"missing", "inf", "+inf", "-inf", "\\n", "\u2014", "#n/a", "#value!", "#div/0!", "#num!"}
"""What loggers, databases and spreadsheets write for no value, in lower case."""
_USUAL_CODES = (-999.0, -9999.0, -99999.0, -999.9, -999.99, 9999.0, -32768.0)
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Series:
    """One column against time, sorted by time. All sequences have shape (n,).

    ``times`` are seconds since 1970 if ``dated``, and otherwise the file's own numbers.
    ``values`` are NaN in gaps. ``time_text`` is each time as the file has it, and
    ``file_order`` lists the samples in the order of the file's rows.
    """

    name: str
    time_name: str
    times: Array
    values: Array
    time_text: list[str]
    file_order: Indices
    dated: bool = False

    def as_logged(self) -> Series:
        """Return the samples in the file's order, for stamps that are too coarse to order them."""
        times = self.times[self.file_order]
        if times[-1] < times[0]:
            return self
        return replace(
            self,
            times=np.maximum.accumulate(times),
            values=self.values[self.file_order],
            time_text=[self.time_text[row] for row in self.file_order],
            file_order=np.arange(len(times)),
        )


def read_table(
    path: Path,
    *,
    time: str | None = None,
    rate: float | None = None,
    column: str,
    missing: Collection[str] = (),
    date_order: str | None = None,
    decimal: str | None = None,
) -> Series:
    """Read a column of a CSV file, or raise an InputError that names the line and the cure.

    Its times are in the column ``time``, or in two as ``DATE,TIME``, or are even at a ``rate``.
    ``missing`` are further codes for a gap. ``date_order`` (dmy, mdy, ymd) and ``decimal``
    (point, comma) are needed only where the file leaves them open.
    """
    try:
        columns = _columns(path.read_bytes(), time, column)
        series = _series(columns, rate, missing, date_order, MARKS[decimal] if decimal else None)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    if repeats := np.count_nonzero(np.diff(series.times) == 0):
        _log.warning("%s: %d rows repeat the time of another row", path, repeats)
    for code in _USUAL_CODES:
        if code in (np.nanmin(series.values), np.nanmax(series.values)):
            _log.warning("%s: if %g marks a gap, add --missing=%g", path, code, code)
    return series


def _columns(data: bytes, time: str | None, column: str) -> Columns:
    """Return the table, with the places of the times and then that of the values."""
    try:
        return read_columns(data, (column,) if time is None else (time, column))
    except InputError:
        if time is None or "," not in time:
            raise
    return read_columns(data, (*(name.strip() for name in time.split(",")), column))


def _series(
    columns: Columns,
    rate: float | None,
    missing: Collection[str],
    date_order: str | None,
    mark: str | None,
) -> Series:
    *time_names, name = (columns.header[place] for place in columns.places)
    time_name = " ".join(time_names) or "seconds"
    if columns.places[-1] in columns.places[:-1]:
        raise InputError(f"--time and --column both name {name!r}")
    gaps = GAPS | {code.strip().lower() for code in missing}
    time_cells, value_cells = _even_rows(columns, rate, gaps) if rate else _data_rows(columns, gaps)
    present = [row for row, (_, text) in enumerate(value_cells) if text.lower() not in gaps]
    numbers = [value_cells[row] for row in present]
    # Those who separate with semicolons do so because the comma is taken.
    usual = "," if columns.delimiter == ";" and any("," in text for _, text in numbers) else None
    time_mark, value_mark = None if rate else shown_mark(time_cells), shown_mark(numbers)

    values = np.full(len(value_cells), np.nan)
    values[present] = [*map(float, read_numbers(numbers, mark or value_mark or time_mark or usual))]
    codes = [float(code.replace(",", ".")) for code in missing if _is_code(code)]
    values[np.isin(values, codes) | np.isinf(values)] = np.nan
    if np.isnan(values).all():
        raise InputError(f"the column {name!r} has no values")

    time_mark = "." if rate else mark or time_mark or value_mark or usual
    seconds, text, dated = _times(time_cells, date_order, time_mark)
    if dated and not (seconds % DAY).any() and len(np.unique(seconds)) < len(seconds):
        _refuse_forgotten_clock(columns)
    order = np.lexsort((values, seconds))  # Ties too must not depend on the order of the rows.
    return Series(
        name=name,
        time_name=time_name,
        times=seconds[order],
        values=values[order],
        time_text=[text[row] for row in order],
        file_order=np.argsort(order),
        dated=dated,
    )


def _is_code(text: str) -> bool:
    return is_number(text) and is_number(text.replace(",", ".")) and not set(text) & set(" '")


def _refuse_forgotten_clock(columns: Columns) -> None:
    _, cells = columns.rows[len(columns.rows) // 2]
    for name, cell in zip(columns.header, cells, strict=False):
        if is_clock(cell):
            date = columns.header[columns.places[0]]
            raise InputError(
                f"the dates in {date!r} repeat, and {name!r} has times of day; "
                f"give both, as --time {shlex.quote(f'{date},{name}')}"
            )


def _even_rows(columns: Columns, rate: float, gaps: Collection[str]) -> tuple[Cells, Cells]:
    """Return made-up times and the cells of values, without a row of units above them."""
    cells = [(line, plain(row[columns.places[0]])) for line, row in columns.rows]
    values = list(dropwhile(lambda c: not (is_number(c[1]) or c[1].lower() in gaps), cells))
    times = [(line, repr(round(k / rate, 9))) for k, (line, _) in enumerate(values)]
    return times, values


def _data_rows(columns: Columns, gaps: Collection[str]) -> tuple[Cells, Cells]:
    """Return the cells of times and of values, without the rows of units and totals around them."""
    *of_time, of_value = columns.places
    rows = [
        (line, " ".join(plain(cells[place]) for place in of_time).strip(), plain(cells[of_value]))
        for line, cells in columns.rows
    ]
    rows = [row for row in rows if row[1].lower() not in gaps or row[2].lower() not in gaps]
    timed = [index for index, (_, time, _) in enumerate(rows) if any(map(str.isdigit, time))]
    if not timed:
        raise InputError(f"the column {columns.header[of_time[0]]!r} has no times")
    for index, (line, time, value) in enumerate(rows):
        inside = timed[0] <= index <= timed[-1]
        if time.lower() in gaps and (inside or is_number(value)):
            raise InputError(f"line {line}: the value {value[:60]!r} has no time")
        if not inside and is_number(value):
            _log.warning("line %d is left out: %r is not a time", line, time)
    rows = rows[timed[0] : timed[-1] + 1]
    return [(line, time) for line, time, _ in rows], [(line, value) for line, _, value in rows]


def _times(cells: Cells, date_order: str | None, mark: str | None) -> tuple[Array, list[str], bool]:
    texts = [text for _, text in cells]
    if not is_number(texts[0]) or all(map(is_compact, texts)):
        seconds, dated = read_dates(cells, date_order)
        return np.array(seconds), texts, dated
    for line, text in cells:
        if not is_number(text):
            raise InputError(f"line {line}: the time {text[:60]!r} is not a number like the first")
    texts = read_numbers(cells, mark)
    times = np.array([*map(float, texts)])
    if not np.isfinite(times).all():
        raise InputError(f"line {cells[int(np.isinf(times).argmax())][0]}: the time is too large")
    return times, texts, False
