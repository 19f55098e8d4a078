"""Check what is left after a bias is taken out. It should move as the signal around it does."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.series import steps
from gp_fault_tracker.series.findings import EVEN, Findings
from gp_fault_tracker.series.jumps import LASTING_SDS
from gp_fault_tracker.series.scales import FEWEST_SAMPLES

_FITS = math.log(1.4)
"""The log of a gain that may be the signal's own doing. It is allowed for in the band alone.

So is a larger one if the signal often varies so much, and what is left stays within its range.
"""


def with_gain(found: Findings, times: Array, values: Array) -> Findings:
    """Widen each bias's band by any change of gain, and only suspect one that needs such a change.

    The jumps measure the fault at the readings beside them. With a gain ``g``, it grows by
    ``1 - 1 / g`` of how far a reading is from those.
    """
    left = values - found.sure - found.suspected
    calm = np.where(steps.spikes(left, steps.jitter(values)), steps.despiked(left), left)
    found = found + Findings.none(len(times))  # A copy.
    ends = {each.ended for each in found.episodes if each.kind != "drift"}
    for ended in (end for end in ends if end is not None):
        spell = [each for each in found.episodes if each.ended == ended]  # They all end together.
        episode = max(spell, key=lambda each: abs(each.size))
        # Several samples may share the time of a jump.
        own = np.flatnonzero((times >= spell[0].started) & (times <= ended) & (left != values))
        if len(own) < FEWEST_SAMPLES:
            continue
        first, stop = int(own[0]), int(own[-1]) + 1
        stop -= times[stop - 1] == ended != times[stop - 2]  # There another fault has begun.
        rows, (log_gain, sd) = slice(first, stop), _log_gain(calm, first, stop)
        level = float(calm[first] + calm[stop - 1]) / 2
        swing = calm[rows] - level
        stretch = -math.expm1(-log_gain) * swing
        # Any bias may also be a gain about zero, which the jumps measure far better.
        share = episode.size / (level + episode.size or math.inf)
        is_possible = share < 1 and abs(math.log1p(-share) + log_gain) < LASTING_SDS * sd + _FITS
        doubt = np.maximum(stretch**2, (is_possible * share * swing) ** 2)
        found.variance[rows] += doubt + (sd * swing * math.exp(-max(log_gain, 0.0))) ** 2
        outside = np.delete(calm, rows)
        beyond = np.ptp(calm) - np.ptp(outside)
        is_usual = abs(log_gain) < LASTING_SDS * sd and beyond < LASTING_SDS * episode.size_sd
        if abs(log_gain) < _FITS or is_usual:
            continue
        found.suspected[rows] += found.sure[rows] + stretch
        lost = -math.expm1(min(log_gain, 0.0))  # A sensor that is stuck shows none of the swing.
        found.variance[rows] += (lost * steps.spread(outside)) ** 2
        found.sure[rows], found.probability[rows] = 0.0, np.minimum(found.probability[rows], EVEN)
        found.episodes = [
            replace(each, subtracted=False, gain=math.exp(log_gain)) if each in spell else each
            for each in found.episodes
        ]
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
