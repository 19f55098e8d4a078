"""Times, values and periods as Python's users have them."""

from __future__ import annotations

import re
from datetime import date, datetime, timedelta, timezone
from typing import Any

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.gp.kernels import as_inputs

_SECONDS = {"": 1, "s": 1, "min": 60, "h": 3600, "d": 86_400, "w": 604_800, "y": 31_557_600}
_PERIOD = re.compile(rf"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*({'|'.join(_SECONDS)})\s*", re.I)
_SECOND = np.timedelta64(1, "s")


def as_times(times: Any) -> tuple[Array, bool]:
    """Return times as numbers, and whether those are known to be seconds.

    Dates count from 1970. Those without a zone are taken as they stand.
    """
    if np.ma.is_masked(times):
        raise InputError("a time is masked; mask its value instead")
    given = np.atleast_1d(np.asarray(times))
    try:
        if given.dtype.kind == "O" and isinstance(given.flat[0], date | timedelta | np.datetime64):
            return as_inputs([_seconds(each) for each in given.tolist()]), True
        if given.dtype.kind in "mM":
            return as_inputs(_seconds(given)), True
        return as_inputs(times), False
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"times must be all numbers or all dates: {error}") from error


def as_visits(times: Any) -> tuple[Array, bool]:
    """Do the same for a maintenance log. Its times may be ISO texts, and a day means noon."""
    try:
        listed = times if np.ndim(times) else [times]
        return as_times([_with_an_hour(time) for time in listed])
    except ValueError as error:
        raise InputError(f"calibrated: {error}") from error


def _with_an_hour(time: Any) -> Any:
    if isinstance(time, str):
        time = datetime.fromisoformat(time) if ":" in time else date.fromisoformat(time)
    is_day = type(time) is date or np.asarray(time).dtype == "datetime64[D]"
    return np.datetime64(time) + np.timedelta64(12, "h") if is_day else time


def _seconds(time: Any) -> Any:
    if isinstance(time, timedelta):
        return time.total_seconds()
    if isinstance(time, datetime):
        return (time if time.tzinfo else time.replace(tzinfo=timezone.utc)).timestamp()
    if np.asarray(time).dtype.kind == "m":
        return time / _SECOND
    return (np.asarray(time, dtype="datetime64[us]") - np.datetime64(0, "s")) / _SECOND


def as_values(values: Any) -> Array:
    """Return a copy as floats, with NaN where a value is masked."""
    try:
        return np.ma.array(values, dtype=float, copy=True).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"values must be numbers, with NaN for a gap: {error}") from error


def as_period(period: Any) -> float:
    """Return a number as it is, and a timedelta or a text such as ``1d`` in seconds."""
    if isinstance(period, timedelta | np.timedelta64):
        return float(as_times([period])[0][0])
    if not isinstance(period, str):
        return float(period)
    if not (found := _PERIOD.fullmatch(period)):
        units = ", ".join(filter(None, _SECONDS))
        raise InputError(f"{period!r} is not a number, alone or with one of {units}")
    return float(found[1]) * _SECONDS[found[2].lower()]
