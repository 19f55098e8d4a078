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

SPIKE = 0
"""The state of a disturbance that lasts for one sample. It is no fault."""
TRANSIENT = 1
"""The state of a disturbance that fades as the signal's own swings do. It is no fault either."""
_INSTANT = 1e3
"""A decay rate that leaves nothing of a spike after the shortest interval."""
_LONGEST_TRANSIENT = 0.02
"""Of the horizon. A transient that lasted longer could not be told from a bias."""
_SHORTEST_HORIZON = 200.0
"""Intervals. A series is no likelier to have a fault for being very short."""

_SPREADS = 1.5
"""The size of a typical fault, in spreads of the signal."""
_LEAST_SIZE = 20.0
"""Prediction errors. On a quiet signal, a typical fault is still well above the noise."""
_FASTEST_DRIFT = 10.0
"""Readings. Anything faster is a jolt."""
_DRIFTS = 0.05
"""Drifts per horizon, for each of the two faster speeds."""
_JOLTS = 0.6
"""Jumps per horizon."""
_RECOVERIES = 3.0
"""Recoveries per horizon. They are the most frequent, because most faults are temporary."""
CREEP = 0.3
"""Drifts per horizon that are as slow as the horizon itself. Most sensors creep, and only because
it is expected can a recalibration be told from the start of a bias."""
_FAR_CREEP = 6.0
"""A creep that leaves the signal far behind. Only on a steady signal is that no wandering."""
_RESET_TRANSIENTS = 0.8
"""The share of resets that disturb the signal too, as whoever handles a sensor usually does."""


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
        reset_transients=_RESET_TRANSIENTS,
    )
    fading = 1 / min(scales.memory, _LONGEST_TRANSIENT * horizon)
    unusual = StateSpace(np.diag([-_INSTANT, -fading]), np.zeros((2, 2)), np.ones(2))
    signal = stack(unusual, state_space(scales.kernel))
    transient = np.zeros((signal.size, signal.size))
    transient[TRANSIENT, TRANSIENT] = scales.swing**2
    return FaultModel(signal, prior, transient=transient)
