"""Take out the motion that a scanner made while its beam went round."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array, Indices
from gp_fault_tracker.frames.pose import Twist
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan

_NEGLIGIBLE = 0.002
"""Metres by which a typical point may move during the scan and be left as it is."""


class Sweep(NamedTuple):
    """The beam crosses the view in a ``duration`` of seconds, which is negative if clockwise.

    A full circle may begin anywhere. Its ``seam`` is that place, as a share of the bearings.
    """

    duration: float = 0.0
    seam: float = 0.0

    def times(self, count: int) -> Array:
        """Return the seconds from the middle of the sweep to each of ``count`` bearings."""
        return self.duration * phases(count, self.seam)


def phases(count: int, seam: float | Array) -> Array:
    """Return how far each bearing lies along an anticlockwise sweep, from -0.5 to 0.5."""
    return np.asarray(((np.arange(count) + 0.5) / count - seam) % 1 - 0.5)


def straightened(scan: NormalisedScan, velocity: Twist, sweep: Sweep) -> NormalisedScan:
    """Return each beam's point as seen from the middle of the sweep, which is off its bearing.

    The scanner has a constant ``velocity`` meanwhile, in its own frame.
    """
    times, is_return = sweep.times(len(scan.ranges)), scan.ranges < FAR
    half_turn = np.exp(0.5j * velocity.yaw * times)
    points = (scan.points * half_turn + velocity.shift * times * is_return) * half_turn
    return replace(scan, ranges=np.where(is_return, np.abs(points), FAR), points=points)


def deskewed(scan: NormalisedScan, velocity: Twist, sweep: Sweep) -> NormalisedScan:
    """Return the same, with each bearing given the beam that now lies nearest to it."""
    if velocity.times(sweep.duration).length < _NEGLIGIBLE:
        return scan
    straight, geometry = straightened(scan, velocity, sweep), scan.geometry
    places = np.arange(geometry.count) + velocity.yaw * sweep.times(geometry.count) / geometry.step
    beams, apart = _nearest(places, geometry.count if geometry.closed else math.inf)
    ranges = np.where(apart < 1, straight.ranges[beams], FAR)
    points = np.where(apart < 1, straight.points[beams], FAR * geometry.directions)
    return replace(scan, ranges=ranges, points=points)


def _nearest(places: Array, period: float) -> tuple[Indices, Array]:
    """Return the nearest of these places to each whole number, and how far off that is."""
    count, shifts = len(places), [-period, 0.0, period] if period < math.inf else [0.0]
    copies = np.add.outer(shifts, places).ravel()
    order, whole = np.argsort(copies, kind="stable"), np.arange(count)
    nearest = order[np.rint(np.interp(whole, copies[order], np.arange(len(order)))).astype(np.intp)]
    return nearest % count, np.abs(copies[nearest] - whole)
