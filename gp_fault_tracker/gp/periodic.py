"""The periodic kernel, and its state-space form as a set of oscillators.

The form is after Solin and Sarkka, "Explicit link between periodic covariance functions and
state space models" (2014).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.gp.kernels import Constant, Stationary, require_positive
from gp_fault_tracker.gp.state_space import StateSpace, stack, state_space

_DROPPED_VARIANCE = 5e-3
"""The share of variance left in harmonics that get no state. It bounds the kernel's error."""
_MAX_HARMONICS = 64
"""Each costs two states. This many reach down to a length scale of 0.05."""


@dataclass(frozen=True)
class Periodic(Stationary):
    """``k = variance * exp(-2 sin^2(pi d / period) / length_scale^2)``.

    ``length_scale`` has no unit: near 1 the cycle has three harmonics, and below that more.
    """

    variance: float = 1.0
    length_scale: float = 1.0
    period: float = 1.0

    def __post_init__(self) -> None:
        require_positive("variance", self.variance, or_zero=True)
        require_positive("length_scale", self.length_scale)
        require_positive("period", self.period)

    def _profile(self, lag: Array, order: int) -> Array:
        rate = math.tau / self.period
        sine, cosine = (wave(rate * lag) / self.length_scale**2 for wave in (np.sin, np.cos))
        factor = (1.0, -sine, sine * sine - cosine)[order]
        decay = np.exp(cosine - self.length_scale**-2)
        return np.asarray(self.variance * rate**order * factor * decay)


@state_space.register
def _periodic(kernel: Periodic) -> StateSpace:
    level, *harmonics = kernel.variance * _harmonic_shares(kernel.length_scale)
    turn = math.tau / kernel.period * np.array([[0.0, -1.0], [1.0, 0.0]])
    oscillators = (
        StateSpace(number * turn, variance * np.eye(2), np.array([1.0, 0.0]))
        for number, variance in enumerate(harmonics, start=1)
    )
    return stack(state_space(Constant(level)), *oscillators)


def _harmonic_shares(length_scale: float) -> Array:
    """Return the unit kernel's cosine series, from the constant term up to where it may be cut."""
    points = 8 * _MAX_HARMONICS  # So many that what aliases onto the kept terms is negligible.
    cycle = Periodic(1.0, length_scale)(0.0, np.arange(points) / points)[0]
    shares = np.fft.rfft(cycle).real[: _MAX_HARMONICS + 1] / points
    shares[1:] *= 2
    enough = np.flatnonzero(np.cumsum(shares) > 1 - _DROPPED_VARIANCE)
    if not len(enough):
        raise InputError(
            f"a periodic length_scale of {length_scale} needs over {_MAX_HARMONICS} harmonics"
        )
    return np.asarray(shares[: max(int(enough[0]), 1) + 1])
