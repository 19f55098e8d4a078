"""Read a column of numbers with a decimal point or a decimal comma."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from gp_fault_tracker.errors import InputError

Cells = Sequence[tuple[int, str]]
"""A column's texts, each with its line number."""

MARKS = {"point": ".", "comma": ","}
_SHAPES = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{group} ']\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)(e[-+]?\d+)?",
        re.ASCII | re.IGNORECASE,
    )
    for mark, group in (".,", ",.")
}
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019", "--'")


def plain(text: str) -> str:
    """Replace typographic signs, spaces and digits, and drop a spreadsheet's text marker."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).strip("\u200b\ufeff ")
    return text.removeprefix("'")


def is_number(text: str) -> bool:
    """Say whether the text is a number with either decimal mark."""
    return any(shape.fullmatch(text) for shape in _SHAPES.values())


def shown_mark(cells: Cells) -> str | None:
    """Return the decimal mark of the first number that can be read in only one way."""
    for _, text in cells:
        fitting = [mark for mark, shape in _SHAPES.items() if shape.fullmatch(text)]
        if len(fitting) == 1:
            return fitting[0]
    return None


def read_numbers(cells: Cells, mark: str | None) -> list[str]:
    """Return the numbers as Python spells them. With no ``mark``, 1,234 is refused."""
    shape, numbers = _SHAPES[mark or "."], []
    spelling = str.maketrans(",", ".", ". '") if mark == "," else str.maketrans("", "", ", '")
    for line, text in cells:
        if not is_number(text):
            raise InputError(
                f"line {line}: {text[:60]!r} is not a number; if it is a gap, pass it to --missing"
            )
        if not shape.fullmatch(text):
            raise InputError(f"line {line}: {text!r} does not have the decimal mark {mark!r}")
        if mark is None and "," in text:
            raise InputError(
                f"line {line}: the comma in {text!r} may mark decimals or thousands; "
                "add --decimal comma or --decimal point"
            )
        numbers.append(text.translate(spelling))
    return numbers
