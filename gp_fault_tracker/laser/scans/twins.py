"""Tell two scanners with one frame and one field of view apart, by what they see."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.laser.scans.normalised import FAR
from gp_fault_tracker.laser.scans.sources import SILENCE

_OTHER_RANGE = 0.3
"""Metres by which a beam must differ to show another place, and not a shaken scanner."""
_OTHER_VIEW = 0.15
"""The share of the beams that differ between two scanners. People change fewer in one scan."""
_GLANCE = 12
"""Beams that are compared first."""
_NEARER = 3
"""A scan belongs to a view if this many times fewer of its beams differ from it."""
_FLIPS = 2
"""Changes to the same other view, in quick succession, that show two scanners."""
_TURN = 0.3
"""Seconds within which each of two scanners takes its turn. A jolt or a cover lasts longer."""


class Twins:
    """Watch for scans that flip between two views. The view that was there first is ours."""

    def __init__(self) -> None:
        self._ours: Array | None = None
        self._theirs: Array | None = None
        self._flips = 0
        self._was_ours, self._since = True, 0.0
        """Whose the latest run of scans is, and when it began."""

    def is_twin(self, ranges: Array, time: float) -> bool:
        """Say whether a scan is from the second scanner, once it is sure that there is one."""
        lasted, sure = abs(time - self._since), self._flips >= _FLIPS
        if self._theirs is not None and lasted > (SILENCE if sure else _TURN):
            if not sure:
                self._ours = self._ours if self._was_ours else self._theirs
            if self._was_ours or not sure:
                self._theirs, self._flips, self._was_ours, sure = None, 0, True, False
        is_ours = self._is_ours(ranges, sure=sure)
        if is_ours != self._was_ours:
            self._was_ours, self._since, self._flips = is_ours, time, self._flips + (not is_ours)
        if is_ours:
            self._ours = ranges
        else:
            self._theirs = ranges
        return self._flips >= _FLIPS and not is_ours

    def _is_ours(self, ranges: Array, *, sure: bool) -> bool:
        if self._ours is None or (self._theirs is None and _is_alike(ranges, self._ours)):
            return True
        if (changed := _changed(ranges, self._ours)) <= _OTHER_VIEW * len(ranges):
            return True
        if self._theirs is not None and _NEARER * _changed(ranges, self._theirs) < changed:
            return False
        if not sure:  # It is a third view, so the count starts again.
            self._flips, self._was_ours = 0, True
        return sure  # With two scanners, a third view is ours after a knock.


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
