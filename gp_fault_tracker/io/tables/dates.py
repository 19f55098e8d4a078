"""Read a column of dates. The whole column decides the order of day and month, or the user does."""

from __future__ import annotations

import re
from datetime import date
from functools import lru_cache
from itertools import pairwise

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.tables.numbers import Cells
from gp_fault_tracker.io.tables.zones import HOURS_EAST

ORDERS = ("dmy", "mdy", "ymd")
DAY = 86_400
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(
    r"(?:^|[t_\s,]+)(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<zone>[a-z]{1,5})?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$"
)
_DOTTED = re.compile(r"(?<=\d)[t\s]+\d{1,2}(?:\.[0-5]\d){1,2}$")
"""An hour after a date, as Italian and Finnish spreadsheets write it: 18.00.00."""
_COMPACT = re.compile(
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[t_ ]?([0-2]\d)([0-5]\d)([0-5]\d)?(z)?)?", re.I
)
_MONTH = re.compile(r"[12]\d{3}[-/](0?[1-9]|1[0-2])")
_MEAN_MONTH = 2_629_746.0
"""Seconds. A monthly series is evenly spaced."""
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_PARTS = re.compile(r"(\w+?)(?:st|nd|rd|th)?[-/.,\s]+(\w+?)(?:st|nd|rd|th)?[-/.,\s]+(\w+)\.?")
_EPOCH = date(1970, 1, 1).toordinal()
_CENTURY_PIVOT = 69
"""Two-digit years from here on are in the 1900s, as in POSIX."""


def is_compact(text: str) -> bool:
    """Say whether the text is a date without separators, such as 20240131, and no plain number."""
    return _COMPACT.fullmatch(text) is not None


def is_clock(text: str) -> bool:
    """Say whether the text is a time of day, with no date."""
    return _CLOCK.fullmatch(text.lower()) is not None


def has_hour(text: str) -> bool:
    """Say whether a date comes with a time of day."""
    compact = _COMPACT.fullmatch(text)
    return bool(compact[4] if compact else ":" in text or _DOTTED.search(text.lower()))


def zone_of(text: str) -> float | None:
    """Return the seconds by which a time's zone is east of UTC, if it has one."""
    clock = _CLOCK.search(text.lower())
    return _zone(clock) if clock else None


def _zone(clock: re.Match[str]) -> float | None:
    if not (clock["zone"] or clock["sign"]):
        return None
    offset = 60 * int(clock["hours"] or 0) + int(clock["minutes"] or 0)
    return 3600 * HOURS_EAST.get(clock["zone"], 0) + 60 * (
        -offset if clock["sign"] == "-" else offset
    )


def read_dates(cells: Cells, order: str | None) -> tuple[list[float], bool]:
    """Return seconds, and whether they count from 1970 (UTC) and not from some midnight."""
    if all(_MONTH.fullmatch(text) for _, text in cells):
        months = (12 * (int(text[:4]) - 1970) + int(text[5:]) - 1 for _, text in cells)
        return [_MEAN_MONTH * month for month in months], True
    _refuse_unknown_zones(cells)
    days, clocks, zoned = zip(*(_split(line, text) for line, text in cells), strict=True)
    for kinds, what in ((zoned, "a time zone"), ([bool(day) for day in days], "a date")):
        if len(set(kinds)) > 1:
            line, text = cells[list(kinds).index(not kinds[0])]
            raise InputError(f"line {line}: {text!r}: some times have {what} and some have none")
    if not days[0]:
        _refuse_midnight(cells, clocks)
        return list(clocks), False
    orders = [order] if order else ["dmy", "mdy"]
    readings = {name: [_day(day, name) for day in days] for name in orders}
    possible = [reading for reading in readings.values() if None not in reading]
    if not possible:
        line, text = cells[max(reading.index(None) for reading in readings.values())]
        above = (
            "in the order of the dates above it"
            if line > cells[0][0]
            else "such as 2024-01-31 13:00"
        )
        how = f"in the order {order}" if order else above
        raise InputError(f"line {line}: {text[:60]!r} is not a number, or a date {how}")
    for (line, text), first, last in zip(cells, possible[0], possible[-1], strict=True):
        if first != last:
            raise InputError(
                f"line {line}: {text!r} may have the day or the month first; "
                "add --date-order dmy or --date-order mdy"
            )
    return [(day or 0) * DAY + clock for day, clock in zip(possible[0], clocks, strict=True)], True


def _split(line: int, text: str) -> tuple[str, float, bool]:
    """Return the date's text, the seconds since its midnight in UTC, and whether it has a zone."""
    if found := _COMPACT.fullmatch(text):
        text = "{}-{}-{} {}:{}:{}".format(*found.groups("00")[:6]) + (found[7] or "")
    text = _DOTTED.sub(lambda clock: clock[0].replace(".", ":"), text.lower())
    if not (clock := _CLOCK.search(text)):
        return text, 0.0, False
    hour, day = int(clock["hour"]), text[: clock.start()]
    if hour > (12 if clock["half"] else 24 if day else hour):
        raise InputError(f"line {line}: {text!r} has no such hour")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    minutes, zone = 60 * hour + int(clock["minute"]), _zone(clock)
    seconds = 60 * minutes + float((clock["second"] or "0").replace(",", "."))
    return day, seconds - (zone or 0), zone is not None


def _refuse_unknown_zones(cells: Cells) -> None:
    """Let one name that is not known pass, as it shifts all times alike."""
    clocks = ((line, _CLOCK.search(text.lower())) for line, text in cells if text[-1:].isalpha())
    lines = {clock["zone"]: line for line, clock in clocks if clock and clock["zone"]}
    if len(lines) > 1 and (name := next((n for n in lines if n not in HOURS_EAST), None)):
        raise InputError(
            f"line {lines[name]}: the time zone {name.upper()!r} is not known; "
            "write zones as offsets, such as +01:00"
        )


@lru_cache(maxsize=64)
def _day(text: str, order: str) -> int | None:
    """Return days since 1970. A month's name or a leading year overrules ``order``."""
    if not (found := _PARTS.fullmatch(_WEEKDAY.sub("", text))):
        return None
    first, second, _ = parts = found.groups()
    if first.isalpha():
        order = "mdy"
    elif len(first) == 4:
        order = "ymd"
    elif second.isalpha() and order == "mdy":
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    named = (n for n, name in enumerate(_MONTHS, 1) if len(month) > 2 and name.startswith(month))
    try:
        century = 0 if len(year) != 2 else 1900 if int(year) >= _CENTURY_PIVOT else 2000
        return (
            date(century + int(year), next(named, 0) or int(month), int(day)).toordinal() - _EPOCH
        )
    except (ValueError, OverflowError):
        return None


def _refuse_midnight(cells: Cells, clocks: tuple[float, ...]) -> None:
    for (line, text), (before, after) in zip(cells[1:], pairwise(clocks), strict=True):
        if abs(after - before) > DAY / 2:
            raise InputError(
                f"line {line}: {text!r} seems to pass midnight; add dates to the times"
            )
