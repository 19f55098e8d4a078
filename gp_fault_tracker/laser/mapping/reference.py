"""The room as it looks from where the scanner is supposed to be."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gp_fault_tracker.arrays import Array, Mask, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.surfaces import Surfaces, fit_surfaces
from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan, is_return
from gp_fault_tracker.laser.scans.segments import linked

_SAME_SURFACE = 0.07
"""Metres. This is a little more than the 5 cm steps in which the coarsest scanners report."""
_SAME_SURFACE_GROWTH = 0.005
"""Metres per metre of range, as a beam's footprint grows."""
_LASTING_SHARE = 0.3
"""A surface that returns in fewer of the scans than this may be somebody who passed."""
_FURTHEST_IGNORED = 10
"""One in this many of a beam's readings may be a dropout, and not what lies behind a person."""
_STEADY_SHARE = 0.5
"""A beam is steady if it sees one surface in this share of the scans."""
_UNSTEADY_BEAMS = 0.25
"""Up to this share of all beams may be unsteady, however few of them have a return."""
_ROUNDING = 1e-4
"""Metres. A range that varies by less does so only by rounding."""
_NOISY_SHARE = 0.2
"""The share of the returns that vary in a real scanner, even one that reports in 5 cm steps."""
_FEWEST = 10
"""Returns from which the scanner's noise can be judged."""


def same_surface(ranges: Array) -> Array:
    """Return how far a reading may be from a known range and still be the same surface."""
    return _SAME_SURFACE + _SAME_SURFACE_GROWTH * ranges


@dataclass(frozen=True)
class Reference:
    """For each bearing: the mean return, its range SD, and whether it came and went."""

    geometry: BeamGeometry
    points: Points
    noise: Array
    flickers: Mask

    @property
    def is_empty(self) -> bool:
        """Whether no beam has a return."""
        return not is_return(self.points).any()

    @cached_property
    def is_noisy(self) -> bool:
        """Whether the ranges vary as a real scanner's do, so that no two scans can be the same."""
        noisy = np.count_nonzero(self.noise[is_return(self.points)] > _ROUNDING)
        return bool(noisy > max(_NOISY_SHARE * np.count_nonzero(is_return(self.points)), _FEWEST))

    @cached_property
    def scatter(self) -> Array:
        """A first guess at the variance of x, y and yaw from scan to scan.

        A yaw that wobbles adds noise to a beam in proportion to the slope of its surface.
        """
        ranges = np.abs(self.points)
        joined = linked(self.points, is_return(self.points), self.geometry.step)
        slope = np.abs(np.diff(ranges))[joined] / self.geometry.step
        if len(slope) < _FEWEST:
            return np.zeros(3)
        order, variance = np.argsort(slope), self.noise[1:][joined] ** 2
        square, oblique = np.array_split(order, 2)
        excess = np.median(variance[oblique]) - np.median(variance[square])
        return np.array([0.0, 0.0, max(excess, 0.0) / max(np.median(slope[oblique]) ** 2, 1.0)])

    def on(self, geometry: BeamGeometry) -> Reference:
        """Return this reference on a geometry that resembles its own."""
        if geometry == self.geometry:
            return self
        beam, in_view = self.geometry.index(geometry.directions)
        points = np.where(in_view, self.points[beam], FAR * geometry.directions)
        return Reference(geometry, points, self.noise[beam], self.flickers[beam])

    def surfaces(self) -> Surfaces:
        """Return the pieces of surface to match scans to."""
        return fit_surfaces(self.points, self.noise, self.geometry, Pose())


def summarise(scans: Sequence[NormalisedScan]) -> Reference | None:
    """Return what each beam sees with nobody in its way, or None if most saw nothing steady."""
    ranges = np.array([scan.ranges for scan in scans])
    points = np.array([scan.points for scan in scans])
    geometry, third = scans[0].geometry, max(len(scans) // 3, 1)
    ordered, returns = np.sort(ranges, axis=0), (ranges < FAR).sum(axis=0)
    median = ordered[returns // 2, np.arange(geometry.count)]
    agree = np.abs(ranges - median) < same_surface(median)
    # What was there at both the start and the end is room, even if it flickers. Otherwise
    # somebody passed or left, and the room is what lay behind them.
    at_both_ends = agree[:third].any(axis=0) & agree[-third:].any(axis=0)
    # Some scanners drop many returns everywhere, so a share is taken of what a typical beam gets.
    typical = np.median(returns[at_both_ends & (median < FAR)].tolist() or [len(scans)])
    lasting = at_both_ends & (agree.sum(axis=0) > _LASTING_SHARE * typical)
    usual = np.where(lasting, median, ordered[-1 - len(scans) // _FURTHEST_IGNORED])

    agree = np.abs(ranges - usual) < same_surface(usual)
    count = agree.sum(axis=0)
    unsteady = np.count_nonzero((count < _STEADY_SHARE * typical) & (usual < FAR))
    steady = np.count_nonzero(usual < FAR) - unsteady
    if unsteady > steady and unsteady > _UNSTEADY_BEAMS * geometry.count:
        return None
    mean = (points * agree).sum(axis=0) / count
    noise = np.sqrt(((ranges - np.abs(mean)) ** 2 * agree).sum(axis=0) / count)
    seen_past = (ranges > usual + same_surface(usual)).any(axis=0)
    return Reference(geometry, mean, noise, lasting & seen_past)
