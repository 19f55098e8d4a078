"""The room as it looks from where the scanner is supposed to be."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gp_fault_tracker.arrays import Array, Mask, Points
from gp_fault_tracker.laser.mapping.surfaces import Surfaces, fit_surfaces
from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan, is_return
from gp_fault_tracker.laser.scans.pose import Pose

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
    lasting = at_both_ends & (agree.mean(axis=0) > _LASTING_SHARE)
    usual = np.where(lasting, median, ordered[-1 - len(scans) // _FURTHEST_IGNORED])

    agree = np.abs(ranges - usual) < same_surface(usual)
    count = agree.sum(axis=0)
    unsteady = np.count_nonzero((count < _STEADY_SHARE * len(scans)) & (usual < FAR))
    steady = np.count_nonzero(usual < FAR) - unsteady
    if unsteady > steady and unsteady > _UNSTEADY_BEAMS * geometry.count:
        return None
    mean = (points * agree).sum(axis=0) / count
    noise = np.sqrt(((ranges - np.abs(mean)) ** 2 * agree).sum(axis=0) / count)
    seen_past = (ranges > usual + same_surface(usual)).any(axis=0)
    return Reference(geometry, mean, noise, lasting & seen_past)
