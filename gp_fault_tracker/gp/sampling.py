"""Seeded draws from priors and posteriors."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.gp.regression import Gaussian

_ROUNDING = 1e-6
"""A covariance may have eigenvalues this far below zero, as a share of the largest."""


def sample(source: Gaussian | Array, count: int = 1, *, seed: int | np.random.Generator) -> Array:
    """Draw from a posterior, or from a prior given as ``kernel(inputs)``; shape (count, n).

    No jitter is added, so a draw is as smooth as its kernel and is exact where the variance is
    zero, as it is outside a fault.
    """
    mean, covariance = (
        (source.mean, source.covariance) if isinstance(source, Gaussian) else (0.0, source)
    )
    if np.ndim(covariance) != 2 or len(covariance) != len(covariance[0]):
        raise InputError("sample takes a Gaussian or a square covariance, such as kernel(inputs)")
    if count < 1:
        raise InputError(f"count must be at least 1, not {count}")
    values, vectors = np.linalg.eigh(covariance)
    if not values[0] >= -_ROUNDING * values[-1]:
        raise InputError(f"the covariance has the negative eigenvalue {values[0]:.3g}")
    # The symmetric root is unique, so a seed gives the same draw with any LAPACK.
    root = vectors * np.sqrt(np.maximum(values, 0.0)) @ vectors.T
    white = np.random.default_rng(seed).standard_normal((count, len(root)))
    return np.asarray(mean + white @ root * (np.diag(covariance) > 0))
