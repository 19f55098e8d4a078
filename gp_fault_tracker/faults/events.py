"""Turn the bank's belief, sample by sample, into a list of faults."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.faults.model import BIAS, HEALTHY, History
from gp_fault_tracker.gp.regression import Gaussian

ALARM = 0.5
"""The fault probability above which there is an alarm."""


@dataclass
class Event:
    """One fault. ``size`` is the whole offset at rest, or the largest one if it never rested."""

    detected: float
    started: float
    size: Gaussian
    gradual: bool = False
    settled: float | None = None
    ended: float | None = None

    @property
    def kind(self) -> str:
        """``drift``, ``bias`` (a jolt) or ``drift_then_bias``."""
        if self.settled is None:
            return "drift"
        return "drift_then_bias" if self.gradual else "bias"


class EventLog:
    """Follow the fault in progress. A move beyond ``tolerance`` after a rest is a new fault.

    ``rest`` is how long a bias must last to count as a rest and not as a pause in a drift.
    """

    def __init__(self, tolerance: Array, *, rest: float) -> None:
        self.tolerance, self._rest = tolerance, rest
        self.current: Event | None = None
        self._last: Event | None = None
        self._time = self._still_since = 0.0
        self._resting_at: Array | None = None

    def follow(self, bank: Bank, fault: Gaussian, probability: float) -> str:
        """Update ``current`` and return the state: ``healthy``, ``drift`` or ``bias``."""
        previous, self._time = self._time, bank.time
        event = self.current
        if probability <= ALARM:
            if event:
                event.ended, self.current = bank.time, None
            return "healthy"
        history = bank.likeliest_fault()
        moving = bank.drift_probability() > probability / 2
        if event is None:
            event = self._open(_onset(history, -np.inf, previous), bank.time, fault)
        elif self._resting_at is not None and self._moved(fault, self._resting_at):
            event = self._open(_onset(history, self._still_since, previous), bank.time, fault)

        if self._resting_at is not None:
            if not moving:
                event.size = fault
        elif moving:
            event.gradual, event.settled = True, None
            if self._extent(fault.mean) > self._extent(event.size.mean):
                event.size = fault
        else:
            if event.settled is None or self._moved(fault, event.size.mean):
                event.gradual |= event.settled is not None or history[-1][1].kind == "settle"
                since = history[-1][0] if history[-1][1].regime == BIAS else previous
                event.settled, self._still_since = max(since, event.started), bank.time
            event.size = fault
            if bank.time - self._still_since >= self._rest:
                self._resting_at = fault.mean
        return "drift" if moving else "bias"

    def _open(self, started: float, detected: float, fault: Gaussian) -> Event:
        last = self._last
        if last is None or last.ended is None or started >= last.ended:
            last = Event(detected, started, fault)
        last.ended = None  # Otherwise the alarm only wavered, and this is still the same fault.
        self.current, self._last, self._resting_at = last, last, None
        return last

    def _extent(self, offset: Array) -> float:
        return float(np.linalg.norm(offset / self.tolerance))

    def _moved(self, fault: Gaussian, since: Array) -> bool:
        return bool((np.abs(fault.mean - since) > self.tolerance + 2 * fault.sd).any())


def _onset(history: History, after: float, default: float) -> float:
    """Return when the last unbroken run of motion began, if that is later than ``after``."""
    for time, change in reversed(history):
        if time <= after or change.regime == HEALTHY:
            break
        if change.kind in ("drift", "jolt"):
            return time
    return default
