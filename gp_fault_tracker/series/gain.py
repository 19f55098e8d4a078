"""Check what is left after a bias is taken out. It should move as the signal around it does."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.series import steps
from gp_fault_tracker.series.findings import EVEN, Findings
from gp_fault_tracker.series.scales import FEWEST_SAMPLES

_FITS = math.log(1.4)
"""The log of a gain that is allowed for in the band alone, or up to twice this if the signal
itself varies so much."""


def with_gain(found: Findings, times: Array, values: Array) -> Findings:
    """Widen each bias's band by any change of gain, and only suspect one that needs such a change.

    The jumps measure the fault at the readings beside them. With a gain ``g``, it grows by
    ``1 - 1 / g`` of how far a reading is from those.
    """
    left = values - found.sure - found.suspected
    calm = np.where(steps.spikes(left, steps.jitter(values)), steps.despiked(left), left)
    found = found + Findings.none(len(times))  # A copy.
    for number, episode in enumerate(found.episodes):
        if episode.kind == "drift" or episode.ended is None:
            continue
        first, stop = np.searchsorted(times, [episode.started, episode.ended]).tolist()
        if stop - first < FEWEST_SAMPLES:
            continue
        rows, (log_gain, sd) = slice(first, stop), _log_gain(calm, first, stop)
        level = float(calm[first] + calm[stop - 1]) / 2
        swing = calm[rows] - level
        stretch = -math.expm1(-log_gain) * swing
        found.variance[rows] += (sd * swing * math.exp(-max(log_gain, 0.0))) ** 2
        if abs(log_gain) < min(max(_FITS, 2 * sd), 2 * _FITS):
            # Such a bias may also be a gain about zero, which the jumps measure far better.
            share = episode.size / (level + episode.size or math.inf)
            about_zero = share * (share < 1 and abs(math.log1p(-share) + log_gain) < 3 * sd + _FITS)
            found.variance[rows] += np.maximum(stretch**2, (about_zero * swing) ** 2)
            continue
        found.suspected[rows] += found.sure[rows] + stretch
        found.sure[rows], found.probability[rows] = 0.0, np.minimum(found.probability[rows], EVEN)
        found.episodes[number] = replace(episode, subtracted=False, gain=math.exp(log_gain))
    return found


def _log_gain(values: Array, first: int, stop: int) -> tuple[float, float]:
    """Compare the size of the steps in a range with those beside it.

    The SD is that of the same comparison, made for like stretches of the rest of the series.
    """
    sizes = np.abs(np.diff(values)) + steps.resolution(values) / len(values)
    inside, rest = sizes[first : stop - 1], np.delete(sizes, slice(max(first - 1, 0), stop))
    length = max(min(len(inside), len(rest) // 8), 1)
    beside = rest[max(first - length, 0) : first + length]
    logs = np.log(np.convolve(rest, np.ones(length), "valid"))
    others = logs[length:-length] - (logs[: -2 * length] + logs[2 * length :]) / 2
    sd = float(np.sqrt(np.mean(others**2))) if len(others) else 0.0
    return float(np.log(inside.mean() / beside.mean())), sd
