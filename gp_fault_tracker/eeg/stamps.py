"""Stamps that a logger gave to even samples only as they reached it, in bunches."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array

_HURRIED = 0.3
"""An interval under this share of the mean one lies within a bunch."""
_BUNCHED = 0.3
"""The share of such intervals from which the stamps are not the samples' own."""
_PAUSE = 2.0
"""Seconds. A longer interval is no wait for a bunch, but a pause in the recording."""


def are_bunched(seconds: Array) -> bool:
    """Say whether rising stamps come in bunches."""
    intervals = np.diff(seconds)
    running = intervals[intervals <= _PAUSE]
    return bool(running.any()) and np.mean(running < _HURRIED * running.mean()) > _BUNCHED


def evened(seconds: Array) -> Array:
    """Return the times of samples at the mean rate, which keep the pauses."""
    intervals = np.diff(seconds)
    is_running = intervals <= _PAUSE
    even = np.where(is_running, intervals[is_running].mean(), intervals)
    return np.append(0.0, even.cumsum())
