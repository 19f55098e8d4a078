"""The prior of one blink, as Markov Region Links. Times are seconds from its peak."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.gp.hyperparameters import Uniform
from gp_fault_tracker.gp.kernels import Constant, Kernel, Matern, SquaredExponential
from gp_fault_tracker.gp.mrl import Link, MarkovRegionLink

PRIORS = {
    "rise": Uniform(0.08, 0.35, log=True),
    "fall": Uniform(0.08, 0.35, log=True),
    "trough": Uniform(0.12, 0.45, log=True),
    "end": Uniform(0.6, 2.2),
    "depth": Uniform(0.05, 0.7, log=True),
}
"""A lid closes and opens in a few tenths of a second. The undershoot is the amplifier's high-pass
filter, so it is anything from absent to most of the peak."""
TOP = 0.1
"""Seconds that a blink spends near its peak."""
FLANK = 0.25
"""Seconds to either side of its peak in which it is mostly gone. A nearer peak is its own."""
MEMORY = 2.0
"""Seconds for which an amplifier remembers a blink or a pop, and over which the EEG is modelled."""
_WOBBLE = 0.2
"""How far a piece strays from the plain curve between its ends, as a share of its height."""
_SPAN = 2.5
"""The length scales in one piece: a bell has then all but reached zero at the far end."""


def blink_kernel(*, rise: float, fall: float, trough: float, end: float, depth: float) -> Kernel:
    """Return a blink whose peak has unit variance. It is zero up to ``-rise`` and from ``end``.

    It is two smooth pieces, joined at the peak by value alone. The second is the paper's fall
    plus an undershoot, with standard deviation ``depth`` at ``trough``.
    """
    nothing, at_rest = Constant(0.0), np.zeros((2, 2))
    closing, opening = (SquaredExponential(_WOBBLE**2, time / _SPAN) for time in (rise, fall))
    spike = MarkovRegionLink(
        [nothing, closing, opening, nothing],
        [Link(-rise, variance=0.0), Link(0.0, variance=1.0), Link(fall, "derivative", at_rest)],
    )
    sinking, recovering = (
        Matern((depth * _WOBBLE) ** 2, time / _SPAN, 2.5) for time in (trough, end - trough)
    )
    undershoot = MarkovRegionLink(
        [nothing, sinking, recovering, nothing],
        [
            Link(0.0, variance=0.0),
            Link(trough, "derivative", np.diag([depth, depth / end]) ** 2),
            Link(end, variance=0.0),
        ],
    )
    return spike + undershoot
