"""Marginalise hyperparameters by importance sampling: the paper's equation 4.

Each prior is stretched to a standard normal. Pilot rounds fit a proposal in that space, and a
last round, drawn from the proposal once it is fixed, gives the estimate and its sample size.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, logsumexp, ndtr

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.gp.regression import Gaussian, Posterior

_PILOT_ROUNDS = 8
"""Together they take as many evaluations as the last round. Each narrows the proposal."""
_MIN_DRAWS = 80
"""Fewer leave a pilot round too few to fit a proposal to."""
_PILOT_SAMPLE_SHARE = 0.25
"""Pilot weights are flattened until this share of a round counts, so no lucky draw takes over."""
_PRIOR_SHARE = 0.1
"""Draws that still come from the prior. They bound the weights where the proposal is wrong."""
_TAIL_DEGREES = 5
"""The proposal is Student's t, so that its tails outlast the posterior's."""


@dataclass(frozen=True)
class Uniform:
    """A flat prior between two bounds, or with ``log=True`` one that is flat in the logarithm."""

    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        if not (0 if self.log else -math.inf) < self.low < self.high < math.inf:
            raise InputError(f"{self} needs finite bounds in order, and above zero for log=True")

    def quantile(self, share: float) -> float:
        """Return the value that has this share of the prior below it."""
        if self.log:
            return float(self.low * (self.high / self.low) ** share)
        return float(self.low + (self.high - self.low) * share)


@dataclass(frozen=True)
class Marginal(Posterior):
    """A posterior averaged over ``draws`` of each hyperparameter, whose ``weights`` sum to one.

    ``signal`` and ``fault`` have the mixture's moments, and ``log_likelihood`` is the evidence.
    """

    draws: Mapping[str, Array]
    weights: Array

    @property
    def effective_sample_size(self) -> float:
        """How many equally weighted draws the estimate is worth. Distrust it below about 30."""
        return float(1 / (self.weights @ self.weights))


def marginalise(
    model: Callable[..., Posterior], priors: Mapping[str, Uniform], *, seed: int, draws: int = 500
) -> Marginal:
    """Average ``model(**hyperparameters)`` over the posterior of the names in ``priors``.

    ``model`` is called twice for each of the ``draws``. Memory does not grow with them.
    """
    if not priors:
        raise InputError("priors must name at least one hyperparameter")
    if draws < _MIN_DRAWS:
        raise InputError(f"draws must be at least {_MIN_DRAWS}, not {draws}")

    def values(point: Array) -> dict[str, float]:
        pairs = zip(priors.items(), ndtr(point), strict=True)
        return {name: prior.quantile(share) for (name, prior), share in pairs}

    rng = np.random.default_rng(seed)
    proposal = _fit_proposal(
        lambda point: model(**values(point)).log_likelihood, len(priors), draws, rng
    )
    points = proposal.draw(draws, rng)
    drawn = [values(point) for point in points]
    logs, total = proposal.log_prior_ratio(points), -math.inf
    for index, hyperparameters in enumerate(drawn):
        posterior = model(**hyperparameters)
        logs[index] += posterior.log_likelihood
        total = float(np.logaddexp(total, logs[index]))
        if index == 0:
            signal, fault = posterior.signal, posterior.fault
        share = math.exp(logs[index] - total)
        signal, fault = _mix(signal, posterior.signal, share), _mix(fault, posterior.fault, share)
    columns = {name: np.array([row[name] for row in drawn]) for name in priors}
    return Marginal(signal, fault, total - math.log(draws), columns, np.exp(logs - total))


def _mix(old: Gaussian, new: Gaussian, share: float) -> Gaussian:
    apart = new.mean - old.mean
    kept = (1 - share) * (old.covariance + share * np.outer(apart, apart))
    return Gaussian(old.mean + share * apart, kept + share * new.covariance)


@dataclass(frozen=True)
class _Proposal:
    """Student's t about ``centre``, with the scale ``root @ root.T``, mixed with the prior."""

    centre: Array
    root: Array

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        white = rng.standard_normal((count, len(self.centre)))
        stretch = np.sqrt(_TAIL_DEGREES / rng.chisquare(_TAIL_DEGREES, (count, 1)))
        from_prior = rng.random((count, 1)) < _PRIOR_SHARE
        return np.where(from_prior, white, self.centre + stretch * white @ self.root.T)

    def log_prior_ratio(self, points: Array) -> Array:
        """Return the log of the prior's density over the proposal's."""
        size, half = len(self.centre), (_TAIL_DEGREES + len(self.centre)) / 2
        prior = -((points**2).sum(axis=1) + size * math.log(math.tau)) / 2
        distance = (np.linalg.solve(self.root, (points - self.centre).T) ** 2).sum(axis=0)
        student = (
            gammaln(half)
            - gammaln(_TAIL_DEGREES / 2)
            - size / 2 * math.log(_TAIL_DEGREES * math.pi)
            - np.log(np.diag(self.root)).sum()
            - half * np.log1p(distance / _TAIL_DEGREES)
        )
        mixed = np.logaddexp(prior + math.log(_PRIOR_SHARE), student + math.log1p(-_PRIOR_SHARE))
        return np.asarray(prior - mixed)


def _fit_proposal(
    log_likelihood: Callable[[Array], float], size: int, draws: int, rng: np.random.Generator
) -> _Proposal:
    proposal, count = _Proposal(np.zeros(size), np.eye(size)), draws // _PILOT_ROUNDS
    points, logs = np.empty((0, size)), np.empty(0)
    for _ in range(_PILOT_ROUNDS):
        fresh = proposal.draw(count, rng)
        found = proposal.log_prior_ratio(fresh) + [log_likelihood(point) for point in fresh]
        points, logs = np.vstack([points, fresh]), np.concatenate([logs, found])
        weights = _flattened(logs, min(max(_PILOT_SAMPLE_SHARE * count, size + 2), count - 1))
        centre = weights @ points
        spread = (points - centre).T * weights @ (points - centre)
        # The last proposal counts as one draw, which keeps the scale positive definite.
        spread += proposal.root @ proposal.root.T * (weights @ weights)
        proposal = _Proposal(centre, np.asarray(np.linalg.cholesky(spread)))
    return proposal


def _flattened(logs: Array, sample_size: float) -> Array:
    """Return the weights, raised to a power low enough that they are worth ``sample_size``."""
    while True:
        weights: Array = np.exp(logs - logsumexp(logs))
        if not weights @ weights > 1 / sample_size:
            return weights
        logs = logs * 0.8
