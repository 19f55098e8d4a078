"""Choose the samples that the bank reads, and put them in its units."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Mask
from gp_fault_tracker.series.scales import FEWEST_SAMPLES, Scales
from gp_fault_tracker.series.steps import SUDDEN, spikes

_READ_IN_FULL = 12_500
"""Samples. Of a longer series, the bank skips some while nothing sudden happens."""
_LONGEST_STRIDE = 8
"""It reads at least one in this many samples."""
_AFTERMATH = 4
"""Samples read in a row after a sudden step: enough to tell a spike from a jump."""
_TICK = 1 / 64
"""Intervals are rounded to this, or to six bits, so that their matrices can be reused."""
_WILDEST = 1e6
"""A reading or an interval is clipped here, where it is plainly wild and still harmless."""


@dataclass(frozen=True)
class Readings:
    """The ``samples`` chosen, with the interval before each and its value, in the bank's units.

    A sample is not ``timely`` if it was chosen only because the next one is sudden.
    """

    samples: Indices
    timely: Mask
    intervals: list[float]
    values: list[float]


def stride_for(count: int) -> int:
    """Return how sparsely a series of this length is read."""
    return min(math.ceil(count / _READ_IN_FULL), _LONGEST_STRIDE)


def take_readings(
    times: Array, values: Array, scales: Scales, stride: int, *, hindsight: bool = False
) -> Readings:
    """Take every ``stride``-th sample, and those on both sides of a sudden step.

    Leaving samples out costs some averaging of noise and nothing else: the model of the rest is
    exact, and a jump is as sharp as ever. With ``hindsight`` spikes are left out, as one that
    comes with a jump would be taken for its size.
    """
    sudden = np.r_[False, False, np.abs(np.diff(values, 2)) > SUDDEN * scales.jitter]
    timely = np.convolve(sudden, np.ones(_AFTERMATH))[: len(values)] > 0
    timely[::stride] = True
    # With nothing before it to differ from, a spike at the start would set the healthy level.
    opening = spikes(values[:FEWEST_SAMPLES], scales.jitter)
    timely[:FEWEST_SAMPLES] &= ~opening
    sudden[:FEWEST_SAMPLES] = False
    chosen = timely | np.r_[sudden[1:], False]
    samples = np.flatnonzero(chosen & ~spikes(values, scales.jitter) if hindsight else chosen)
    scaled = np.clip((values[samples] - scales.level) / scales.unit, -_WILDEST, _WILDEST)
    gaps = np.diff(times[samples], prepend=times[0]) / scales.interval
    elapsed = np.cumsum(np.minimum(gaps, _WILDEST))
    return Readings(samples, timely[samples], _rounded_intervals(elapsed), scaled.tolist())


def _rounded_intervals(times: Array) -> list[float]:
    """Return the time before each sample. Rounding errors are carried over and do not add up."""
    intervals, reached = [], 0.0
    for time in times.tolist():
        tick = max(_TICK, 2.0 ** (math.frexp(time - reached)[1] - 6))
        intervals.append(max(round((time - reached) / tick) * tick, _TICK))
        reached += intervals[-1]
    return intervals
