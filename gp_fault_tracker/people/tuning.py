"""Learn the path's kernel and noise from sightings, by marginal likelihood (paper, eq. 4)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.gp.regression import log_marginal_likelihood
from gp_fault_tracker.people.motion import path_kernel
from gp_fault_tracker.settings import DECLARATIONS, Settings, TargetSettings

TUNED = ("scale", "length_scale", "noise_variance")
MIN_SIGHTINGS = 30
"""Fewer cannot fix three numbers."""


@dataclass(frozen=True)
class Sightings:
    """Part of a track: ``times`` (n,), ``positions`` (n, 2) about its mean, ``noise`` factors."""

    times: Array
    positions: Array
    noise: Array


def count(blocks: Sequence[Sightings]) -> int:
    """Return the number of sightings."""
    return sum(len(block.times) for block in blocks)


def log_likelihood(blocks: Sequence[Sightings], target: TargetSettings) -> float:
    """Return the log marginal likelihood of the sightings, per sighting."""
    kernel, noise = path_kernel(target), target.noise_variance
    total = sum(
        log_marginal_likelihood(block.times, block.positions, kernel, noise * block.noise)
        for block in blocks
    )
    return total / count(blocks)


def tune(blocks: Sequence[Sightings], settings: Settings) -> Settings:
    """Return the settings with the likeliest values of ``TUNED``, to three digits."""

    def cost(logs: Array) -> float:
        values = dict(zip(TUNED, np.exp(logs).tolist(), strict=True))
        return -log_likelihood(blocks, replace(settings.target, **values))

    start = np.log([getattr(settings.target, name) for name in TUNED])
    bounds = np.log([DECLARATIONS[f"target.{name}"].limits for name in TUNED])
    best = minimize(
        cost, start, method="L-BFGS-B", bounds=bounds, options={"eps": 1e-4, "ftol": 1e-7}
    )
    found = zip(TUNED, np.exp(best.x), strict=True)
    return settings.updated({f"target.{name}": float(f"{value:.3g}") for name, value in found})
