"""Model selection that keeps a fault from being learnt as part of the signal.

A drift has no jump to give it away, so scales learnt from all of a series explain it as signal.
Scales from a calmer stretch need the fault, and may explain more with it. The marginal likelihood
chooses between these candidates.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.series.model import fault_model
from gp_fault_tracker.series.readings import take_readings
from gp_fault_tracker.series.robust_bank import RobustBank
from gp_fault_tracker.series.scales import Scales
from gp_fault_tracker.series.steps import watched_span

_CALMER = 1.25
"""A candidate with a spread smaller by this factor gets a head start, and any other a handicap.

A steady one gets it twice: a ramp out of a steady signal is worth listing, even at even odds.
"""
_HEAD_START = 3.0
"""The log likelihood that a few variances gain merely by being fitted to the samples that judge."""
_JUDGING_SAMPLES = 400
"""Rivals differ in their slow parts, which a series thinned to this length still shows."""


def best_scales(
    scales: Scales, candidates: Iterable[Scales | None], times: Array, values: Array
) -> Scales:
    """Return the ``scales`` learnt from these samples, or a candidate that explains them better."""

    def merit(each: Scales) -> float:
        calmer = _CALMER * each.spread * each.unit < scales.spread * scales.unit
        return _log_evidence(each, times, values) + _HEAD_START * (
            1 + each.steady if calmer else -1
        )

    merits = {merit(each): each for each in candidates if each}
    if not merits or max(merits) < _log_evidence(scales, times, values):
        return scales
    winner = merits[max(merits)]
    # A calm stretch says how far the signal strays, but not how noisy or gusty it can get.
    noise = scales.noise_variance * (scales.unit / winner.unit) ** 2
    return replace(
        winner,
        noise_variance=max(winner.noise_variance, noise),
        gustiness=max(winner.gustiness, scales.gustiness),
    )


def _log_evidence(scales: Scales, times: Array, values: Array) -> float:
    """Return the log likelihood of a thinned series, with its faults marginalised."""
    stride = math.ceil(len(times) / _JUDGING_SAMPLES)
    times, values = times[::stride], values[::stride]
    bank = RobustBank(fault_model(scales, watched_span(times), stride), scales)
    count = sum(1 for _ in bank.read(take_readings(times, values, scales, 1)))
    return bank.log_likelihood - count * math.log(scales.unit)
