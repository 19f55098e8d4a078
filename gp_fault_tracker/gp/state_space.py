"""Stationary kernels as linear stochastic differential equations.

After Hartikainen and Sarkka, "Kalman filtering and smoothing solutions to temporal Gaussian
process regression models" (2010).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, singledispatch

import numpy as np
from scipy.linalg import block_diag, expm, solve_continuous_lyapunov

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.gp.kernels import Constant, Kernel, Matern, Product, SquaredExponential, Sum

SQUARED_EXPONENTIAL_ORDER = 6
"""The squared exponential has no finite state. This many leave a kernel error under 0.5%."""


@dataclass(frozen=True)
class StateSpace:
    """A process ``f = value @ x`` with ``dx = drift @ x dt + noise``.

    ``drift`` and the stationary ``covariance`` have shape (n, n), and ``value`` (n,).
    """

    drift: Array
    covariance: Array
    value: Array

    @property
    def size(self) -> int:
        """The number of states."""
        return len(self.value)

    @property
    def slope(self) -> Array:
        """The row that reads the derivative of ``f`` from the state."""
        return self.value @ self.drift

    @property
    def covariance_from_zero(self) -> Array:
        """The state's covariance given ``f = 0``, with which a drift enters its region."""
        cross = self.covariance @ self.value
        return np.asarray(self.covariance - np.outer(cross, cross) / (self.value @ cross))

    def step(self, interval: float) -> tuple[Array, Array]:
        """Return the transition matrix and the process noise over an interval."""
        transition = expm(self.drift * interval)
        return transition, self.covariance - transition @ self.covariance @ transition.T


def stack(*parts: StateSpace) -> StateSpace:
    """Put independent processes side by side in one state, whose value is their sum."""
    return StateSpace(
        block_diag(*(part.drift for part in parts)),
        block_diag(*(part.covariance for part in parts)),
        np.concatenate([part.value for part in parts]),
    )


@singledispatch
def state_space(kernel: Kernel) -> StateSpace:
    """Return the state-space form: exact, except for squared exponential and periodic kernels."""
    raise InputError(f"{kernel} has no state-space form")


@state_space.register
def _constant(kernel: Constant) -> StateSpace:
    return StateSpace(np.zeros((1, 1)), np.full((1, 1), float(kernel.variance)), np.ones(1))


@state_space.register
def _sum(kernel: Sum) -> StateSpace:
    return stack(state_space(kernel.left), state_space(kernel.right))


@state_space.register
def _product(kernel: Product) -> StateSpace:
    left, right = state_space(kernel.left), state_space(kernel.right)
    return StateSpace(
        np.kron(left.drift, np.eye(right.size)) + np.kron(np.eye(left.size), right.drift),
        np.asarray(np.kron(left.covariance, right.covariance)),
        np.outer(left.value, right.value).ravel(),
    )


@state_space.register
def _matern(kernel: Matern) -> StateSpace:
    unit = _with_poles((-1.0,) * round(kernel.smoothness + 0.5))
    return StateSpace(unit.drift * kernel.decay, unit.covariance * kernel.variance, unit.value)


@state_space.register
def _squared_exponential(kernel: SquaredExponential) -> StateSpace:
    # The inverse spectrum exp(w^2 / 2), cut to a polynomial in s = iw. Its stable half is ours.
    series = np.zeros(2 * SQUARED_EXPONENTIAL_ORDER + 1)
    series[::2] = [(-0.5) ** n / math.factorial(n) for n in range(SQUARED_EXPONENTIAL_ORDER + 1)]
    unit = _with_poles(tuple(root for root in np.roots(series[::-1]) if root.real < 0))
    return StateSpace(
        unit.drift / kernel.length_scale, unit.covariance * kernel.variance, unit.value
    )


@cache
def _with_poles(poles: tuple[complex, ...]) -> StateSpace:
    """Return white noise through an all-pole filter, scaled to unit variance."""
    identity = np.eye(len(poles))
    drift = np.eye(len(poles), k=1)
    drift[-1] = -np.real(np.poly(poles))[:0:-1]
    covariance = solve_continuous_lyapunov(drift, -np.diag(identity[-1]))
    return StateSpace(drift, (covariance + covariance.T) / (2 * covariance[0, 0]), identity[0])
