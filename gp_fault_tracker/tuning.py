"""Learn the path's kernel and noise from sightings, by marginal likelihood (paper, eq. 4)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.conversions import Item
from gp_fault_tracker.estimate import corrected_sighting
from gp_fault_tracker.feed import follow
from gp_fault_tracker.gp.regression import log_marginal_likelihood
from gp_fault_tracker.laser.people.motion import path_kernel
from gp_fault_tracker.settings import DECLARATIONS, Settings, TargetSettings
from gp_fault_tracker.tracker import Tracker

TUNED = ("scale", "length_scale", "noise_variance")
MIN_SIGHTINGS = 30
"""Fewer cannot fix three numbers."""
_MAX_SIGHTINGS = 6000
"""More no longer change them."""
_BLOCK = 300
"""Sightings in one dense matrix. Blocks count as independent, so the cost is linear."""


@dataclass(frozen=True)
class Sightings:
    """Part of a track: ``times`` (n,), ``positions`` (n, 2) about its mean, ``noise`` factors."""

    times: Array
    positions: Array
    noise: Array


def collect_sightings(items: Iterable[Item], settings: Settings) -> list[Sightings]:
    """Track a recording, and keep where people were seen, corrected for the fault."""
    tracker = Tracker(settings.updated({"reference.path": ""}))
    tracks: dict[int, list[tuple[float, ...]]] = {}
    for _, estimate in follow(tracker, items):
        for person in estimate.people:
            if (at := corrected_sighting(estimate, person)) is not None:
                noise = person.observed_variance / settings.target.noise_variance
                row = (estimate.stamp_ns * 1e-9, at.real, at.imag, noise)
                tracks.setdefault(person.track_id, []).append(row)
        if sum(map(len, tracks.values())) >= _MAX_SIGHTINGS:
            break
    blocks = []
    for rows in map(np.array, tracks.values()):
        rows[:, :3] -= rows[:, :3].mean(axis=0)
        parts = np.array_split(rows, math.ceil(len(rows) / _BLOCK))
        blocks += [Sightings(part[:, 0], part[:, 1:3], part[:, 3]) for part in parts]
    return blocks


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
