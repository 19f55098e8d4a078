"""Keep what is neither EEG nor a blink out of the model's sight. It stays in the output."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from gp_fault_tracker.arrays import Array, Mask
from gp_fault_tracker.eeg.kernel import FLANK, MEMORY, TOP

_JUMP = 12.0
"""A change of this many usual ones, from rest, is too abrupt for an eyelid."""
_JUMP_STEP = 1 / 80
"""Seconds within which that change must happen."""
_GROWTH = 5.0
"""A blink gathers speed: each change is less than this many times the one before."""
_USUAL_CELLS = 80
"""The usual change is averaged over about this many cells, and trusted after a quarter of them."""
_WIDEST_GAP = 5
"""In this many cells a blink can reach its peak, so a longer gap excuses no larger jump."""
_STANDS_OUT = 6.0
"""Times the median size: four standard deviations of a Gaussian."""


def without_glitches(values: Array, step: float) -> Array:
    """Make gaps where a channel is stuck or has just jumped, using only the past and the opening.

    After a jump the signal goes on from the level that it had before.
    """
    values = values.copy()
    repeats = values[1:] == values[:-1]
    values[2:][repeats[1:] & repeats[:-1]] = np.nan
    seen = np.flatnonzero(~np.isnan(values))
    changes = np.diff(values[seen])
    recovering = np.zeros(len(values), dtype=bool)
    for cell in seen[1:][_jumps(np.abs(changes) / np.minimum(np.diff(seen), _WIDEST_GAP), step)]:
        recovering[cell : cell + round(MEMORY / step)] = True
    values[seen[1:]] = values[seen[:1]] + np.where(recovering[seen[1:]], 0.0, changes).cumsum()
    return np.where(recovering, np.nan, values)


def _jumps(sizes: Array, step: float) -> list[int]:
    limit = _JUMP * max(step / _JUMP_STEP, 1.0) ** 2
    usual, last, jumps = 0.0, 0.0, []
    opening = sizes[: _USUAL_CELLS // 4 + 1]  # Some loggers start with a row of zeros.
    at_first = (float(np.percentile(opening, 75)) if len(opening) else 0.0) or math.inf
    for index, size in enumerate(sizes.tolist()):
        typical = at_first if index < len(opening) else usual
        allowed = max(limit * typical, _GROWTH * last)
        if size > allowed:
            jumps.append(index)
        last = min(size, allowed)
        usual += (last - usual) / min(index + 1, _USUAL_CELLS)
    return jumps


def slow_excursions(values: Array, step: float) -> Mask:
    """Mark where the level strays far from that around it, and for longer than in a blink."""
    seen = np.flatnonzero(~np.isnan(values))
    narrow, wide = (round(seconds / step) for seconds in (4 * FLANK, 4 * MEMORY))
    marked = np.zeros(len(values), dtype=bool)
    size = np.abs(median_filter(values[seen], narrow) - median_filter(values[seen], wide))
    marked[seen] = size > 2 * _STANDS_OUT * np.median(size)
    return np.asarray(maximum_filter1d(marked, narrow))


def without_spikes(values: Array, step: float) -> Array:
    """Make gaps at spikes: an EEG kernel learnt from unfound blinks would go on hiding them."""
    seen = ~np.isnan(values)
    filled = np.interp(np.arange(len(values)), np.flatnonzero(seen), values[seen])
    narrow, wide = (round(seconds / step) for seconds in (TOP, 2 * FLANK))
    size = np.abs(uniform_filter1d(filled, narrow) - uniform_filter1d(filled, wide))
    spikes = maximum_filter1d(size, wide) > _STANDS_OUT * np.median(size[seen])
    return np.where(spikes, np.nan, values)
