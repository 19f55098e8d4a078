"""How many false detections each place has shown of late."""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Mask, Points

LEAST_CLUTTER = 0.01
"""Detections per square metre and scan that a place with no record is expected to give."""
_BANDWIDTH = 0.25
"""Metres over which one false detection is spread. The kernel's tails reach much further."""
_BUNCHING = 2.0
"""Clutter lies along surfaces and beams, so it is this much denser than the kernel makes it."""
_WIDTH_POWER = 1.5
"""Clutter that was thinner than a detection counts less, by this power. Rain is no leg."""
_UNTRIED = 3.0
"""Detections per square metre and scan that are allowed for at first, while there is no record."""
_OWN_SHARE = 0.05
"""How much a track's own past counts as clutter, where a faint surface could be its cause."""
_MEMORIES = np.array([0.4, 8.0])
"""Seconds. The short memory follows a sudden glare, and the long one a surface that flickers."""
_CAPACITY = 400
"""Detections that are remembered. Where there are more, the latest are enough to show it."""
NOBODY = 0
"""The owner of a detection that no track took."""


class ClutterMap:
    """A kernel density estimate over the recent detections that were nobody's.

    Sun, rain and flicker all raise it, so that a track there needs more evidence. Each detection
    is filed under the track that took it, if any, as that may yet turn out to be a person.
    """

    def __init__(self) -> None:
        self._time = self._since = 0.0
        self._record = np.zeros((7, 0))
        """Each detection's x, y, width, owner and time, and its first weight in each memory."""

    def density(self, places: Points, widths: Array, owners: Indices, doubted: Mask) -> Array:
        """Return the clutter per square metre and scan at each detection; shapes (m,).

        Its owner's own record is left out, unless it is ``doubted``.
        """
        xs, ys, past_widths, past_owners, times = self._record[:5]
        spread = _BANDWIDTH**2 + (places.real[:, None] - xs) ** 2 + (places.imag[:, None] - ys) ** 2
        kernel = np.minimum(past_widths**_WIDTH_POWER / widths[:, None] ** _WIDTH_POWER, 1.0)
        kernel /= spread * spread
        rows, columns = (
            np.where(owners == NOBODY, np.nan, owners)[:, None] == past_owners
        ).nonzero()
        kernel[rows, columns] *= _OWN_SHARE * doubted[rows]
        weights = self._record[5:] * np.exp((times - self._time) / _MEMORIES[:, None])
        # A record that is shorter than a memory has only this share of that memory's weight.
        covered = -np.expm1(-max(self._time - self._since, 1e-3) / _MEMORIES)
        densest = (kernel @ weights.T / covered).max(axis=1)
        untried = _UNTRIED * math.exp(-self._time / _MEMORIES[0])
        return np.asarray(LEAST_CLUTTER + untried + _BUNCHING * _BANDWIDTH**2 / math.pi * densest)

    def advance(self, interval: float) -> None:
        """Move on by one scan."""
        self._time += interval

    def add(self, interval: float, places: Points, widths: Array, owners: Indices) -> None:
        """Add the unexplained detections of a scan that came ``interval`` after the last."""
        if len(places):
            new = np.empty((len(self._record), len(places)))
            new[:4], new[4] = (places.real, places.imag, widths, owners), self._time
            new[5:] = -np.expm1(-interval / _MEMORIES)[:, None]
            record = np.concatenate([self._record, new], axis=1)
            if record.shape[1] > _CAPACITY:
                self._since = record.item(4, -_CAPACITY) - interval
            self._record = record[:, -_CAPACITY:]

    def acquit(self, owner: int) -> None:
        """Forget the detections of a track that has turned out to be a person."""
        self._record = self._record[:, self._record[3] != owner]
