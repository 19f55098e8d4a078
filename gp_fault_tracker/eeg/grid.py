"""An even grid of cells at about 80 Hz, whatever the recording's own rate and gaps."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.eeg.glitches import without_glitches
from gp_fault_tracker.errors import InputError

_CELL_RATE = 80.0
"""In Hz. A blink has no power above half of this, and a faster grid only costs time."""
_SLOWEST_RATE = 25.0
"""Hz. Below this, a blink is two or three samples."""
_FASTEST_RATE = 100_000.0
"""Hz. Above this, the times can hardly be seconds."""
_RATE_SAMPLES = 32
"""The rate is read from at least this many samples at the start, so that it needs no future."""
_RATE_SECONDS = 1.0
"""It is read from at least this many seconds, too."""
_PAUSE = 2.5
"""An interval this many times the usual one has lost samples; rounding can only double it."""
MARGIN = 6.0
"""Seconds of empty cells at each end: more than a blink and the EEG's memory together. A longer
pause is cut to this, so that memory follows the number of rows."""


class Grid:
    """Cell means of a recording. Cell ``k`` depends only on rows up to its own last one.

    ``values`` is NaN in empty cells, and in those that a glitch has ``spoilt``. For each row,
    ``position`` is where it lies in cells, and ``complete`` is the last cell that is whole by then.
    """

    def __init__(self, times: Array, values: Array) -> None:
        interval = _sample_interval(times)
        per_cell = max(round(1 / (_CELL_RATE * interval)), 1)
        self.step = per_cell * interval
        margin = per_cell * self.cells(MARGIN)
        steps = np.diff(np.rint((times - times[0]) / interval), prepend=-margin)
        ticks = np.minimum(steps, margin).astype(np.intp).cumsum()
        self.position = (ticks - (per_cell - 1) / 2) / per_cell
        self.complete = (ticks + 1) // per_cell - 1
        used = (steps > 0) & ~np.isnan(values)
        cells, size = ticks[used] // per_cell, (ticks[-1] + margin) // per_cell
        counts = np.bincount(cells, minlength=size)
        means = np.bincount(cells, values[used], size) / np.where(counts, counts, np.nan)
        self.values = without_glitches(means, self.step)
        self.spoilt = np.isnan(self.values) & ~np.isnan(means)

    def cells(self, seconds: float) -> int:
        """Return the number of cells in a time."""
        return round(seconds / self.step)

    def at_rows(self, per_cell: Array) -> Array:
        """Interpolate from cells to the recording's rows."""
        return np.asarray(np.interp(self.position, np.arange(len(per_cell)), per_cell))


def _sample_interval(times: Array) -> float:
    count = max(int(np.searchsorted(times, times[0] + _RATE_SECONDS)), _RATE_SAMPLES)
    intervals = np.diff(times[: count + 1])
    if not intervals.any():
        raise InputError("blinks needs a recording at more than one time")
    # A mean, because times are often rounded; without the pauses, which are far longer.
    usual = np.median(intervals[intervals > 0])
    interval = float(intervals[intervals <= _PAUSE * usual].mean())
    if not _SLOWEST_RATE <= 1 / interval <= _FASTEST_RATE:
        raise InputError(
            f"the samples are {interval:.3g} s apart, but blinks needs {_SLOWEST_RATE:g} to "
            f"{_FASTEST_RATE:g} a second; if the times are not seconds, give --time-unit"
        )
    return interval
