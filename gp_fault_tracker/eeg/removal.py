"""Remove the blinks from one EEG channel."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.eeg.blink import Blink, Progress
from gp_fault_tracker.eeg.grid import Grid
from gp_fault_tracker.eeg.offline import smooth_blinks
from gp_fault_tracker.eeg.online import filter_blinks
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.faults.cleaned import Cleaned
from gp_fault_tracker.faults.episode import Episode

_SHORTEST = 3.0
"""Seconds of samples that it takes to hold a blink, and some EEG to tell it from."""


def remove_blinks(
    times: Array,
    values: Array,
    *,
    online: bool = False,
    time_unit: float = 1.0,
    progress: Progress = iter,
) -> Cleaned:
    """Separate ``values``, in any unit and NaN in gaps, into EEG and blinks.

    ``times`` are sorted, and in units of ``time_unit`` seconds.
    """
    grid = Grid((times - times[0]) * time_unit, values)
    seconds = np.count_nonzero(~np.isnan(grid.values)) * grid.step
    if seconds < _SHORTEST:
        raise InputError(
            f"blinks needs {_SHORTEST:g} s of samples that vary, and there are {seconds:.2g} s"
        )
    artifact = (filter_blinks if online else smooth_blinks)(grid, progress)
    blinks = sorted(artifact.blinks, key=lambda blink: blink.peak)
    return Cleaned(
        observed=values,
        fault=artifact.mean,
        fault_sd=np.sqrt(artifact.variance),
        p_fault=np.minimum(artifact.probability, 1.0),
        episodes=tuple(_episode(blink, grid, times) for blink in blinks),
    )


def _episode(blink: Blink, grid: Grid, times: Array) -> Episode[float]:
    """List a blink with the union of its plausible windows, outside which it is exactly zero."""
    inside = blink.cells.start + np.flatnonzero(blink.probability)
    started = int(np.searchsorted(grid.position, inside[0] - 1, side="right"))
    ended = int(np.searchsorted(grid.position, inside[-1] + 1))
    detected = int(np.searchsorted(grid.complete, blink.detected))
    peak, last = blink.peak - blink.cells.start, len(times) - 1
    return Episode(
        kind="blink",
        detected=float(times[min(detected, last)]),
        started=float(times[min(started, last)]),
        ended=float(times[ended]) if ended <= last else None,
        size=float(blink.mean[peak]),
        size_sd=float(np.sqrt(blink.variance[peak])),
    )
