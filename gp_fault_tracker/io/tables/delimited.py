"""Pick columns out of delimited text, however it was saved."""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from gp_fault_tracker.errors import InputError

_DELIMITERS = (",", ";", "\t", "|", " ")
_BY_NUMBER = ("\t", ";", "|", ",", " ")
"""The same for a table without names, in which a comma may be a decimal mark."""
_LONGEST_NUMBER = 6
"""Digits of a column's number."""
_HEADER_WITHIN = 500
"""Lines. Data portals put a page or two of notes above the header."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949")
_OTHER_ENCODINGS = ("cp850", "mac_roman", "utf-8")
"""The last is for UTF-8 with a stray byte in it."""
_NOT_TEXT = {b"PK\3\4": "a workbook or an archive", b"\xd0\xcf\x11\xe0": "a workbook"}
_NUMERIC = re.compile(r"[-+]?[.,]?\d")
_DATUM = re.compile(r"[-+]?[.,]?\d[-+\d.,:/ eETZ]*|nan", re.IGNORECASE)
"""A number or a date."""
_RDB_FORMAT = re.compile(r"\d*[sdn]")
"""A cell of the row under the header of a USGS file."""
_ROW_NAME = re.compile(r'"\w+"')
_FEWEST_ROWS = 3
"""Rows of one width that show where the data starts, if no name does."""


@dataclass(frozen=True)
class Columns:
    """The names of all columns as the file spells them, and each row's line and cells.

    ``places`` are the columns that were asked for.
    """

    header: list[str]
    places: list[int]
    delimiter: str
    rows: list[tuple[int, list[str]]]


def read_columns(data: bytes, wanted: Sequence[str]) -> Columns:
    """Find the header that has all the ``wanted`` names or numbers, and return the rows below it.

    Numbers and dates are ASCII in every code page, so the right page is simply the one in which
    the names are found.
    """
    # A row of data may hold the very numbers that are asked for, and is no header for that.
    for text in () if all(map(_is_place, wanted)) else decodings(data):
        for delimiter in _DELIMITERS:
            for line, header in _top(text, delimiter):
                if _is_header(header) and all(_places(header, name) for name in wanted):
                    return _columns(text, delimiter, line, header, wanted)
    if any(map(_is_place, wanted)):
        for text in decodings(data):
            for delimiter in _BY_NUMBER:
                line, header = _start_of_data(text, delimiter)
                if all(_places(header, name) or _numbered(header, name) for name in wanted):
                    return _columns(text, delimiter, line, header, wanted)
    raise InputError(_why_not_found(next(decodings(data)), wanted))


def _columns(
    text: str, delimiter: str, line: int, header: list[str], wanted: Sequence[str]
) -> Columns:
    places = [_place(header, name) for name in wanted]
    if _has_row_names(text, delimiter, line, len(header)):
        header, places = ["", *header], [place + 1 for place in places]
    return Columns(header, places, delimiter, list(_body(text, delimiter, line, header)))


def _is_header(cells: list[str]) -> bool:
    """Tell names from a row of data. Pandas numbers the columns that have no name."""
    named = [cell for cell in cells if cell]
    return named == [str(k) for k in range(len(named))] or not all(map(_is_datum, named))


def _is_datum(cell: str) -> bool:
    return _DATUM.fullmatch(cell) is not None


def _is_place(name: str) -> bool:
    return name.isascii() and name.isdigit() and len(name) < _LONGEST_NUMBER and int(name) > 0


def _numbered(header: list[str], name: str) -> bool:
    return _is_place(name) and int(name) <= len(header)


def _start_of_data(text: str, delimiter: str) -> tuple[int, list[str]]:
    """Return the last line above the first run of data, and its header or one that is made up."""
    lines = enumerate(islice(_lines(text, delimiter), _HEADER_WITHIN), start=1)
    usable = ((n, line) for n, line in lines if len(line) < csv.field_size_limit())
    rows = [(n, next(_split([line.replace("\0", "")], delimiter), [])) for n, line in usable]
    rows = [(number, cells) for number, cells in rows if any(cells)]
    for index, (number, cells) in enumerate(rows):
        run = [below for _, below in rows[index : index + _FEWEST_ROWS]]
        kinds = {tuple(map(_is_datum, filter(None, below))) for below in run}
        if len({len(below) for below in run}) > 1 or not all(map(any, kinds)):
            continue
        if sum(map(_is_datum, cells)) < sum(map(_is_datum, run[-1])) / 2 or cells[0][:1] in (
            "#",
            "%",
        ):
            continue
        if len(cells) == 1 and delimiter != _BY_NUMBER[-1]:
            break
        above = (row for row in rows[:index][::-1] if not all(map(_RDB_FORMAT.fullmatch, row[1])))
        line, header = next(above, (0, []))
        fits = len(header) == len(cells) or _has_row_names(text, delimiter, line, len(header))
        if header and fits and _is_header(header):
            return line, header
        return number - 1, [f"column {k + 1}" for k in range(len(cells))]
    return 0, []


def _has_row_names(text: str, delimiter: str, line: int, width: int) -> bool:
    """Say whether each row starts with a name that the header leaves out, as R writes them."""
    lines = list(islice(_lines(text, delimiter), line, line + _FEWEST_ROWS))
    if not lines or any(len(row) >= csv.field_size_limit() or "\0" in row for row in lines):
        return False
    is_wider = all(len(cells) == width + 1 and cells[-1] for cells in _split(lines, delimiter))
    return is_wider and all(map(_ROW_NAME.match, lines))


def decodings(data: bytes) -> Iterator[str]:
    """Yield the text in each encoding that the bytes may have, the likeliest first."""
    for magic, kind in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"this is {kind}, not text; save the table as CSV")
    if encoding := next((name for mark, name in _MARKS if data.startswith(mark)), _wide(data)):
        yield data.decode(encoding, errors="replace")
        return
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")  # Padding, or DOS's end of file.
    if data.count(0) > len(data) / 10 or b"\0" in data[:16]:
        raise InputError("this is not a text file; save the table as CSV")
    data = data.replace(b"\0", b"?")  # Harmless in a note, and reported in a number.
    try:
        yield data.decode()
    except UnicodeDecodeError:
        for page in (*_CODE_PAGES, *_OTHER_ENCODINGS):
            yield data.decode(page, errors="replace")


def _wide(data: bytes) -> str | None:
    """Recognise UTF-16 without its mark: every other byte of a digit is zero."""
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if abs(even - odd) <= len(data) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _split(lines: Iterator[str] | list[str], delimiter: str) -> Iterator[list[str]]:
    for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
        yield [cell.strip() for cell in cells]


def _lines(text: str, delimiter: str) -> Iterator[str]:
    lines = io.StringIO(text, newline=None)
    return (line.strip() + "\n" for line in lines) if delimiter == " " else lines


def _top(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the first lines one by one, so that a stray quote in a title swallows nothing."""
    for number, line in enumerate(islice(_lines(text, delimiter), _HEADER_WITHIN), start=1):
        if len(line) < csv.field_size_limit() and "\0" not in line:
            cells = next(_split([line.removeprefix("#").lstrip(" ")], delimiter), [])
            # Split at spaces, a title such as "pH over time" would pass for a header.
            if delimiter != " " or _heads_numbers(text, number, len(cells)):
                yield number, cells


