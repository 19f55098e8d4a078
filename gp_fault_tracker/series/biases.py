"""Faults of a series that the Gaussian model does not explain. Only its jumps can be judged."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.series import steps
from gp_fault_tracker.series.findings import EVEN, Findings
from gp_fault_tracker.series.jumps import Jump, Jumps

_MISMATCH = 0.25
"""The share of their size by which two jumps may differ and still undo each other."""
_WIDER = 1.4
"""The factor by which taking out a drift may widen the signal, which may trend the other way."""
_CALMER = 0.9
"""The share of the SD that a bias leaves, below which a rival account of its jumps casts doubt."""


def undoes(first: Jump, second: Jump) -> bool:
    """Say whether two jumps are equal and opposite."""
    allowed = _MISMATCH * abs(first.size - second.size) / 2 + math.hypot(first.sd, second.sd)
    return first.size * second.size < 0 and abs(first.size + second.size) < allowed


def bias_between(first: Jump, second: Jump, times: Array, *, is_sure: bool) -> Findings:
    """Return the bias that starts with one jump and ends with the other."""
    weights = 1 / np.square([first.sd, second.sd])
    size = float(np.average([first.size, -second.size], weights=weights))
    sd = math.hypot(weights.sum() ** -0.5, (first.size + second.size) / 2)
    return _bias(times, first.sample, second.sample, size, sd, is_sure=is_sure)


def _bias(
    times: Array, start: int, stop: int, size: float, sd: float, *, is_sure: bool
) -> Findings:
    found, began = Findings.none(len(times)), float(times[start])
    (found.sure if is_sure else found.suspected)[start:stop] = size
    found.variance[start:stop] = sd**2 + (0.0 if is_sure else EVEN * size**2)
    found.probability[start:stop] = 1.0 if is_sure else EVEN
    ended = float(times[stop]) if stop < len(times) else None
    found.episodes.append(
        Episode(
            kind="bias",
            detected=began,
            started=began,
            settled=began,
            ended=ended,
            size=size,
            size_sd=sd,
            subtracted=is_sure,
        )
    )
    return found


def find_biases(times: Array, values: Array) -> Findings:
    """Return what the unusual jumps show. Only one that a second undoes is sure to be a bias."""
    jumps, found = Jumps(times, values).unusual(), Findings.none(len(times))
    ends: dict[Jump, Jump] = {}
    for first, second in pairwise(jumps):
        if first not in ends.values() and undoes(first, second):
            ends[first] = second
    alone, since = [jump for jump in jumps if jump not in {*ends, *ends.values()}], 0
    for jump in sorted([*ends, *alone]):
        if end := ends.get(jump):
            is_sure = _stands_out(values, since, jump, end, alone)
            found += bias_between(jump, end, times, is_sure=is_sure)
        else:
            back = (j.sample for j in jumps if j.sample > jump.sample and j.size * jump.size < 0)
            found += _lone_jump(times, values, jump, since, next(back, len(times)))
        since = (end or jump).sample
    return found


def _stands_out(values: Array, since: int, first: Jump, second: Jump, alone: list[Jump]) -> bool:
    """Judge two jumps by what lies within twice their span of them, however long the series is.

    Beside a lone jump of about their size, they may match by chance. Within the signal's own SD,
    they may be two recalibrations.
    """
    span = 2 * (second.sample - first.sample)
    start, stop = max(first.sample - span, 0), second.sample + span
    if any(start <= j.sample < stop and abs(j.size) > abs(first.size) / 2 for j in alone):
        return False
    outside = np.r_[values[start : first.sample], values[second.sample : stop]]
    is_large = abs(first.size) > steps.spread(outside)
    return bool(is_large and not _may_be_a_reset(values[:stop], since, first, second))


def _may_be_a_reset(values: Array, since: int, first: Jump, second: Jump) -> bool:
    """Say whether the series is clearly calmer if the first jump ended a drift, and began no bias.

    The second then ends a drift the other way, or begins a bias.
    """
    calm, samples = steps.despiked(values)[since:], np.arange(since, len(values))
    before, after = samples < first.sample, samples >= second.sample
    between = ~(before | after)
    drift = np.interp(samples, [since, first.sample], [0.0, -first.size]) * before
    back = np.interp(samples, [first.sample, second.sample], [0.0, -second.size]) * between
    rivals = (steps.spread(calm - drift - later) for later in (back, second.size * after))
    return bool(min(rivals) < _CALMER * steps.spread(calm - first.size * between))


def may_hold_drift(values: Array, size: float) -> bool:
    """Say whether these values may hold such a drift. Taking out one that is not there adds it."""
    calm = steps.despiked(values)
    return steps.spread(calm - np.linspace(0, size, len(calm))) <= _WIDER * steps.spread(calm)


def _lone_jump(times: Array, values: Array, jump: Jump, since: int, stop: int) -> Findings:
    """Suspect the likelier of a drift that the jump reset and a bias that it began.

    It is a drift only if the values before it hold one. The band allows for both.
    """
    sample, count = jump.sample, len(times)
    ramp = np.interp(times, times[[since, sample]], [0.0, -jump.size]) * (np.arange(count) < sample)
    # It may be a gain that changed, if the readings have a zero.
    swell = (
        (values[sample:stop] / max(values[sample], abs(jump.size))).clip(1)
        if values.min() > 0
        else 1.0
    )
    if not may_hold_drift(values[since:sample], -jump.size):
        found = _bias(times, sample, stop, jump.size, jump.sd, is_sure=False)
        found.variance = found.variance + EVEN * ramp**2
        found.variance[sample:stop] *= swell**2
        found.episodes = [replace(found.episodes[0], either_side=True)]
        return found
    found, ended = Findings.none(count), float(times[sample])
    found.suspected, found.variance = ramp, EVEN * ramp**2
    found.variance[sample:stop] = EVEN * (swell * jump.size) ** 2
    found.probability[since:sample] = EVEN
    drift = Episode(
        kind="drift",
        detected=ended,
        started=float(times[since]),
        ended=ended,
        size=-jump.size,
        size_sd=jump.sd,
        subtracted=False,
        either_side=True,
    )
    found.episodes.append(drift)
    return found
