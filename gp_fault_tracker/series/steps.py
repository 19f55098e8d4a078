"""Model-free looks at a series: its resolution, its sudden steps and how gusty it is."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter
from scipy.special import chdtri

from gp_fault_tracker.arrays import Array, Mask

SUDDEN = 7.0
"""A spike or a step of this many robust standard deviations is no part of the signal."""
LONGEST_GAP = 100.0
"""Intervals. A longer gap, or a wild time, makes faults no likelier and the series no longer."""
SHARPNESS_DELAY = 6
"""Samples after a step that its ``sharpness`` depends on."""
_MAD_TO_SD = 1.4826
_WILDEST = 1e9
"""A step is clipped at this many of the first small ones, so that a sum keeps its digits."""
_FLICKERS = 3
"""With fewer changes of value than this, the smallest one is an event and not the resolution."""
_FINEST = 0.02
"""The least resolution, as a share of a typical step. Sample times are rounded about as finely."""
_GUST = 8
"""Samples. A gust is a run this long that an autoregression predicts badly."""
_ORDER = 6
"""The order of that autoregression."""
_STRIDES = (1, 6, 36)
_FEWEST = 64
"""Fewer samples than this cannot show heavy tails."""
_SPARED = 2
"""So many of the worst gusts may be faults. What happens a third time is the signal's habit."""


def watched_span(times: Array) -> float:
    """Return the time that a series covers, without its long gaps."""
    intervals = np.diff(times)
    moving = intervals[intervals > 0]
    return float(np.minimum(moving, LONGEST_GAP * np.median(moving)).sum()) if len(moving) else 0.0


def resolution(values: Array) -> float:
    """Return the smallest change that means anything, in a series that is not constant."""
    steps = np.abs(np.diff(values))
    changes = steps[steps > 0]
    smallest = changes.min() if len(changes) >= _FLICKERS else _FINEST * changes.min()
    return float(max(smallest, _FINEST * np.median(steps)))


def jitter(values: Array) -> float:
    """Return the robust standard deviation of a step, less what the step before foretells."""
    bend = _MAD_TO_SD * float(np.median(np.abs(np.diff(values, 2))))
    return max(bend / math.sqrt(3), resolution(values))


def spikes(values: Array, sd: float) -> Mask:
    """Mark samples, alone or in pairs, that stand far from those around them."""
    return np.asarray(np.abs(values - despiked(values)) > SUDDEN * sd)


def jumps(values: Array, sd: float) -> Mask:
    """Mark the steps, shape (n - 1,), that are far from the slope around them."""
    steps = np.diff(values)
    return np.asarray(np.abs(steps - despiked(steps, 7)) > SUDDEN * sd)


def despiked(values: Array, width: int = 5) -> Array:
    """Return a running median, which keeps a jump as sharp as it was."""
    return np.asarray(median_filter(values, width, mode="mirror"))


def spread(values: Array) -> float:
    """Return the standard deviation without the wildest values, such as a probe's in air."""
    return float(np.std(np.clip(values, *np.percentile(values, [2, 98]))))


def _levelled(values: Array) -> Array:
    """Return the values without their slope, on which a running median would shift a jump."""
    steps = np.diff(values)
    limit = _WILDEST * np.abs(steps[:_FEWEST]).min(initial=np.inf, where=steps[:_FEWEST] != 0)
    return np.append(0.0, np.cumsum(np.clip(steps - despiked(steps, 7), -limit, limit)))


def sharpness(values: Array) -> Array:
    """Return each step, shape (n - 1,), less the slope around it and without spikes."""
    return np.diff(despiked(_levelled(values)))


def shifts(values: Array, width: int) -> Array:
    """Return, at each step, the median of about ``width`` values after it less that before it."""
    half = width // 2
    level = np.pad(despiked(values, 2 * half + 1), half, "edge")
    return np.asarray(level[2 * half + 1 :] - level[: -2 * half - 1])


def wildness(values: Array, width: int) -> Array:
    """Return how far each value lies from the ``width`` around it, their slope and jumps apart."""
    levelled = _levelled(values)
    return levelled - despiked(levelled, width)


def gustiness(values: Array, jumped: Mask, spared: int = _SPARED) -> float:
    """Return by how much the variance must grow for the signal's usual gusts to be ordinary.

    It is about 1 for a Gaussian process. Real signals have spells of weather, each of which a
    Gaussian model of their average behaviour would take for a drift.
    """
    joined = np.r_[0.0, np.cumsum(np.diff(values) * ~jumped)]
    views = (np.diff(joined[::stride]) for stride in _STRIDES)
    return max([1.0, *(_excess(steps, spared) for steps in views if len(steps) >= _FEWEST)])


def _excess(steps: Array, spared: int) -> float:
    """Return the energy of the worst gust not ``spared``, over that of Gaussian errors."""
    rows = sliding_window_view(steps, _ORDER + 1)
    past, present = rows[:, :-1], rows[:, -1]
    errors = (present - past @ np.linalg.lstsq(past, present, rcond=None)[0]) ** 2
    energy = np.convolve(errors, np.ones(_GUST), "valid")
    reach = len(energy) // 20 + _GUST
    for _ in range(spared):
        worst = int(energy.argmax())
        energy[max(worst - reach, 0) : worst + reach] = 0.0
    # Overlapping windows count as independent when they are half a window apart.
    expected = errors.mean() * chdtri(_GUST, (spared + 1) * _GUST / 2 / len(energy))
    return float(energy.max() / expected) if expected > 0 else 1.0