def _heads_numbers(text: str, line: int, width: int) -> bool:
    below = next(filter(None, _split(islice(_lines(text[:200_000], " "), line, None), " ")), [])
    return (len(below) == width or _has_row_names(text, " ", line, width)) and any(
        map(_NUMERIC.match, below)
    )


def _body(
    text: str, delimiter: str, line: int, header: list[str]
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        islice(_lines(text, delimiter), line, None), delimiter=delimiter, skipinitialspace=True
    )
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if not (any(cells) or len(cells) == len(header) == 1) or cells == header:
                continue
            if row[0].startswith(("# ", "##")) or all(map(_RDB_FORMAT.fullmatch, cells)):
                continue
            if any(cells[len(header) :]):
                raise InputError(
                    f"line {line + reader.line_num} has {len(cells)} cells and the header has "
                    f"{len(header)}; a cell that contains {delimiter!r} needs quotes"
                )
            if any("\n" in cell and delimiter in cell.partition("\n")[2] for cell in row):
                _refuse_swallowed_rows(row, delimiter, len(header), line + reader.line_num)
            cells += [""] * (len(header) - len(cells))
            yield line + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {line + reader.line_num}: {error}; is a quote open?") from error


def _refuse_swallowed_rows(row: list[str], delimiter: str, width: int, end: int) -> None:
    """Tell a note of several lines from a quote that was never closed and took rows with it."""
    inside = [part for cell in row for part in cell.split("\n")[1:]]
    if any(part.count(delimiter) >= width - 1 and _NUMERIC.match(part) for part in inside):
        raise InputError(f"a quote is left open, and takes in the rows up to line {end}")


def _fold(name: str) -> str:
    return re.sub(r"[\s_\u200b\ufeff]+", "", unicodedata.normalize("NFKC", name)).casefold()


def _places(header: list[str], name: str) -> list[int]:
    exact = [place for place, cell in enumerate(header) if cell == name]
    return exact or [place for place, cell in enumerate(header) if _fold(cell) == _fold(name)]


def _place(header: list[str], name: str) -> int:
    places = _places(header, name) or [int(name) - 1]
    if len(places) > 1:
        numbers = " and ".join(str(place + 1) for place in places)
        raise InputError(f"columns {numbers} are both named {name!r}; rename one")
    return places[0]


def _why_not_found(text: str, wanted: Sequence[str]) -> str:
    if not text.strip():
        return "the file is empty"

    def likeness(cells: list[str]) -> tuple[int, int]:
        return sum(bool(_places(cells, name)) for name in wanted), sum(map(bool, cells))

    words = [
        cells
        for delimiter in _DELIMITERS
        for _, cells in _top(text, delimiter)
        if any(cells) and sum(bool(_NUMERIC.match(cell)) for cell in cells) < len(cells) / 2
        if len(cells) > 1 or not any(mark in cells[0] for mark in _DELIMITERS[:-1])
    ]
    if not words:
        return "no header row names the columns; give them by their numbers, from 1"
    header = max(words, key=likeness)
    absent = " or ".join(repr(name) for name in wanted if not _places(header, name))
    return f"no column {absent}. The columns are: {', '.join(repr(c[:60]) for c in header if c)}"
