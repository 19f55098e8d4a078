"""The faults to expect in a series, in proportion to its signal and its length.

Rates are per horizon, the span of time in view, so a prior fits a minute's log as well as a year's.
"""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.faults.model import FaultModel
from gp_fault_tracker.faults.prior import Drift, FaultPrior, Jolt
from gp_fault_tracker.gp.kernels import Matern
from gp_fault_tracker.gp.state_space import StateSpace, stack, state_space
from gp_fault_tracker.series.scales import Scales

SPIKE, UPSET = 0, 1
"""Two states that are zero until something unusual happens. A spike lasts for one sample, and an
upset fades as the signal's own swings do. Neither is a fault."""
_INSTANT = 1e3
"""A decay rate that leaves nothing of a spike after the shortest interval."""
_LONGEST_UPSET = 0.02
"""Of the horizon. An upset that lasted longer could not be told from a bias."""
_SHORTEST_HORIZON = 200.0
"""Intervals. A series is no likelier to have a fault for being very short."""

_SPREADS, _LEAST_SIZE = 1.5, 20.0
"""A typical fault is 1.5 spreads of the signal, and on a quiet one, still well above the noise."""
_FASTEST_DRIFT = 10.0
"""Readings. Anything faster is a jolt."""
_DRIFTS, _JOLTS, _RECOVERIES = 0.05, 0.6, 3.0
"""Per horizon. Recoveries are the most frequent, because most faults are temporary."""
CREEP = 0.3
"""Drifts per horizon that are as slow as the horizon itself. Most sensors creep, and only because
it is expected can a recalibration be told from the start of a bias."""
_FAR_CREEP = 6.0
"""A creep that leaves the signal far behind. Only on a steady signal is that no wandering."""
_JOLT_UPSETS, _RESET_UPSETS = 0.02, 0.8
"""Whoever resets a drifting sensor usually disturbs what it measures. A bias comes and goes by
itself, and seldom does."""


def fault_model(
    scales: Scales, span: float, stride: int = 1, *, creep: float = CREEP
) -> FaultModel:
    """Return the model for a ``span`` of time, of which every ``stride``-th sample is read."""
    horizon = max(span / scales.interval, _SHORTEST_HORIZON)
    size = max(_SPREADS * scales.spread, _LEAST_SIZE)
    fastest = _FASTEST_DRIFT * stride
    # Lengths, scales and rates. The middle drift is larger, so that it also covers steep ramps.
    middle = math.sqrt(fastest * horizon)
    drifts = [(fastest, size, _DRIFTS), (middle, 3 * size, _DRIFTS), (horizon, size, creep)]
    if scales.steady:
        drifts.append((horizon, _FAR_CREEP * size, creep))
    # Scales and their shares: jumps of every order of magnitude occur, the huge ones seldom.
    jolts = ((math.sqrt(size), 0.2), (size, 0.65), (15 * size, 0.13), (3000 * size, 0.02))
    prior = FaultPrior(
        drifts=tuple(
            Drift(Matern(1.0, length, 2.5), (scale,), rate / horizon, duration=2 * length)
            for length, scale, rate in drifts
        ),
        jolts=tuple(Jolt((scale,), share * _JOLTS / horizon) for scale, share in jolts),
        recovery_rate=_RECOVERIES / horizon,
        return_share=0.0,  # A drift that shrinks back ends in a snap of no size.
        jolt_upsets=_JOLT_UPSETS,
        reset_upsets=_RESET_UPSETS,
    )
    fading = 1 / min(scales.memory, _LONGEST_UPSET * horizon)
    unusual = StateSpace(np.diag([-_INSTANT, -fading]), np.zeros((2, 2)), np.ones(2))
    signal = stack(unusual, state_space(scales.kernel))
    upset = np.zeros((signal.size, signal.size))
    upset[UPSET, UPSET] = scales.swing**2
    return FaultModel(signal, prior, upset=upset)
