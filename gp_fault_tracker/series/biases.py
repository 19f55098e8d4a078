"""Faults of a series that the Gaussian model does not explain. Only its jumps can be judged."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.series import steps
from gp_fault_tracker.series.findings import EVEN, Findings
from gp_fault_tracker.series.jumps import Jump, Jumps

_MISMATCH = 0.25
"""The share of their size by which two jumps may differ and still undo each other."""
_LEAST_SIZE = 0.5
"""SDs of the series. Two smaller jumps that match may be two recalibrations."""
_STANDS_OUT = 1.5
"""How much larger a bias is than any jump that nothing undoes. Otherwise two match by chance."""
_LIVELINESS = 4.0
"""A biased sensor still follows the signal: its steps are within this factor of the others."""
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
    matches = [False, *(undoes(*pair) for pair in pairwise(jumps)), False]
    alone = (jump for k, jump in enumerate(jumps) if not (matches[k] or matches[k + 1]))
    unmatched = max((abs(jump.size) for jump in alone), default=0.0)
    since, index = 0, 0
    while index < len(jumps):
        jump = jumps[index]
        if matches[index + 1]:
            end = jumps[index + 1]
            # Of three jumps that match, either two may be the bias.
            chain = next(k for k, match in enumerate(matches[index + 1 :]) if not match)
            is_sure = chain % 2 == 1 and abs(jump.size) > _STANDS_OUT * unmatched
            is_sure = is_sure and _is_plain(values, jump, end)
            is_sure = is_sure and not _may_be_a_reset(values, since, jump, end)
            found += bias_between(jump, end, times, is_sure=is_sure)
            since, index = end.sample, index + 2
        else:
            stop = jumps[index + 1].sample if index + 1 < len(jumps) else len(times)
            found += _lone_jump(times, values, jump, since, stop)
            since, index = jump.sample, index + 1
    return found


def _is_plain(values: Array, first: Jump, second: Jump) -> bool:
    inside = steps.despiked(values[first.sample : second.sample])
    outside = np.delete(steps.despiked(values), slice(first.sample, second.sample))
    own, usual = (np.abs(np.diff(part)).mean() for part in (inside, outside))
    is_lively = usual / _LIVELINESS <= own <= usual * _LIVELINESS
    return bool(is_lively and abs(first.size) > _LEAST_SIZE * np.std(outside))


def _may_be_a_reset(values: Array, since: int, first: Jump, second: Jump) -> bool:
    """Say whether the series is clearly calmer if the first jump ended a drift, and began no bias.

    The second then ends a drift the other way, or begins a bias.
    """
    calm, samples = steps.despiked(values)[since:], np.arange(since, len(values))
    before, after = samples < first.sample, samples >= second.sample
    between = ~(before | after)
    drift = np.interp(samples, [since, first.sample], [0.0, -first.size]) * before
    back = np.interp(samples, [first.sample, second.sample], [0.0, -second.size]) * between
    rivals = (np.std(calm - drift - later) for later in (back, second.size * after))
    return bool(min(rivals) < _CALMER * np.std(calm - first.size * between))


def _lone_jump(times: Array, values: Array, jump: Jump, since: int, stop: int) -> Findings:
    """Suspect the likelier of a drift that the jump reset and a bias that it began.

    The band allows for both.
    """
    sample, count = jump.sample, len(times)
    before = values[since:sample]
    crept = float(np.median(before[-(len(before) // 10 + 1) :]) - np.median(before))
    ramp = np.interp(times, times[[since, sample]], [0.0, -jump.size]) * (np.arange(count) < sample)
    if crept / jump.size >= 0:
        found = _bias(times, sample, stop, jump.size, jump.sd, is_sure=False)
        found.variance += EVEN * ramp**2
        return found
    found, ended = Findings.none(count), float(times[sample])
    found.suspected, found.variance = ramp, EVEN * ramp**2
    found.variance[sample:stop] = EVEN * jump.size**2
    found.probability[since:sample] = EVEN
    drift = Episode(
        kind="drift",
        detected=ended,
        started=float(times[since]),
        ended=ended,
        size=-jump.size,
        size_sd=jump.sd,
        subtracted=False,
    )
    found.episodes.append(drift)
    return found
