"""Tell two scanners with one frame and one field of view apart, by what they see."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.laser.scans.normalised import FAR

_OTHER_RANGE = 0.3
"""Metres by which a beam must differ to show another place, and not a shaken scanner."""
_OTHER_VIEW = 0.15
"""The share of the beams that differ between two scanners. People change fewer in one scan."""
_GLANCE = 12
"""Beams that are compared first."""
_NEARER = 3
"""A scan belongs to a view if this many times fewer of its beams differ from it."""
_FLIPS = 3
"""Changes to the same other view that show two scanners. A jolt makes only one."""
_PATIENCE = 100
"""Scans without a change of view after which there is only one scanner."""


class Twins:
    """Watch for scans that flip between two views. The view that was there first is ours."""

    def __init__(self) -> None:
        self._ours: Array | None = None
        self._theirs: Array | None = None
        self._flips = 0
        self._run = 0
        """The scans in a row that were ours, or if negative, theirs."""

    def is_twin(self, ranges: Array) -> bool:
        """Say whether a scan is from the second scanner, once it is sure that there is one."""
        if self._theirs is None and self._ours is not None and _is_alike(ranges, self._ours):
            self._ours = ranges
            return False
        sure = self._flips >= _FLIPS
        changed = 0 if self._ours is None else _changed(ranges, self._ours)
        if changed > _OTHER_VIEW * len(ranges) and (sure or self._run > -_PATIENCE):
            known = self._theirs is not None and _NEARER * _changed(ranges, self._theirs) < changed
            if known or not sure:
                self._flips = self._flips + (self._run > 0) if known else 1
                self._theirs, self._run = ranges, min(self._run, 0) - 1
                return self._flips >= _FLIPS
        if abs(self._run) >= _PATIENCE and (self._run > 0 or not sure):
            self._theirs, self._flips = None, 0
        self._ours, self._run = ranges, max(self._run, 0) + 1
        return False


def _is_alike(ranges: Array, before: Array) -> bool:
    """Say cheaply, from a few beams, that a scan surely shows the same place as another."""
    every = len(ranges) // _GLANCE + 1
    pairs = zip(ranges[::every].tolist(), before[::every].tolist(), strict=True)
    differing = [now for now, then in pairs if abs(now - then) > _OTHER_RANGE]
    return len(differing) < _OTHER_VIEW * _GLANCE


def _changed(ranges: Array, before: Array) -> int:
    """Count the beams that return from another place than before."""
    apart = np.abs(ranges - before)
    return int(np.count_nonzero((apart > _OTHER_RANGE) & (apart < FAR / 2)))
