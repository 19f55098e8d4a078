"""Dense regression of ``y = signal + fault + noise``: section II of the paper."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgError, cholesky, solve_triangular

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.gp.kernels import Constant, Kernel, as_inputs, require_positive


@dataclass(frozen=True)
class Gaussian:
    """A ``mean`` of shape (n,) with its ``covariance``, (n, n)."""

    mean: Array
    covariance: Array

    @property
    def sd(self) -> Array:
        """The standard deviation of each component, shape (n,)."""
        return np.sqrt(np.maximum(np.diag(self.covariance), 0.0))


@dataclass(frozen=True)
class Posterior:
    """The signal and the fault at the query inputs, and the log density of the observations."""

    signal: Gaussian
    fault: Gaussian
    log_likelihood: float


def regress(
    inputs: ArrayLike,
    observed: ArrayLike,
    *,
    signal: Kernel,
    noise_variance: float,
    fault: Kernel | None = None,
    at: ArrayLike | None = None,
) -> Posterior:
    """Separate observations into two zero-mean processes, at ``at`` or else at ``inputs``.

    Time is cubic and memory quadratic in the number of observations.
    """
    x, y = as_inputs(inputs), as_inputs(observed, "observed")
    if len(x) != len(y) or not len(x):
        raise InputError(f"there are {len(x)} inputs and {len(y)} observations")
    require_positive("noise_variance", noise_variance, or_zero=True)
    query = x if at is None else as_inputs(at, "at")
    fault = fault or Constant(0.0)
    root = _factor(signal(x) + fault(x), noise_variance)
    white = solve_triangular(root, y, lower=True)

    def condition(kernel: Kernel) -> Gaussian:
        gain = solve_triangular(root, kernel(x, query), lower=True)
        return Gaussian(gain.T @ white, kernel(query) - gain.T @ gain)

    return Posterior(condition(signal), condition(fault), _log_density(root, white))


def log_marginal_likelihood(
    inputs: Array, observed: Array, kernel: Kernel, noise_variance: Array | float
) -> float:
    """Return the log density of ``observed``: n values, or independent draws of shape (n, k)."""
    root = _factor(kernel(inputs), noise_variance)
    return _log_density(root, solve_triangular(root, observed, lower=True))


def _factor(covariance: Array, noise_variance: Array | float) -> Array:
    """Return the lower Cholesky factor of the observations' covariance."""
    try:
        noise = noise_variance * np.eye(len(covariance))
        return np.asarray(cholesky(covariance + noise, lower=True))
    except LinAlgError:
        raise InputError(
            f"the covariance is singular: raise noise_variance above {np.min(noise_variance)}"
        ) from None


def _log_density(root: Array, white: Array) -> float:
    draws = white.size // len(root)
    misfit = np.square(white).sum() + white.size * math.log(math.tau)
    return float(-misfit / 2 - draws * np.log(np.diag(root)).sum())
