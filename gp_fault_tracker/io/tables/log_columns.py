"""Find the columns of times in a maintenance log, which may have a title, a header and notes."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.tables.dates import has_hour
from gp_fault_tracker.io.tables.numbers import Cells, plain
from gp_fault_tracker.io.tables.zones import HOURS_EAST

_ZONE = rf"[ap]\.?m\.?|{'|'.join(HOURS_EAST)}|[-+]\d\d(?::?\d\d)?"
_BEFORE_NOTE = re.compile(rf".*?\d:\d\d[^\s,;|]*(?:\s+(?:{_ZONE})(?![^\s,;|]))*", re.I)
"""A time up to the end of its hour and zone, after which words are a note."""
_HOUR = re.compile(r"\d{1,2}:\S+( [ap]\.?m\.?)?", re.I)
_MEANT_AS_TIME = re.compile(r"^\d|\d{4}|\d[-/:]\d")
"""In a column of times, a cell with this is a mistake and not a remark."""

_Rows = list[tuple[int, list[str]]]
_Test = Callable[[str], bool]


def time_columns(text: str, is_time: _Test, wanted: str | None) -> dict[str, Cells]:
    """Return the cells of each column of times, or of the ``wanted`` name or number from 1."""
    text = re.sub(r"(?m)^#.*", "", text)
    # The right separator is the one that frees the most times.
    rows = max(
        (_rows(text, delimiter, is_time) for delimiter in ";\t|,"),
        key=lambda rows: sum(is_time(cell) for _, cells in rows for cell in cells),
    )
    first = next((k for k, (_, cells) in enumerate(rows) if any(map(is_time, cells))), len(rows))
    while first and rows[first - 1][1][0][:1].isdigit() and rows[first:]:
        first -= 1  # That is a bad time, and no title.
    width = max((len(cells) for _, cells in rows[first : first + 1]), default=0)
    header = next((cells for _, cells in rows[:first][::-1] if len(cells) >= width), [])
    found = {}
    for place in range(max((len(cells) for _, cells in rows), default=0)):
        name, own = "".join(header[place : place + 1]), _column(rows[first:], place)
        # Without a name, a few dates may be those in notes.
        among = len(own) if name or not place else len(rows) - first + 1
        if own and 2 * sum(is_time(cell) for _, cell in own) >= among:
            label = repr(name) if name and header.count(name) == 1 else f"column {place + 1}"
            found[label] = (
                own,
                wanted in (None, str(place + 1)) or name.lower() == (wanted or "").lower(),
            )
    if not found:
        raise InputError("it has no times that are written like those of the series")
    if not (chosen := {label: own for label, (own, is_wanted) in found.items() if is_wanted}):
        raise InputError(f"it has no column {wanted!r} of times, but {', '.join(found)}")
    return chosen


def _column(rows: _Rows, place: int) -> Cells:
    cells = ((line, "".join(row[place : place + 1])) for line, row in rows)
    return [(line, cell) for line, cell in cells if _MEANT_AS_TIME.search(cell)]


def _rows(text: str, delimiter: str, is_time: _Test) -> _Rows:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, row) for row in reader if any(row)]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quote open?") from error
    for line, row in rows:
        if any(is_time(part.split(delimiter)[0]) for cell in row for part in cell.split("\n")[1:]):
            raise InputError(f"a quote is left open, and takes in the rows up to line {line}")
    return [(line, _with_hours(list(_cells(row, is_time)), is_time)) for line, row in rows]


def _cells(row: list[str], is_time: _Test) -> Iterator[str]:
    """Yield the cells without their notes. Times that only spaces part are cells of their own."""
    for cell in (plain(each.partition("#")[0].strip()) for each in row):
        found = _BEFORE_NOTE.match(cell)
        if found and cell[found.end() :][:1].isspace():
            yield found[0]
            yield from filter(is_time, _cells([cell[found.end() :]], is_time))
        else:
            yield cell


def _with_hours(cells: list[str], is_time: _Test) -> list[str]:
    """Give each hour in a row the date that stands there by itself, which then needs no cell."""
    if cells[0][:1].isalpha() and not is_time(cells[0]) and is_time(", ".join(cells[:2])):
        cells[:2] = [", ".join(cells[:2])]  # March 1, 2020
    days = [k for k, cell in enumerate(cells) if is_time(cell) and not has_hour(cell)]
    dated = cells[:]
    for place in (k for k, cell in enumerate(cells) if days and _HOUR.fullmatch(cell)):
        day = max((k for k in days if k < place), default=days[0])
        dated[day if dated[day] == cells[day] else place] = f"{cells[day]} {cells[place]}"
    return dated
