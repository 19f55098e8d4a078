"""How much of its view a scanner on a robot still has."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.laser.mapping.background import clear_of
from gp_fault_tracker.laser.mapping.view import GONE_AFTER, INTERVAL, LEAST_VIEW, LONGEST_STEP
from gp_fault_tracker.laser.scans.normalised import COVER, FAR, NormalisedScan

_SURE_RANGE = 0.7
"""A surface should return if it is within this share of the range of the usual far returns."""
_FAR_PERCENTILE = 90
"""What counts as a far return."""
_MISSING_DISTANCE = 3.0
"""Metres of driving over which a beam must be empty. Glass and dark walls are passed sooner."""


class MovingView:
    """``share`` is what is left of the beams that have ever shown the room, from 0 to 1.

    A beam has gone if it has long been cut short or empty, also where the map has a surface.
    """

    def __init__(self, beams: int) -> None:
        self.share, self._time, self._driven = 1.0, -math.inf, 0.0
        self._has_shown = np.zeros(beams, dtype=bool)
        self._missing_for, self._missing_over = np.zeros(beams), np.zeros(beams)

    def is_due(self, time: float) -> bool:
        """Say whether a scan at this time is worth looking at."""
        return time - self._time >= INTERVAL

    def update(
        self, scan: NormalisedScan, surfaces: Points, people: Iterable[complex], driven: float
    ) -> None:
        """Take a scan, with the map's ``surfaces`` and the ``people`` in its frame."""
        interval, self._time = min(scan.time - self._time, LONGEST_STEP), scan.time
        distance, self._driven = max(driven - self._driven, 0.0), driven
        empty = scan.ranges == FAR
        shows = ~empty & (scan.ranges > COVER)
        expected = np.full(len(shows), np.inf)
        beams, in_view = scan.geometry.index(surfaces)
        np.minimum.at(expected, beams[in_view], np.abs(surfaces[in_view]))
        expected = expected[scan.geometry.neighbours].min(axis=0)
        reach = np.percentile(scan.ranges[shows], _FAR_PERCENTILE) if shows.any() else np.inf
        lacking = (expected > 2 * COVER) & (~empty | (expected < _SURE_RANGE * reach))
        lacking &= clear_of(people, scan.points)

        self._has_shown |= shows
        self._missing_for = (self._missing_for + interval * lacking) * ~shows
        # A cover needs no driving to show.
        self._missing_over = (self._missing_over + np.where(empty, distance, np.inf)).clip(0, FAR)
        self._missing_over *= ~shows
        gone = (self._missing_for >= GONE_AFTER) & (self._missing_over >= _MISSING_DISTANCE)
        view = max(int(np.count_nonzero(self._has_shown)), LEAST_VIEW * len(gone))
        self.share = 1 - float(np.count_nonzero(gone & self._has_shown) / view)
