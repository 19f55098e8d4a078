"""Carry the bank's final belief back in time, to say which changes happened."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.faults.model import HEALTHY, Change, FaultModel

_ACCOUNTED = 0.95
"""The search for a regime's start ends once this much of its probability has been met."""


class BackwardPass:
    """Which hypothesis of a bank came from which, so that the last weights can be carried back."""

    def __init__(self, model: FaultModel) -> None:
        self._model = model
        self._shares: list[NDArray[np.float32]] = []
        self._changes: list[bytes] = []
        self._weights = np.ones(1)

    def note(self, bank: Bank) -> None:
        """Record the bank's latest step."""
        self._shares.append(bank.shares.astype(np.float32))
        self._changes.append(bytes(bank.changes))
        self._weights = bank.weights

    def fault_probability(self) -> Array:
        """Return the probability of a fault at each sample, given all samples."""
        faulty = np.array([change.regime != HEALTHY for change in self._model.changes])
        probability, belief = np.zeros(len(self._shares)), self._weights
        for sample in reversed(range(len(probability))):
            probability[sample] = belief @ faulty[self._taken(sample)] / belief.sum()
            belief = belief @ self._shares[sample]
        return np.clip(probability, 0.0, 1.0)

    def history(self) -> dict[int, Change]:
        """Return one history, as the change before each sample that has one.

        From the end backwards, each regime began with its likeliest kind of change at that kind's
        median time. The single likeliest path would miss a drift, whose start could be any of
        hundreds of samples, each of them unlikely.
        """
        regimes = np.array([change.regime for change in self._model.changes])
        history: dict[int, Change] = {}
        sample, belief = len(self._shares) - 1, self._weights
        while sample >= 0:
            now = regimes[self._taken(sample)]
            chosen = int(np.bincount(now, belief).argmax())
            if chosen != HEALTHY and belief[now == HEALTHY].sum() > belief.sum() / 2:
                chosen = HEALTHY
            if (start := self._start(sample, belief * (now == chosen))) is None:
                break
            sample, index = start
            history[sample] = self._model.changes[index]
            belief = self._shares[sample][self._changes[sample].index(index)].astype(float)
            sample -= 1
        return dict(sorted(history.items()))

    def _taken(self, sample: int) -> NDArray[np.uint8]:
        return np.frombuffer(self._changes[sample], dtype=np.uint8)

    def _start(self, last: int, belief: Array) -> tuple[int, int] | None:
        """Return the sample and the change with which these hypotheses entered their regime."""
        belief, entries = belief / belief.sum(), []
        for sample in range(last, -1, -1):
            taken = self._taken(sample)
            entering = belief * (taken >= self._model.regimes)
            entries.append(np.bincount(taken, entering, len(self._model.changes)))
            belief = (belief - entering) @ self._shares[sample]
            if belief.sum() < 1 - _ACCOUNTED:
                break
        if belief.sum() > 0.5:
            return None
        so_far = np.cumsum(entries, axis=0)
        index = int(so_far[-1].argmax())
        return last - int(np.searchsorted(so_far[:, index], so_far[-1, index] / 2)), index
