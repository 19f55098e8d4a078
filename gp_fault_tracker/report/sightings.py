"""Collect the sightings of a recording, to which ``tune`` fits the path's kernel."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from gp_fault_tracker.estimate import corrected_sighting
from gp_fault_tracker.io.conversions import Item
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.people.tuning import Sightings
from gp_fault_tracker.settings import Settings
from gp_fault_tracker.tracker import Tracker

_MAX_SIGHTINGS = 6000
"""More no longer change them."""
_BLOCK = 300
"""Sightings in one dense matrix. Blocks count as independent, so the cost is linear."""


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
