"""One listed fault, of a series or of the scanner."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

from gp_fault_tracker.arrays import Array

ALARM = 0.5
"""The fault probability above which there is an alarm."""

Size = TypeVar("Size", float, Array)


@dataclass(frozen=True, kw_only=True)
class Episode(Generic[Size]):
    """One fault, in its data's own units. A time is None if it had not come by the last sample.

    ``kind`` is ``bias`` (a jump), ``drift``, ``drift_then_bias``, ``blink``, or ``unexplained``
    for a stretch of EEG that is neither healthy nor a blink. ``started`` is
    the first sample affected, ``settled`` the first at rest, and ``ended`` the first one free of
    the fault again. ``size`` is the whole offset at rest, or the largest one if it never rested:
    a number for a series, and ``(x, y, yaw)`` for a scanner. A fault that is not ``subtracted``
    is only suspected, and was left in the series. ``gain`` is that of a sensor whose swings changed
    too. With ``either_side``, one jump is all that shows, and its other side may be the faulty one.
    """

    kind: str
    detected: float
    started: float
    settled: float | None = None
    ended: float | None = None
    size: Size
    size_sd: Size
    subtracted: bool = True
    gain: float = 1.0
    either_side: bool = False
