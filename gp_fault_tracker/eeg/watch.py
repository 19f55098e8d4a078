"""The hypotheses about one blink, updated cell by cell."""

from __future__ import annotations

from collections import deque
from dataclasses import replace

import numpy as np
from scipy.linalg import toeplitz

from gp_fault_tracker.arrays import Array, Indices
from gp_fault_tracker.eeg.blink import Blink, marginal_blink
from gp_fault_tracker.eeg.model import Shapes
from gp_fault_tracker.gp.low_rank import Weights

_OPEN_HYPOTHESES = 250
"""Hypotheses kept until a peak has passed. Most are starts that have yet to show themselves."""
_CLOSED_HYPOTHESES = 60
"""Hypotheses kept after it."""


class Watch:
    """Waits for a blink to start and then follows it, as a filter for each start and shape.

    From the cell ``closed_at`` it takes no new starts, and the next blink is left to another watch.
    """

    def __init__(self, shapes: Shapes) -> None:
        self.shapes = shapes
        self.closed_at: int | None = None
        self._starts = shapes.starts
        self._window = np.asarray(shapes.columns.any(axis=2))
        self._newborn = Weights.prior(shapes.log_rates, shapes.columns.shape[2])
        self._kinds: Indices = np.zeros(0, dtype=np.intp)
        self._ages: Indices = np.zeros(0, dtype=np.intp)
        self._weights = self._newborn[self._kinds]
        self._row, self._whitened = np.zeros(0), np.zeros(0)
        self._latest: deque[list[tuple[Array, float, float]]] = deque(maxlen=shapes.peak)
        """The arguments of ``update`` in each cell since a blink that peaks now may have begun."""

    def with_shapes(self, shapes: Shapes) -> Watch:
        """Return a watch for other shapes that has seen the latest cells, as one may be rising."""
        watch = Watch(shapes)
        for updates in self._latest:
            watch.advance()
            for update in updates:
                watch.update(*update)
        return watch

    def advance(self) -> None:
        """Move to the next cell, in which a blink of any shape may start."""
        self._latest.append([])
        alive = np.flatnonzero(self._ages < self.shapes.length - 2)
        limit = _CLOSED_HYPOTHESES if self.closed_at else _OPEN_HYPOTHESES
        kept = alive[np.argsort(-self._weights.log_odds[alive], kind="stable")[:limit]]
        self._kinds, self._ages = self._kinds[kept], self._ages[kept] + 1
        self._weights = self._weights[kept]
        if not self.closed_at:
            self._kinds = np.append(self._kinds, np.arange(len(self._starts)))
            self._ages = np.append(self._ages, self._starts)
            self._weights += self._newborn

    def innovation(self, row: Array) -> tuple[float, float]:
        """Return the mean and variance of this blink's part in the innovation made by ``row``."""
        return self._mixed(self._signatures(row))

    def update(self, row: Array, innovation: float, variance: float) -> float:
        """Condition on an innovation, and return how much of it this blink then explains.

        ``variance`` is that of everything else in it.
        """
        self._latest[-1].append((row, innovation, variance))
        signatures = self._signatures(row)
        self._weights = self._weights.updated(signatures, innovation, variance)
        return float(
            np.vdot(self._weights.probabilities[:, None] * self._weights.means, signatures)
        )

    def artifact(self, ahead: int = 0) -> Array:
        """Return the mean, variance, residual variance and probability, now or one cell ahead."""
        here, chances = (self._kinds, self._ages + ahead), self._weights.probabilities
        residual, inside = self.shapes.residual_variance[here], self._window[here]
        return np.array(
            [*self._mixed(self.shapes.columns[here]), chances @ residual, chances @ inside]
        )

    def probability(self, age: int = 0) -> float:
        """Return the probability of a blink that is at least ``age`` cells into its shape."""
        return float(self._weights.probabilities @ (self._ages >= age))

    def expiring(self) -> bool:
        """Say whether the likeliest hypothesis has come to the end of its cells."""
        likeliest = self._ages[np.argsort(self._weights.log_odds)[-1:]]
        return bool((likeliest >= self.shapes.length - 2).all())

    def blink(self, cell: int) -> Blink | None:
        """Return the whole blink as it is known at the present ``cell``, if there is one."""
        blink = marginal_blink(self.shapes, self._kinds, cell - self._ages, self._weights)
        return replace(blink, detected=self.closed_at or cell) if blink else None

    def _mixed(self, rows: Array) -> tuple[float, float]:
        (means, variances), chances = self._weights.read(rows), self._weights.probabilities
        mean = float(chances @ means)
        return mean, max(float(chances @ (variances + means**2)) - mean**2, 0.0)

    def _signatures(self, row: Array) -> Array:
        """Return each hypothesis's columns as the EEG's whitening filter passes them."""
        if row is not self._row:  # It changes only near gaps and when the kernel is learnt again.
            taps = np.append(row[::-1], np.zeros(self.shapes.length))[: self.shapes.length]
            self._row, self._whitened = row, np.tril(toeplitz(taps)) @ self.shapes.columns
        return np.asarray(self._whitened[self._kinds, self._ages])
