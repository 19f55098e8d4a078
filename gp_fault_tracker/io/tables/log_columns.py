"""Find the columns of times in a maintenance log, which may have a title, a header and notes."""

from __future__ import annotations

import csv
import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.tables.dates import has_hour, is_clock
from gp_fault_tracker.io.tables.delimited import decodings
from gp_fault_tracker.io.tables.numbers import Cells, plain
from gp_fault_tracker.io.tables.table import GAPS
from gp_fault_tracker.io.tables.zones import HOURS_EAST

_DELIMITERS = ";\t|,"
_BEFORE_NOTE = re.compile(
    rf".*?\d:\d\d[^\s,;|]*(?:\s+(?:[ap]\.?m\.?|{'|'.join(HOURS_EAST)}|[-+]\d\d:?\d\d)(?!\S))*(?=\s)",
    re.I,
)
"""A time up to the end of its hour and zone, after which words are a note."""
_TIME_LIKE = re.compile(r"\W*(\d|[a-z]{3,9}\W+\d+\W+\d)", re.I)
"""A cell that begins like this, in a column of times, is a mistake and not a remark."""

_Rows = list[tuple[int, list[str]]]


def time_columns(
    data: bytes, is_time: Callable[[str], bool], wanted: str | None
) -> dict[str, Cells]:
    """Return the cells of each column of times, or of the ``wanted`` name or number from 1."""
    text = next(decodings(data))
    # The right separator is the one that frees the most times.
    rows = max(
        (_rows(text, delimiter, is_time) for delimiter in _DELIMITERS),
        key=lambda rows: sum(is_time(cell) for _, cells in rows for cell in cells),
    )
    first = next((k for k, (_, cells) in enumerate(rows) if any(map(is_time, cells))), None)
    if first is None:
        raise InputError("it has no times that are written like those of the series")
    width, filled = len(rows[first][1]), defaultdict[int, list[tuple[int, str]]](list)
    header = next((cells for _, cells in rows[:first][::-1] if len(cells) >= width), [])
    for line, cells in rows[first:]:
        for place, cell in enumerate(cells):
            filled[place] += [(line, cell)] * (
                cell.lower() not in GAPS and bool(_TIME_LIKE.match(cell))
            )
    names = {
        place: repr(header[place]) if header[place:] and header[place] else f"column {place + 1}"
        for place, cells in sorted(filled.items())
        if cells and 2 * sum(is_time(cell) for _, cell in cells) >= len(cells)
    }
    chosen = [
        p for p in names if wanted in (None, str(p + 1)) or names[p].lower() == repr(wanted).lower()
    ]
    if not chosen:
        raise InputError(
            f"it has no column {wanted!r} of times, but {', '.join(names.values()) or 'none'}"
        )
    if len({names[place] for place in chosen}) < len(chosen):
        names = {place: f"column {place + 1}" for place in chosen}
    return {names[place]: filled[place] for place in chosen}


def _rows(text: str, delimiter: str, is_time: Callable[[str], bool]) -> _Rows:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, row) for row in reader if any(row)]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quote open?") from error
    for line, row in rows:
        if any(is_time(part.split(delimiter)[0]) for cell in row for part in cell.split("\n")[1:]):
            raise InputError(f"a quote is left open, and takes in the rows up to line {line}")
    return [(n, _joined(row, is_time)) for n, row in rows if not row[0].startswith("#")]


def _joined(row: list[str], is_time: Callable[[str], bool]) -> list[str]:
    """Return the cells without notes after their times, and with each date's hour moved to it."""
    cells = [
        part for cell in row for part in _parts(plain(cell.partition(" #")[0].strip()), is_time)
    ]
    for place, (day, hour) in enumerate(pairwise(cells[:])):
        if is_clock(hour) and day and not has_hour(day) and is_time(f"{day} {hour}"):
            cells[place : place + 2] = f"{day} {hour}", ""
    return cells


def _parts(cell: str, is_time: Callable[[str], bool]) -> Iterator[str]:
    """Yield a cell without its note. Times that only spaces part are cells of their own."""
    found = _BEFORE_NOTE.match(f"{cell} ")
    yield found[0] if found else cell
    if found and (rest := cell[found.end() :].strip()):
        yield from filter(is_time, _parts(rest, is_time))
