"""Variance components by restricted maximum likelihood (Patterson and Thompson, 1971)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from gp_fault_tracker.arrays import Array, Indices
from gp_fault_tracker.gp.kernels import Kernel

_ITERATIONS = 30
"""Steps after which a fit that has not converged is taken as it is."""
_HALVINGS = 6
"""Times that a step is halved in search of a higher likelihood."""
_CONVERGED = 0.02
"""A gain in log likelihood that is not worth another step."""
_CONDITION = 1e-10
"""The least noise, as a share of the total variance, with which a block still factorises."""


@dataclass(frozen=True)
class VarianceFit:
    """Each kernel's variance with its standard error, were the others known.

    ``prediction_sd`` is the error in predicting a sample from those before it, where they are
    closest together.
    """

    variances: Array
    errors: Array
    noise_variance: float
    prediction_sd: float


def fit_variances(
    kernels: Sequence[Kernel], times: Array, values: Array, pieces: Indices, least_noise: float
) -> VarianceFit:
    """Fit ``sum(variance * kernel) + noise`` to independent blocks, each of shape (blocks, n).

    Only differences between neighbours with the same label in ``pieces`` are used, so each piece
    has a level of its own and the steps between pieces teach nothing.
    """
    within = np.diff(pieces) == 0
    steps = np.diff(values) * within
    white = np.broadcast_to(np.eye(times.shape[1]), (*times.shape, times.shape[1]))
    parts = np.array([white, *([kernel(block) for block in times] for kernel in kernels)])
    parts = np.diff(np.diff(parts, axis=2), axis=3) * (within[:, :, None] & within[:, None, :])
    unused = np.eye(steps.shape[1]) * ~within[:, None, :]

    def whitener(variances: Array) -> tuple[Array, float]:
        variances[0] = max(variances[0], least_noise, _CONDITION * variances.sum())
        root = np.linalg.cholesky(np.tensordot(variances, parts, 1) + unused)
        whiten = np.linalg.inv(root)
        misfit = np.sum((whiten @ steps[:, :, None]) ** 2) / 2
        return whiten, -misfit - np.log(root.diagonal(axis1=1, axis2=2)).sum()

    variances = np.full(len(parts), np.mean(steps**2) + least_noise)
    whiten, likelihood = whitener(variances)
    for _ in range(_ITERATIONS):
        target, errors = _score(whiten, parts, steps, least_noise)
        for _ in range(_HALVINGS):
            trial, reached = whitener(target)
            if reached > likelihood:
                break
            target = (target + variances) / 2
        if (gain := reached - likelihood) > 0:
            variances, whiten, likelihood = target, trial, reached
        if gain < _CONVERGED:
            break
    variances[1:] *= variances[1:] > errors[1:] / 10  # Far below its error, it only costs time.
    precisions = np.where(within, whiten.diagonal(axis1=1, axis2=2), 0.0)
    prediction_sd = 1 / max(np.median(precisions, axis=1).max(), 1e-6)
    return VarianceFit(variances[1:], errors[1:], float(variances[0]), float(prediction_sd))


def _score(whiten: Array, parts: Array, steps: Array, least_noise: float) -> tuple[Array, Array]:
    """Take one step of Fisher scoring with no variance negative, and return the errors too.

    In whitened space that is least squares: the parts should add up to the data's outer product.
    """
    design = (whiten @ parts @ whiten.transpose(0, 2, 1)).reshape(len(parts), -1)
    white = whiten @ steps[:, :, None]
    outer = (white * white.transpose(0, 2, 1)).ravel() - least_noise * design[0]
    gram = design @ design.T
    norms = np.sqrt(gram.diagonal()) + 1e-30
    root = np.linalg.cholesky(gram / np.outer(norms, norms) + 1e-9 * np.eye(len(parts)))
    scaled, _ = nnls(root.T, np.linalg.solve(root, design @ outer / norms), maxiter=1000)
    variances = scaled / norms
    variances[0] += least_noise
    return variances, math.sqrt(2) / norms
