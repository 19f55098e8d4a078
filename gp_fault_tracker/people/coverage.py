"""Which scanner is the one to miss somebody. A person outside its view may be in another's."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Mask, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.stamps import interval_between
from gp_fault_tracker.people.observation import View

LONGEST_PERIOD = 1.0
"""Seconds between the scans of the slowest scanner."""
_HALF_WIDTH = 0.12
"""Metres from a person's centre to the middle of each leg."""
_SAMPLES = 1j * np.linspace(-1.0, 1.0, 5)[:, None]
"""Where a person is looked for, across the line of sight, in their half width plus SD."""


class Look(NamedTuple):
    """A scanner's latest ``view``, from ``pose``, and the serials of the tracks that it ``saw``."""

    stamp_ns: int
    view: View
    pose: Pose
    saw: Indices

    def visible(self, places: Points, sd: Array) -> Array:
        """Return how much of each person it could see, or -1 outside its view or inside a wall."""
        local, width = self.pose.undo(places), _HALF_WIDTH + sd
        hidden = self.view.hides(local * np.exp(_SAMPLES * width / np.maximum(abs(local), width)))
        share = 1 - np.add.reduce(hidden) / len(hidden)
        return np.where(self.view.covers(local) & ~self.view.in_wall(local), share, -1.0)


def missed_by(
    look: Look, others: Iterable[Look], serials: Indices, places: Points, sd: Array
) -> tuple[Mask, Array]:
    """Say which of these undetected tracks a ``look`` counts against, and how visible they were.

    It does not if another scanner has just seen them, or has a better view of their place.
    """
    visible, counts = look.visible(places, sd), np.ones(len(places), dtype=bool)
    for other in others:
        if interval_between(other.stamp_ns, look.stamp_ns) < LONGEST_PERIOD:
            counts &= ~np.isin(serials, other.saw) & (visible >= other.visible(places, sd))
    return counts, visible[counts]
