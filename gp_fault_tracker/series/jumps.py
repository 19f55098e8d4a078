"""The jumps of a series, measured against its own habits and not against a Gaussian model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz
from scipy.ndimage import maximum_filter1d
from scipy.signal import correlate

from gp_fault_tracker.arrays import Array, Indices
from gp_fault_tracker.series import steps

_ONE_EVENT = 6
"""Samples within which steps belong to one event, such as a visit by a technician."""
_HABIT = 8
"""Events. What a long series does this many times is its habit."""
_SAMPLES_FOR_A_HABIT = 60
"""A short series has one event for so many samples, and four at least."""
_UNUSUAL = 2.0
"""A jump is this many times as sharp as the habit."""
_WINDOW = 200
"""Intervals to each side from which a jump's size is estimated: two days at 15 minutes."""
_TRANSIENTS = (1.5, 5.0)
"""Intervals over which a disturbed sensor settles after a jump."""
_TRANSIENT_SHARE = 0.4
"""The SD of each of those transients, as a share of the jump as it first shows."""
_CLIPPED = 99.5
"""The percentile beyond which a step teaches nothing more about the signal."""
_RIDGE = 0.02
"""The share of the steps' variance that is added as white, as their covariance is a sample's."""
_BORNE_OUT = 0.4
"""The share of a jump that must show in that comparison."""
_ALIKE = 0.7
"""A step is like another from this share of its sharpness."""
_PART = 0.35
"""A step is a part of an excursion from this share of the sharpest."""
LASTING_SDS = 3.0
"""SDs by which the level must have changed."""


class Jump(NamedTuple):
    """The level changed by ``size`` just before a ``sample``."""

    sample: int
    size: float
    sd: float


