"""Where a scanner can vouch that nobody is."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np
from scipy.ndimage import maximum_filter1d

from gp_fault_tracker.arrays import Array, Mask, Points
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan
from gp_fault_tracker.people.target import COARSEST

_NEIGHBOURS = math.radians(10)
"""The width of a sector in which one beam's return shows that the others work too."""
_DEPTH = 0.2
"""Metres from a person's surface to their centre, at most."""


class Sight:
    """A beam with no return may be dead, or short of range. Only its past can tell."""

    def __init__(self) -> None:
        self._has_returned: Mask = np.zeros(0, dtype=bool)
        self._furthest = 0.0

    def clear_ranges(self, scan: NormalisedScan, gone: Collection[int]) -> Array:
        """Take the next scan, and return how far each beam would have shown somebody."""
        shows, step = scan.shows_room, scan.geometry.step
        is_same = len(shows) == len(self._has_returned)
        self._has_returned = shows | self._has_returned if is_same else shows
        self._furthest = scan.ranges.max(initial=self._furthest, where=shows)
        works = maximum_filter1d(self._has_returned, math.ceil(_NEIGHBOURS / step))
        works[[beam for beam in gone if beam < len(works)]] = False
        ranges = np.where(scan.ranges < FAR, scan.ranges, self._furthest * works)
        return np.asarray(np.minimum(ranges + _DEPTH, COARSEST / step))


def is_clear(scan: NormalisedScan, clear: Array, nearest: float, places: Points) -> Mask:
    """Say which places lie between the ``nearest`` range and the ``clear`` ones."""
    (beams, covered), distances = scan.geometry.index(places), np.abs(places)
    return np.asarray(covered & (distances > nearest) & (distances < clear[beams]))
