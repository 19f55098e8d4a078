"""The bank: a Gaussian-sum filter, with one Kalman filter for each history of the sensor."""

from __future__ import annotations

import math
from collections.abc import Container

import numpy as np
from scipy.special import ndtr

from gp_fault_tracker.arrays import Array, Indices, Mask
from gp_fault_tracker.faults.model import HEALTHY, Change, FaultModel, History
from gp_fault_tracker.gp.regression import Gaussian

_NEGLIGIBLE = 1e-12
"""A hypothesis below this weight is dropped. A fresh one starts far above it."""
_PLAUSIBLE = 1e-3
"""Only hypotheses above this weight branch: two unlikely changes in a row can wait."""
_LARGEST_SDS = 2.0
"""Prior SDs beyond which a boundary value is taken to come from a merge with another history."""
_TINY = 1e-300
"""Keeps a logarithm or a quotient of zero finite."""
_NONE = np.zeros(0, dtype=np.intp)


class Bank:
    """The posterior over change times, kinds and scales, as a mixture of Gaussians.

    Each ``predict`` branches the hypotheses and each ``update`` weighs them. To stay bounded, the
    branches of one kind are merged into one, and so are the lightest hypotheses of a regime that
    has more than ``slots``. Merging keeps their weight, so evidence for a slow fault adds up
    where pruning would throw it away. With ``slots=None`` nothing is merged or dropped: the bank
    is exact, and grows exponentially.

    A hypothesis remembers its last ``memory`` changes; after a merge, those of the heaviest part.
    In the latest step, hypothesis ``i`` took ``model.changes[changes[i]]``, and ``shares[i]`` is
    how much of it came from each hypothesis before.
    """

    def __init__(
        self, model: FaultModel, *, slots: int | None = 2, memory: int = 8, time: float = 0.0
    ) -> None:
        self.model, self.slots, self.time = model, slots, time
        self._memory = memory
        self.weights = np.ones(1)
        self.means = np.zeros((1, model.size))
        self.covariances = np.zeros((1, model.size, model.size))
        self.covariances[0, : model.signal.size, : model.signal.size] = model.signal.covariance
        self.regimes = [HEALTHY]
        self.histories: list[History] = [()]
        self.changes, self.shares = [HEALTHY], np.ones((1, 1))
        self.log_likelihood = 0.0

    @property
    def mean(self) -> Array:
        """The state's mean over all hypotheses."""
        return self.weights @ self.means

    def retune(
        self, model: FaultModel, slots: int, *, dropped: Indices = _NONE, added: Indices = _NONE
    ) -> None:
        """Carry on under another model with the same changes.

        The ``dropped`` states of the old signal are marginalised out. The ``added`` states of the
        new one start from their prior.
        """
        old, new = np.delete(np.arange(self.model.size), dropped), np.arange(model.size)
        selection = np.eye(model.size)[np.delete(new, added)].T @ np.eye(self.model.size)[old]
        self.means = self.means @ selection.T
        self.covariances = selection @ self.covariances @ selection.T
        self.covariances[:, added[:, None], added] = model.signal.covariance[added[:, None], added]
        self.model, self.slots = model, slots

    def set_time(self, time: float) -> None:
        """Put the clock right. It dates the changes, and a sum of rounded intervals strays."""
        self.time = time

    def add_to_fault(self, offset: Array) -> None:
        """Add to the bias of every hypothesis that has a fault, as when an angle is wrapped."""
        held = offset @ (self.model.fault_rows - self.model.drift_rows)
        self.means = self.means + np.outer(np.array(self.regimes) != HEALTHY, held)

    def predict(
        self, interval: float, *, since_branching: float | None = None, among: Mask | None = None
    ) -> None:
        """Advance in time, and branch on the changes that may have happened meanwhile.

        Their chances are those of the time ``since_branching``, by default the interval. To save
        work, ``among`` can mask out those of ``model.changes`` that the next update would reject.
        """
        chances = self.model.chances(interval if since_branching is None else since_branching)
        flows = (
            self.weights[:, None] * (chances if among is None else chances * among)[self.regimes]
        )
        self._advance(
            interval, *(self._every(flows) if self.slots is None else self._few(flows, self.slots))
        )

    def follow(self, interval: float, change: Change | None = None) -> None:
        """Advance in time with a known change, or with none: the filter of a fixed hypothesis."""
        chosen = (
            self.regimes
            if change is None
            else [self.model.changes.index(change)] * len(self.regimes)
        )
        self._advance(interval, np.diag(self.weights), chosen)

    def update(self, rows: Array, observed: Array, noise_variance: Array) -> None:
        """Condition on ``observed = rows @ state + noise``; shapes (m, states), (m,) and (m,)."""
        residuals = observed - self.means @ rows.T
        gain, shift, log_likelihoods = _whitened(
            rows @ self.covariances, rows, residuals, noise_variance
        )
        self.means = self.means + shift
        self.covariances = self.covariances - _gram(gain)
        self._reweigh(log_likelihoods)

    def update_despite(
        self, chances: Array, variances: Array, rows: Array, observed: Array, noise_variance: Array
    ) -> None:
        """Update, when one of k mishaps may have added its ``variances``, shape (k, states).

        Each hypothesis is updated for each mishap, and its k parts are merged again.
        """
        cross = (rows @ self.covariances)[:, None] + rows * variances[:, None]
        residuals = (observed - self.means @ rows.T)[:, None]
        gain, shift, log_likelihoods = _whitened(cross, rows, residuals, noise_variance)
        peak = log_likelihoods.max(axis=1, keepdims=True)
        shares = chances * np.exp(log_likelihoods - peak)
        total = shares.sum(axis=1, keepdims=True)
        shares /= total
        mean_shift, roots = shares[:, None] @ shift, np.sqrt(shares)[..., None]
        gained = (gain * roots[..., None]).reshape(len(shares), -1, self.model.size)
        added = (shares @ variances)[:, None] * np.eye(self.model.size)
        self.means = self.means + mean_shift[:, 0]
        self.covariances = (
            self.covariances + added - _gram(gained) + _gram((shift - mean_shift) * roots)
        )
        self._reweigh((peak + np.log(total))[:, 0])

    def transform(self, linear: Array, noise: Array) -> None:
        """Map every hypothesis's state linearly, and add noise of this covariance."""
        self.means = self.means @ linear.T
        self.covariances = linear @ self.covariances @ linear.T + noise

    def moments(self, rows: Array) -> Gaussian:
        """Return the mean and covariance of ``rows @ state`` over all hypotheses."""
        mean = self.mean
        spread = self.means - mean
        within = self.weights @ self.covariances.reshape(len(self.weights), -1)
        covariance = within.reshape(len(mean), -1) + (spread.T * self.weights) @ spread
        return Gaussian(rows @ mean, rows @ covariance @ rows.T)

    def fault_probability(self, tolerance: Array | None = None) -> float:
        """Return the probability of a fault, or of one beyond ``tolerance`` in some component."""
        if tolerance is None:
            return min(float(self.weights @ (np.array(self.regimes) != HEALTHY)), 1.0)
        return self.fault_beyond(tolerance)[0]

    def fault_beyond(self, tolerance: Array) -> tuple[float, Array]:
        """Return the probability of a fault beyond ``tolerance``, and the mean of such faults.

        In that mean a fault within tolerance counts as zero.
        """
        rows = self.model.fault_rows
        size, variance = self.means @ rows.T, (rows @ self.covariances * rows).sum(axis=2)
        sd = np.sqrt(np.maximum(variance, _TINY))
        inside = ndtr((tolerance - size) / sd) - ndtr((-tolerance - size) / sd)
        beyond = self.weights * (1 - inside.prod(axis=1))
        return min(float(beyond.sum()), 1.0), beyond @ size

    def probability_of(self, regimes: Container[int]) -> float:
        """Return the probability that the sensor is in one of these regimes."""
        pairs = zip(self.weights.tolist(), self.regimes, strict=True)
        return sum((weight for weight, regime in pairs if regime in regimes), 0.0)

    def likeliest_fault(self) -> History:
        """Return the changes of the heaviest hypothesis that is not healthy."""
        return self.histories[int(np.argmax(self.weights * (np.array(self.regimes) != HEALTHY)))]

    @staticmethod
    def _every(flows: Array) -> tuple[Array, list[int]]:
        """Plan one new hypothesis for each parent and change."""
        parents, changes = np.nonzero(flows)
        mixing = np.zeros((len(parents), len(flows)))
        mixing[np.arange(len(parents)), parents] = flows[parents, changes]
        return mixing, changes.tolist()

    def _few(self, flows: Array, slots: int) -> tuple[Array, list[int]]:
        """Plan at most ``slots`` survivors for each regime and one newcomer for each change."""
        regimes = self.model.regimes
        # survivors[r, s] is slot s of regime r. The heaviest parents get a slot each, and the
        # last slot takes all the rest.
        survivors = np.zeros((regimes, slots, len(flows)))
        taken = [0] * regimes
        weights = self.weights.tolist()
        for parent in sorted(range(len(weights)), key=weights.__getitem__, reverse=True):
            regime = self.regimes[parent]
            survivors[regime, min(taken[regime], slots - 1), parent] = flows[parent, regime]
            taken[regime] += 1
        newcomers = flows[:, regimes:].T * (self.weights > _PLAUSIBLE)

        mixing = np.concatenate([*survivors, newcomers])
        stays = [regime for regime in range(regimes) for _ in range(slots)]
        changes = [*stays, *range(regimes, flows.shape[1])]
        kept = np.flatnonzero(mixing.sum(axis=1) > _NEGLIGIBLE).tolist()
        return mixing[kept], [changes[row] for row in kept]

    def _advance(self, interval: float, mixing: Array, changes: list[int]) -> None:
        """Make hypothesis ``i`` from the parents' weights ``mixing[i]`` and ``changes[i]``."""
        self.weights = mixing.sum(axis=1)
        self.changes, self.shares = changes, mixing / np.maximum(self.weights, _TINY)[:, None]
        self._merge(self.shares)
        self.histories = [self.histories[parent] for parent in mixing.argmax(axis=1).tolist()]
        self.regimes = [self.model.changes[index].regime for index in changes]
        log_factors = np.zeros(len(changes))
        for row, index in enumerate(changes):
            if index >= self.model.regimes:
                change, history = self.model.changes[index], self.histories[row]
                if link := self.model.link(change, history, self.time):
                    log_factors[row] = self._rescale(row, *link)
                self.histories[row] = (*history, (self.time, change))[-self._memory :]
        self._reweigh(log_factors)
        self._propagate(interval)

    def _propagate(self, interval: float) -> None:
        changes = np.array(self.changes)
        transition, noise = (matrices[changes] for matrices in self.model.step(interval))
        self.means = (transition @ self.means[:, :, None])[:, :, 0]
        spread = transition @ self.covariances @ transition.transpose(0, 2, 1) + noise
        self.covariances = (spread + spread.transpose(0, 2, 1)) * 0.5
        self.time += interval

    def _merge(self, shares: Array) -> None:
        """Replace the hypotheses with mixtures of them that match mean and covariance."""
        means = shares @ self.means
        apart = self.means - means[:, None]
        within = shares @ self.covariances.reshape(len(self.means), -1)
        between = apart.transpose(0, 2, 1) @ (apart * shares[:, :, None])
        self.means, self.covariances = means, within.reshape(between.shape) + between

    def _rescale(self, row: int, values: Array, prior_variance: Array, ratio: float) -> float:
        """Multiply a hypothesis by ``N(v; 0, K_B) / N(v; 0, s)`` and return the log of its mass.

        This swaps the prior variance ``s`` of each boundary value ``v`` for ``K_B = ratio * s``.
        """
        mean, covariance, log_mass = self.means[row], self.covariances[row], 0.0
        for reader, prior in zip(values, prior_variance.tolist(), strict=True):
            if not (prior or ratio == 0):
                continue  # This component does not drift.
            cross = covariance @ reader
            value, variance = float(reader @ mean), float(reader @ cross)
            if variance <= _TINY:
                continue  # It is known already. Merges can leave a variance too small to divide by.
            natural = max(prior, variance)  # A merge can leave more variance than the prior had.
            if ratio > 1 and self.slots is not None:
                # Or a value that its history cannot explain, which this would reward without end.
                natural = max(natural, variance + (value / _LARGEST_SDS) ** 2)
            total = ratio * natural + (1 - ratio) * variance
            gain = (1 - ratio) / total
            mean -= gain * value * cross
            covariance -= gain * cross[:, None] * cross
            log_mass += (math.log(natural / total) - gain * value * value) / 2
        return log_mass

    def _reweigh(self, log_factors: Array) -> None:
        logs = np.log(self.weights + _TINY) + log_factors
        peak = logs.max()
        weights = np.exp(logs - peak)
        total = weights.sum()
        self.weights = weights / total
        self.log_likelihood += float(peak) + math.log(total)


def _whitened(
    cross: Array, rows: Array, residuals: Array, noise_variance: Array
) -> tuple[Array, Array, Array]:
    """Return the whitened gain, the shift of the mean and the log likelihood of Kalman updates.

    ``cross``, shape (..., m, states), is the covariance of the m measurements with the state.
    """
    root = np.linalg.cholesky(cross @ rows.T + np.diag(noise_variance))
    whiten = np.linalg.inv(root)
    gain, innovation = whiten @ cross, (whiten @ residuals[..., None]).swapaxes(-1, -2)
    misfit = innovation[..., 0, :] ** 2 / 2 + np.log(root.diagonal(axis1=-2, axis2=-1))
    log_likelihoods = -misfit.sum(axis=-1) - len(rows) * math.log(math.tau) / 2
    return gain, (innovation @ gain)[..., 0, :], log_likelihoods


def _gram(factors: Array) -> Array:
    """Return ``A.T @ A`` for each. Without the copy, NumPy picks a slow routine."""
    return np.asarray(factors.swapaxes(1, 2).copy() @ factors)
