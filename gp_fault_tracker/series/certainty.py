"""When the bank may be believed: whether its model suits a series, and a fault is beyond doubt."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.episode import ALARM, Episode
from gp_fault_tracker.series import steps
from gp_fault_tracker.series.findings import LISTED_SDS
from gp_fault_tracker.series.scales import FEWEST_SAMPLES, Scales

_GUSTIEST = 1.45
"""A Gaussian series has a gustiness below this, whatever its length."""
_WORST_GUST = 2.0
"""The same if even its worst gust counts."""
_SUDDEN_SHARE = 0.1
"""A fault that comes to rest within this share of its time has started with a jump."""
MOST_JUMPS = 4
"""A series that makes more jumps of one size makes them by itself."""
_FAR = 2.0
"""A fault of this many times the healthy signal's whole range cannot be the reset of a drift."""


def is_gaussian(scales: Scales) -> bool:
    """Say whether a series has no more gusts than chance gives, but for two that may be faults."""
    return scales.gustiness < _GUSTIEST


def is_calm(scales: Scales) -> bool:
    """Say whether it has none at all."""
    return is_gaussian(scales) and scales.worst_gust < _WORST_GUST


def is_sure(
    run: Sequence[Episode[float]], probability: Array, healthy: Array, values: Array
) -> bool:
    """Judge the faults of one unbroken spell, which has this ``probability`` at its samples.

    ``healthy`` are the values before it, and ``values`` are all of them. A
    drift can be weather, and a lone jump can be the reset of a drift. So a fault is sure if it
    jumps both in and out, or if it jumps once and is far out.
    """
    largest = max(run, key=lambda episode: abs(episode.size))
    size = abs(largest.size)
    if probability.mean() < ALARM or size < LISTED_SDS * largest.size_sd:
        return False
    least = max(size, steps.SUDDEN * steps.jitter(values)) / 2
    jumps = int(np.count_nonzero(np.abs(steps.sharpness(values)) > least))
    if jumps > MOST_JUMPS + len(run):
        return False
    first, has_ended = run[0], run[-1].ended is not None
    starts_with_jump = first.kind == "bias"
    onset = math.inf if first.settled is None else first.settled - first.started
    if first.ended is not None and onset <= _SUDDEN_SHARE * (first.ended - first.started):
        return True
    is_far_out = len(healthy) >= FEWEST_SAMPLES and size > _FAR * np.ptp(steps.despiked(healthy))
    return bool((starts_with_jump or (has_ended and jumps)) and is_far_out)
