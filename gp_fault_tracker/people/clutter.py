"""How many false detections each place has shown of late."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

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


class Stray(NamedTuple):
    """A detection at ``(x, y)`` that is no known person's. Its ``owner`` is a track's serial."""

    x: float
    y: float
    width: float
    owner: int = NOBODY


class ClutterMap:
    """A kernel density estimate over the recent detections that were nobody's.

    Sun, rain and flicker all raise it, so that a track there needs more evidence. Each detection
    is filed under the track that took it, if any, as that may yet turn out to be a person.
    """

    def __init__(self) -> None:
        self._time = self._since = 0.0
        self._record = np.zeros((7, 0))
        """The fields of each ``Stray``, then its time, and its first weight in each memory."""

    def density(self, detections: Sequence[Stray], doubted: Sequence[bool]) -> list[float]:
        """Return the clutter per square metre and scan at each detection.

        Its owner's own record is left out, unless it is ``doubted``.
        """
        x, y, width, owner = np.fromiter(chain(*detections), float).reshape(-1, 4, 1).swapaxes(0, 1)
        xs, ys, widths, owners, times = self._record[:5]
        spread = _BANDWIDTH**2 + (x - xs) ** 2 + (y - ys) ** 2
        kernel = np.minimum(widths**_WIDTH_POWER / width**_WIDTH_POWER, 1.0) / (spread * spread)
        rows, columns = (np.where(owner == NOBODY, np.nan, owner) == owners).nonzero()
        kernel[rows, columns] *= _OWN_SHARE * np.array(doubted)[rows]
        weights = self._record[5:] * np.exp((times - self._time) / _MEMORIES[:, None])
        # A record that is shorter than a memory has only this share of that memory's weight.
        covered = -np.expm1(-max(self._time - self._since, 1e-3) / _MEMORIES)
        densest = (kernel @ weights.T / covered).max(axis=1)
        untried = _UNTRIED * math.exp(-self._time / _MEMORIES[0])
        return list(
            (LEAST_CLUTTER + untried + _BUNCHING * _BANDWIDTH**2 / math.pi * densest).tolist()
        )

    def add(self, interval: float, strays: Sequence[Stray]) -> None:
        """Move on by one scan, and add its unexplained detections."""
        self._time += interval
        if strays:
            weights = (-np.expm1(-interval / _MEMORIES)).tolist()
            new = np.array([(*stray, self._time, *weights) for stray in strays]).T
            record = np.concatenate([self._record, new], axis=1)
            if record.shape[1] > _CAPACITY:
                self._since = record.item(4, -_CAPACITY) - interval
            self._record = record[:, -_CAPACITY:]

    def acquit(self, owner: int) -> None:
        """Forget the detections of a track that has turned out to be a person."""
        self._record = self._record[:, self._record[3] != owner]