class Jumps:
    """Find and measure jumps in sorted samples without gaps, which are not all alike."""

    def __init__(self, times: Array, values: Array) -> None:
        self._values, intervals = values, np.diff(times)
        gaps = np.minimum(intervals / np.median(intervals[intervals > 0]), 2 * _WINDOW)
        self._cells = np.rint(np.r_[0.0, np.cumsum(gaps)]).astype(np.intp)
        self._sharpness = steps.sharpness(values)
        size = np.abs(self._sharpness)
        # Over a gap the signal has time to move by itself.
        self._surprise = size / np.maximum(gaps, 1.0) ** 0.5
        self._events = _peaks(self._surprise, _ONE_EVENT)
        self._habit = _habit_of(self._surprise, _ONE_EVENT)

    def unusual(self) -> list[Jump]:
        """Return, in order, the jumps that are unlike the rest of the series and that last.

        In a rough series, a jump may stand out only in the level, and not in one step.
        """
        sudden, sharp = steps.SUDDEN * steps.jitter(self._values), self._surprise[self._events]
        shifts = np.abs(steps.shifts(self._values, 2 * _ONE_EVENT))
        is_sharp = sharp > max(_UNUSUAL * self._habit, sudden)
        least = max(_UNUSUAL * _habit_of(shifts, 4 * _ONE_EVENT), sudden / 2)
        samples = (
            self._events[is_sharp | ((sharp >= self._habit) & (shifts[self._events] > least))] + 1
        )
        jumps = (self.measure(sample, samples) for sample in samples.tolist())
        clear = (jump for jump in jumps if abs(jump.size) > LASTING_SDS * jump.sd)
        return [jump for jump in clear if self.is_borne_out(jump, samples)]

    def is_sharp(self, sample: int) -> bool:
        """Say whether the step before a sample is among the few sharpest of the series."""
        return bool(self._surprise[sample - 1] >= self._habit)

    def rate_of(self, sample: int, windows: Sequence[tuple[int, int]]) -> float:
        """Return how often, per sample, there is a step like the one before this outside them."""
        alike = self._events[self._surprise[self._events] > _ALIKE * self._surprise[sample - 1]] + 1
        inside = sum(np.count_nonzero((first <= alike) & (alike < stop)) for first, stop in windows)
        return float(len(alike) - inside) / len(self._values)

    def excursion(self, first: int, stop: int) -> slice:
        """Return the samples in a range between sharp steps away and back, as out of the water."""
        own = self._sharpness[first - 1 : stop - 1]
        least = max(_PART * np.abs(own).max(), steps.SUDDEN * steps.jitter(self._values))
        large = np.flatnonzero(np.abs(own) > least)
        if not ((own[large] < 0).any() and (own[large] > 0).any()):
            return slice(0, 0)
        return slice(first + large[0], first + large[-1])

    def stuck(self, first: int, stop: int) -> slice:
        """Return the repeats before the sharpest step in a range, if they are too many for chance.

        A logger may hold its reading while the sensor is handled, and the signal moves on.
        """
        sample, is_repeat = self.sharpest(first, stop), np.diff(self._values) == 0
        start = max(np.flatnonzero(~is_repeat[: sample - 1]), default=-1) + 2
        is_stuck = is_repeat.mean() ** (sample - start) < 1 / len(is_repeat)
        return slice(max(start, first), sample * is_stuck)

    def is_borne_out(self, jump: Jump, others: Indices) -> bool:
        """Say whether plain medians to both sides show a jump too. After a spike they do not."""
        first, stop = self._between(jump.sample, others)
        before, after = self._values[first : jump.sample], self._values[jump.sample : stop]
        change = float(np.median(after[: _WINDOW // 2]) - np.median(before[-(_WINDOW // 2) :]))
        return len(after) > _ONE_EVENT and change / jump.size > _BORNE_OUT

    def _between(self, sample: int, others: Indices) -> tuple[int, int]:
        """Return the range of samples about one that ends short of the ``others``."""
        first = max(others[others < sample - _ONE_EVENT] + _ONE_EVENT // 2, default=0)
        stop = min(others[others > sample + _ONE_EVENT] - _ONE_EVENT // 2, default=len(self._cells))
        return first, stop

    def sharpest(self, first: int, stop: int) -> int:
        """Return the sample with the sharpest step before it, in a range that starts above zero."""
        return first + int(self._surprise[first - 1 : stop - 1].argmax())

    def measure(self, sample: int, others: Indices) -> Jump:
        """Estimate the lasting change at a sample, by generalised least squares.

        The covariance is the series' own, so a daily cycle helps and does not hinder. The samples
        end short of the ``others``, where there are jumps too.
        """
        first, stop = self._between(sample, others)
        lags = self._cells[first:stop] - self._cells[sample]
        near = np.flatnonzero(np.abs(lags) < _WINDOW) + first
        near = near[np.abs(near - sample) < _WINDOW]
        lags, after = self._cells[near] - self._cells[sample], 1.0 * (near >= sample)
        if after.all():
            return Jump(sample, 0.0, math.inf)
        covariance = self._covariance[np.ix_(lags + _WINDOW, lags + _WINDOW)]
        disturbed = np.square(_TRANSIENT_SHARE * self._sharpness[sample - 1])
        for decay in (after * np.exp(-np.abs(lags) / time) for time in _TRANSIENTS):
            covariance += disturbed * np.outer(decay, decay)
        # Any reading may be wild while the sensor is handled.
        wild = steps.wildness(self._values[near], 2 * _ONE_EVENT + 1)
        handled = np.abs(near - sample + 0.5) < _ONE_EVENT
        covariance += np.diag(wild**2 * handled + _RIDGE * self._autocovariance[0])
        design = np.column_stack([after, np.ones(len(near))])
        weighted = np.linalg.solve(covariance, design)
        spread = np.linalg.inv(design.T @ weighted)
        levels = self._values[near] - np.where(handled, 0.0, steps.wildness(self._values[near], 5))
        size = spread[0] @ weighted.T @ (levels - levels[0])
        return Jump(sample, float(size), math.sqrt(max(spread[0, 0], 0.0)))

    @cached_property
    def _autocovariance(self) -> Array:
        """That of the steps from one interval to the next, at lags up to two windows."""
        differences = np.diff(self._values)
        limit = max(np.percentile(np.abs(differences), _CLIPPED), steps.resolution(self._values))
        usual = (np.diff(self._cells) == 1) & (np.abs(differences) <= limit)
        spaced = np.zeros(self._cells[-1] + 2 * _WINDOW)
        spaced[self._cells[:-1][usual]] = differences[usual]
        sums = correlate(spaced, spaced)[len(spaced) - 1 :][: 2 * _WINDOW]
        sums[0] += steps.resolution(self._values) ** 2
        return np.asarray(sums / max(np.count_nonzero(usual), 1))

    @cached_property
    def _covariance(self) -> Array:
        """That of the levels across a window, given its first."""
        of_steps = toeplitz(self._autocovariance)
        of_steps += _RIDGE * self._autocovariance[0] * np.eye(len(of_steps))
        return np.asarray(of_steps.cumsum(axis=0).cumsum(axis=1))


def _peaks(sizes: Array, reach: int) -> Indices:
    """Return the largest of the sizes within ``reach`` of each."""
    peaks = np.flatnonzero((sizes == maximum_filter1d(sizes, 2 * reach + 1)) & (sizes > 0))
    return np.asarray(peaks[np.diff(peaks, prepend=-reach - 1) > reach])


def _habit_of(sizes: Array, reach: int) -> float:
    """Return the size that a series reaches often enough for that to be its habit."""
    count = min(max(len(sizes) // _SAMPLES_FOR_A_HABIT, _HABIT // 2), _HABIT)
    return float(np.sort(np.r_[np.zeros(count), sizes[_peaks(sizes, reach)]])[-count])
