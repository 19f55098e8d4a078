"""Keep a fault from being learnt as part of the signal.

A drift has no jump to give it away, so scales learnt from all of a series explain it as signal.
Scales from a calmer stretch are their rivals: they need the fault, and may explain more with it.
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

_CALMER = 1.25
"""A rival's spread must be smaller by this factor, or there is no fault for it to reveal."""
_HEAD_START = 3.0
"""The log likelihood that a few variances gain merely by being fitted to the samples that judge."""
_JUDGING_SAMPLES = 400
"""Rivals differ in their slow parts, which a series thinned to this length still shows."""


def best_scales(
    scales: Scales, rivals: Iterable[Scales | None], times: Array, values: Array
) -> Scales:
    """Return the ``scales`` learnt from these samples, or a rival that explains them better."""
    spread = scales.spread * scales.unit
    calmer = [each for each in rivals if each and _CALMER * each.spread * each.unit < spread]
    if not calmer:
        return scales
    evidence = [_log_evidence(each, times, values) for each in calmer]
    if max(evidence) < _log_evidence(scales, times, values) - _HEAD_START:
        return scales
    winner = calmer[evidence.index(max(evidence))]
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
    bank = RobustBank(fault_model(scales, times[-1] - times[0], stride), scales)
    count = sum(1 for _ in bank.read(take_readings(times, values, scales, 1)))
    return bank.log_likelihood - count * math.log(scales.unit)
