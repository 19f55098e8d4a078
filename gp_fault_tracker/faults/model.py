"""A fault prior in state-space form: the Markov Region Link as maps at the boundaries.

The state is ``[signal, held bias, drift]``, and the fault is the held bias plus the drift's value.
A hypothesis is in one regime at a time. A change of regime is a linear map with added noise,
applied at the sample before the first one that it affects.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.prior import FaultPrior
from gp_fault_tracker.gp.state_space import StateSpace, state_space

HEALTHY = 0
"""The regime with no fault."""
BIAS = 1
"""The regime in which a fault is held."""
FIRST_DRIFT = 2
"""The prior's drift ``k`` is regime ``FIRST_DRIFT + k``."""


@dataclass(frozen=True)
class Change:
    """A way into ``regime``. ``variant`` indexes the prior's drifts, jolts or boundary ratios."""

    kind: Literal["stay", "drift", "jolt", "settle", "snap", "return"]
    regime: int
    variant: int = 0
    transient: bool = False


History = tuple[tuple[float, Change], ...]
"""A hypothesis's changes with their times, oldest first."""


class FaultModel:
    """The matrices of every change, stacked so that a bank can index them.

    ``changes[r]`` stays in regime ``r``, for each of the ``regimes``; real changes follow.
    ``fault_rows``, shape (components, states), reads the fault from a state. ``transient`` is the
    covariance that a change adds to the signal's states when it disturbs them.
    """

    def __init__(
        self, signal: StateSpace, prior: FaultPrior, transient: Array | float = 0.0
    ) -> None:
        self.signal, self.prior, self._transient = signal, prior, transient
        self._drifts = [state_space(drift.kernel) for drift in prior.drifts]
        value = self._drifts[0].value if self._drifts else np.zeros(0)
        if not all(np.array_equal(drift.value, value) for drift in self._drifts):
            raise ValueError("the drift kernels of one prior must be of one family")
        components = np.eye(prior.dimension)
        self._held = slice(signal.size, signal.size + prior.dimension)
        self._moving = slice(self._held.stop, None)
        self.size = self._held.stop + prior.dimension * len(value)
        self.drift_rows = np.zeros((prior.dimension, self.size))
        self.drift_rows[:, self._moving] = np.kron(components, value)
        self.fault_rows = self.drift_rows.copy()
        self.fault_rows[:, self._held] = components

        self.regimes = FIRST_DRIFT + len(prior.drifts)
        self.changes = [
            *(Change("stay", regime) for regime in range(self.regimes)),
            *(Change("drift", FIRST_DRIFT + k, k) for k in range(len(prior.drifts))),
            *(Change("jolt", BIAS, k) for k in range(len(prior.jolts))),
            *(Change("settle", BIAS, k) for k in range(len(prior.boundary_ratios))),
            Change("snap", HEALTHY),
            Change("return", HEALTHY),
        ]
        if prior.jolt_transients or prior.reset_transients:
            sudden = [change for change in self.changes if change.kind in ("jolt", "snap")]
            self.changes += [replace(change, transient=True) for change in sudden]
        self._rates = np.array(
            [[self._rate(regime, c) for c in self.changes] for regime in range(self.regimes)]
        )
        self._maps, self._kicks = map(
            np.array, zip(*map(self._boundary, self.changes), strict=True)
        )
        # Sample intervals repeat, and a matrix exponential costs more than a filter step.
        self.step = lru_cache(maxsize=256)(self._step)
        self.chances = lru_cache(maxsize=256)(self._chances)
        self._reached = lru_cache(maxsize=256)(self._variance_reached)

    def _rate(self, regime: int, change: Change) -> float:
        prior = self.prior
        ending = 1 / prior.drifts[regime - FIRST_DRIFT].duration if regime >= FIRST_DRIFT else 0.0
        is_reset = ending and change.kind == "snap"
        transients = prior.reset_transients if is_reset else prior.jolt_transients
        share = transients if change.transient else 1 - transients
        match change.kind:
            case "drift" if change.regime != regime:
                return prior.drifts[change.variant].rate
            case "jolt":
                return prior.jolts[change.variant].rate * share
            case "settle":
                return ending * (1 - prior.return_share) / len(prior.boundary_ratios)
            case "return":
                return ending * prior.return_share
            case "snap" if regime != HEALTHY:
                return prior.recovery_rate * share
        return 0.0

    def _boundary(self, change: Change) -> tuple[Array, Array]:
        """Return the linear map of a change and the covariance that it adds."""
        linear, kick = np.eye(self.size), np.zeros((self.size, self.size))
        if change.kind != "stay":
            linear[self._held] = 0.0 if change.regime == HEALTHY else self.fault_rows
            linear[self._moving] = 0.0
        if change.kind == "jolt":
            kick[self._held, self._held] = np.diag(self.prior.jolts[change.variant].scale) ** 2
        elif change.kind == "drift":
            entry = self._drifts[change.variant].covariance_from_zero
            kick[self._moving, self._moving] = self._scaled(change.variant, entry)
        if change.transient:
            kick[: self.signal.size, : self.signal.size] = self._transient
        return linear, kick

    def _scaled(self, drift: int, covariance: Array) -> Array:
        return _blocks(np.square(self.prior.drifts[drift].scale), covariance)

    def _step(self, interval: float) -> tuple[Array, Array]:
        """Return each change's transition and noise over an interval, (changes, states, states)."""
        flow = np.tile(np.eye(self.size), (self.regimes, 1, 1))
        noise = np.zeros_like(flow)
        signal, moving = slice(self.signal.size), self._moving
        flow[:, signal, signal], noise[:, signal, signal] = self.signal.step(interval)
        for k, drift in enumerate(self._drifts):
            transition, added = drift.step(interval)
            flow[FIRST_DRIFT + k, moving, moving] = _blocks(
                np.ones(self.prior.dimension), transition
            )
            noise[FIRST_DRIFT + k, moving, moving] = self._scaled(k, added)
        regimes = [change.regime for change in self.changes]
        flow, noise = flow[regimes], noise[regimes]
        return flow @ self._maps, flow @ self._kicks @ flow.transpose(0, 2, 1) + noise

    def _chances(self, since_branching: float) -> Array:
        """Return the probability of each change within a time, shape (regimes, changes)."""
        total = np.maximum(self._rates.sum(axis=1), np.finfo(float).tiny)
        chances: Array = self._rates * (-np.expm1(-total * since_branching) / total)[:, None]
        np.fill_diagonal(chances, np.exp(-total * since_branching))
        return chances

    def link(
        self, change: Change, history: History, time: float
    ) -> tuple[Array, Array, float] | None:
        """Say how a change at ``time`` constrains the drift that it ends, if it does.

        Returns the rows that read the boundary value, that value's prior variance, and K_B as a
        multiple of that variance.
        """
        if change.kind == "return":
            return self.fault_rows, self._prior_variance(history, time), 0.0
        if change.kind == "settle" and (ratio := self.prior.boundary_ratios[change.variant]) != 1:
            return self.drift_rows, self._prior_variance(history[-1:], time), ratio
        return None

    def _variance_reached(self, variant: int, duration: float) -> Array:
        drift = self.prior.drifts[variant]
        variance, covariance = drift.kernel([0.0], [0.0, duration])[0]
        return np.asarray(np.square(drift.scale) * (variance - covariance**2 / variance))

    def _prior_variance(self, history: History, time: float) -> Array:
        """Return the variance that these changes give the fault by ``time``, before any data."""
        total, latest = np.zeros(self.prior.dimension), np.zeros(self.prior.dimension)
        ends = [start for start, _ in history[1:]] + [time]
        for (start, change), end in zip(history, ends, strict=True):
            if change.kind == "drift":
                latest = self._reached(change.variant, end - start)
                total += latest
            elif change.kind == "jolt":
                total += np.square(self.prior.jolts[change.variant].scale)
            elif change.kind == "settle":
                total += (self.prior.boundary_ratios[change.variant] - 1) * latest
            else:
                total[:] = 0.0
        return total


def _blocks(factors: Array, block: Array) -> Array:
    """Return a block diagonal of one matrix times each factor. ``np.kron`` costs far more."""
    size = len(factors) * len(block)
    return (np.diag(factors)[:, None, :, None] * block[:, None]).reshape(size, size)
