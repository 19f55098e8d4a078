"""Learn the target's kernel and noise from sightings, by marginal likelihood (paper, eq. 4)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.laser.joint_filter import LONE_LEG
from gp_fault_tracker.laser.pose import Pose
from gp_fault_tracker.laser.priors import path_kernel
from gp_fault_tracker.laser.scan import Scan
from gp_fault_tracker.settings import DECLARATIONS, Settings, TargetSettings
from gp_fault_tracker.tracker import Tracker

TUNED = ("scale", "length_scale", "noise_variance")
MIN_SIGHTINGS, _MAX_SIGHTINGS = 30, 6000
"""Fewer cannot fix three numbers, and more no longer change them."""
_BLOCK = 300
"""Sightings in one dense matrix. Blocks count as independent, so the cost is linear."""


@dataclass(frozen=True)
class Sightings:
    """Part of a track: ``times`` (n,), ``positions`` (n, 2) about its mean, ``noise`` factors."""

    times: Array
    positions: Array
    noise: Array


def collect_sightings(scans: Iterable[Scan], settings: Settings) -> list[Sightings]:
    """Track a recording, and keep where the target was seen, corrected for the fault."""
    tracker = Tracker(settings.updated({"reference.path": ""}))
    tracks: dict[int, list[tuple[float, ...]]] = {}
    for scan in scans:
        estimate, person = tracker.update(scan), tracker.people.target
        if estimate and estimate.target and person and person.body:
            at = Pose.of(estimate.fault.mean).apply(person.body.centre)
            row = (estimate.stamp_ns * 1e-9, at.real, at.imag, 1 if person.body.whole else LONE_LEG)
            tracks.setdefault(estimate.target.track_id, []).append(row)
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
    kernel, total = path_kernel(target), 0.0
    for block in blocks:
        noise = np.diag(target.noise_variance * block.noise)
        root = cholesky(kernel(block.times) + noise, lower=True)
        white = solve_triangular(root, block.positions, lower=True)
        total -= (white**2).sum() / 2 + 2 * np.log(np.diag(root)).sum()
    return float(total) / count(blocks) - math.log(math.tau)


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
