"""Judge the bank's story with only the past in view."""

from __future__ import annotations

import math
from itertools import takewhile
from typing import Literal

import numpy as np

from gp_fault_tracker.arrays import Array, Mask
from gp_fault_tracker.faults.model import HEALTHY
from gp_fault_tracker.series import steps
from gp_fault_tracker.series.certainty import MOST_JUMPS, is_calm, is_gaussian
from gp_fault_tracker.series.episodes import Story
from gp_fault_tracker.series.scales import Scales

Verdict = Literal["sure", "suspected", "weather"]
"""What the bank calls a fault is ``weather`` if it is only what the model cannot explain."""


class Judge:
    """A fault is sure if it began with a jump that the series is not in the habit of making.

    That holds after a calm past, of which the ``scales`` tell. Otherwise such a jump is only
    suspected. If the past was not Gaussian either, all else is weather.
    """

    def __init__(self, values: Array, resets: Mask, scales: Scales) -> None:
        self._resets, self._least = resets, steps.SUDDEN * scales.jitter
        self._trusts_model, self._is_calm = is_gaussian(scales), is_calm(scales)
        self._sharpness = np.abs(steps.sharpness(values))
        self._habit_from: dict[int, float] = {}
        """For each jump, the sample from which such jumps are known to be a habit."""

    def verdict(self, story: Story, sample: int, size: float, *, is_alarm: bool) -> Verdict:
        """Judge a fault of this ``size`` at a ``sample``, after the changes of the ``story``."""
        doubt: Verdict = "suspected" if self._trusts_model else "weather"
        spell = list(takewhile(lambda step: step[1].regime != HEALTHY, reversed(story)))
        jolts = [start for start, change in spell if change.kind == "jolt"]
        if not (is_alarm and jolts):
            return doubt
        onset = jolts[-1]
        if self._resets[onset : sample + 1].any():
            return "weather"
        if onset not in self._habit_from:
            alike = np.flatnonzero(self._sharpness > max(abs(size), self._least) / 2)
            known = alike[MOST_JUMPS:][:1] + steps.SHARPNESS_DELAY
            self._habit_from[onset] = min(known.tolist(), default=math.inf)
        if sample >= self._habit_from[onset]:
            return doubt
        is_bias = len(jolts) == len(spell) and abs(size) > self._least
        return "sure" if is_bias and self._is_calm else "suspected"
