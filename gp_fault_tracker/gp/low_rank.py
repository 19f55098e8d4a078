"""Regression in weight space, for many priors at once.

A process is ``columns @ [1, z]`` with ``z`` standard normal: column 0 is its mean, and the others
are its kernel's leading eigenfunctions. ``regress`` is the dense twin.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gp_fault_tracker.arrays import Array, Indices
from gp_fault_tracker.gp.regression import Gaussian


def columns_of(process: Gaussian, rank: int) -> Array:
    """Return the mean and ``rank`` scaled eigenfunctions, shape (n, 1 + rank)."""
    values, vectors = np.linalg.eigh(process.covariance)
    leading = vectors[:, -rank:] * np.sqrt(np.maximum(values[-rank:], 0.0))
    return np.column_stack([process.mean, leading * (process.sd > 0)[:, None]])


@dataclass(frozen=True)
class Weights:
    """For each of k priors, the Gaussian over ``[1, z]``: shapes (k, r) and (k, r, r).

    ``log_odds``, shape (k,), compares each with there being no such process in the data.
    """

    means: Array
    covariances: Array
    log_odds: Array

    @classmethod
    def prior(cls, log_odds: Array, size: int) -> Weights:
        """Return weights that have seen no data, for ``size`` columns."""
        first = np.eye(size)[0]
        count = len(log_odds)
        return cls(np.tile(first, (count, 1)), np.tile(np.diag(1 - first), (count, 1, 1)), log_odds)

    @classmethod
    def given(cls, log_odds: Array, gram: Array, projection: Array) -> Weights:
        """Condition on all the data at once.

        With the columns ``C`` and the covariance ``K`` of everything else in ``y``, ``gram`` is
        ``C' K^-1 C``, shape (k, r, r), and ``projection`` is ``C' K^-1 y``, shape (k, r).
        """
        precision = gram[:, 1:, 1:] + np.eye(gram.shape[1] - 1)
        pull = projection[:, 1:] - gram[:, 1:, 0]
        means, covariances = np.ones_like(projection), np.zeros_like(gram)
        covariances[:, 1:, 1:] = np.linalg.inv(precision)
        means[:, 1:] = np.einsum("kij,kj->ki", covariances[:, 1:, 1:], pull)
        fit = _dots(pull, means[:, 1:]) - gram[:, 0, 0] - np.linalg.slogdet(precision)[1]
        return cls(means, covariances, log_odds + projection[:, 0] + fit / 2)

    def read(self, rows: Array) -> tuple[Array, Array]:
        """Return the mean and variance of ``rows[k] @ weights[k]``, each of shape (k,)."""
        return _dots(rows, self.means), _dots(rows, (self.covariances @ rows[:, :, None])[:, :, 0])

    def updated(self, rows: Array, observed: float, noise_variance: float) -> Weights:
        """Condition on one more sample, ``observed = rows[k] @ weights[k] + noise``."""
        cross = (self.covariances @ rows[:, :, None])[:, :, 0]
        variance = _dots(rows, cross) + noise_variance
        surprise = observed - _dots(rows, self.means)
        gain = cross / variance[:, None]
        fit = observed**2 / noise_variance - surprise**2 / variance
        return Weights(
            self.means + gain * surprise[:, None],
            self.covariances - np.einsum("ki,kj->kij", gain, cross),
            self.log_odds + (fit - np.log(variance / noise_variance)) / 2,
        )

    @cached_property
    def probabilities(self) -> Array:
        """The probability of each prior. What is left of one is that of none."""
        peak = self.log_odds.max(initial=0.0)
        odds = np.exp(self.log_odds - peak)
        return np.asarray(odds / (odds.sum() + np.exp(-peak)))

    def __getitem__(self, chosen: Indices) -> Weights:
        return Weights(self.means[chosen], self.covariances[chosen], self.log_odds[chosen])

    def __add__(self, other: Weights) -> Weights:
        return Weights(
            np.concatenate([self.means, other.means]),
            np.concatenate([self.covariances, other.covariances]),
            np.concatenate([self.log_odds, other.log_odds]),
        )


def _dots(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("ki,ki->k", a, b))
