"""One series from a table as people save it."""

from __future__ import annotations

import logging
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gp_fault_tracker.arrays import Array, Indices
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.tables.dates import is_compact, read_dates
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


def read_table(
    path: Path,
    *,
    time: str,
    column: str,
    missing: Collection[str] = (),
    date_order: str | None = None,
    decimal: str | None = None,
) -> Series:
    """Read two columns of a CSV file, or raise an InputError that names the line and the cure.

    ``missing`` are further codes for a gap. ``date_order`` (dmy, mdy, ymd) and ``decimal``
    (point, comma) are needed only where the file leaves them open.
    """
    try:
        columns = read_columns(path.read_bytes(), (time, column))
        series = _series(columns, missing, date_order, MARKS[decimal] if decimal else None)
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


def _series(
    columns: Columns, missing: Collection[str], date_order: str | None, mark: str | None
) -> Series:
    time_name, name = columns.names
    if time_name == name:
        raise InputError(f"--time and --column both name {name!r}")
    gaps = GAPS | {code.strip().lower() for code in missing}
    time_cells, value_cells = _data_rows(columns, gaps)
    present = [row for row, (_, text) in enumerate(value_cells) if text.lower() not in gaps]
    numbers = [value_cells[row] for row in present]
    # Those who separate with semicolons do so because the comma is taken.
    usual = "," if columns.delimiter == ";" and any("," in text for _, text in numbers) else None
    time_mark, value_mark = shown_mark(time_cells), shown_mark(numbers)

    values = np.full(len(value_cells), np.nan)
    values[present] = [*map(float, read_numbers(numbers, mark or value_mark or time_mark or usual))]
    codes = [float(code.replace(",", ".")) for code in missing if _is_code(code)]
    values[np.isin(values, codes) | np.isinf(values)] = np.nan
    if np.isnan(values).all():
        raise InputError(f"the column {name!r} has no values")

    seconds, text, dated = _times(time_cells, date_order, mark or time_mark or value_mark or usual)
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


def _data_rows(columns: Columns, gaps: Collection[str]) -> tuple[Cells, Cells]:
    """Return the cells of times and of values, without the rows of units and totals around them."""
    rows = [(line, plain(time), plain(value)) for line, (time, value) in columns.rows]
    rows = [row for row in rows if row[1].lower() not in gaps or row[2].lower() not in gaps]
    timed = [index for index, (_, time, _) in enumerate(rows) if any(map(str.isdigit, time))]
    if not timed:
        raise InputError(f"the column {columns.names[0]!r} has no times")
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
