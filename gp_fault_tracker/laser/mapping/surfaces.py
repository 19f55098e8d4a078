"""The room as small pieces of surface, for matching."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from gp_fault_tracker.arrays import Array, Indices, Mask, Points, Table
from gp_fault_tracker.frames.pose import Pose, as_xy
from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan, is_return
from gp_fault_tracker.laser.scans.segments import linked
from gp_fault_tracker.people.body import STRIDE

STRUCTURE = 0
"""The owner of every piece that is too large to walk away."""
_MATCHED_BEAMS = 360
"""More beams than this cost time and, as their errors are shared, add no accuracy."""
_MIN_NOISE = 0.004
"""Metres. No planar scanner is better than this once the beam lands somewhere new."""
_SCAN_NOISE = 0.02
"""Metres: the SD that is assumed about a surface made of a single scan, which shows none itself."""
_BEARING_NOISE = 5e-4
"""Radians: the SD of a beam's direction."""
_LEAST_FACING = 0.25
"""A squared cosine. A beam that grazes a surface is noisier, so its error shrinks no further."""
_CURVE_RETURNS = 3
"""Fewer returns than this cannot show how a surface curves."""
_UNSEEN_CURVE = 0.25
"""The SD that such a curve adds, as a share of the spacing of the returns."""
_REACH_SHARE = 0.6
"""How far a piece reaches to each side, as a share of that spacing, so that neighbours overlap."""
_REACH_MARGIN = 0.02
"""Metres added to the reach, for noise along the surface."""
_MOVABLE_SIZE = 0.9
"""Metres. Something this small may be a person."""
_RECENT_OBJECTS = 4
"""Objects that can lie between two legs of one person, in the order of the beams."""
_HALF_WINDOWS = np.array([[1], [2], [4], [8], [16]])
"""Returns to each side of a piece over which a line is tried."""
_FLAT = 0.7
"""Range SDs. A window is flat if its returns lie this near to their line, in RMS."""
_MIN_SPAN = 0.06
"""Metres of surface below which a fitted normal is mostly noise."""
_FULL_WEIGHT_SPACING = 0.03
"""Metres. Closer returns share their errors, so a near object must not outvote the walls."""


@dataclass
class Surfaces(Table):
    """One piece for each return of the reference; every array has shape (n,).

    A return on a piece lies off it with ``variance``, up to ``reach`` along it. Only a narrow
    object also fixes the position along itself, with precision ``grip``. ``weight`` discounts
    crowded pieces. ``owner`` numbers the objects that could walk away, or is ``STRUCTURE``.
    """

    centre: Points
    normal: Points
    variance: Array
    reach: Array
    grip: Array
    weight: Array
    owner: Indices

    @cached_property
    def tree(self) -> cKDTree:
        """The centres, for nearest-neighbour queries."""
        return cKDTree(as_xy(self.centre), leafsize=12, balanced_tree=False, compact_nodes=False)

    def nearest(self, points: Points) -> Indices:
        """Return the piece nearest to each point."""
        return np.asarray(self.tree.query(as_xy(points))[1])

    def joined(self, other: Surfaces) -> Surfaces:
        """Return the pieces of both. A new piece of an old object keeps that object's number."""
        movable = other.owner != STRUCTURE
        owner = np.where(movable, other.owner + self.owner.max(initial=STRUCTURE), STRUCTURE)
        if len(self) and movable.any():
            distance, nearest = self.tree.query(as_xy(other.centre[movable]))
            old = self.owner[nearest]
            owner[movable] = np.where(
                (distance < STRIDE / 2) & (old != STRUCTURE), old, owner[movable]
            )
        # Number the owners afresh, so that the numbers stay small however many come and go.
        both = np.concatenate([[STRUCTURE], self.owner, owner])
        numbers = np.cumsum(np.bincount(both) > 0) - 1
        return replace(super().joined(other), owner=numbers[both[1:]])


def stride(geometry: BeamGeometry) -> int:
    """Return n, where every n-th beam is matched."""
    return math.ceil(geometry.count / _MATCHED_BEAMS)


def fit_surfaces(
    points: Points, noise: Array, geometry: BeamGeometry, pose: Pose, *, crowd: float = 0.0
) -> Surfaces:
    """Fit pieces to a mean scan taken from ``pose``, in which beams not to use are at ``FAR``.

    ``noise`` is each beam's range SD. Within the range of a ``crowd``, a glimpse between two
    nearer things may be of a person too.
    """
    ranges, valid = np.abs(points), is_return(points)
    joined = linked(points, valid, geometry.step)
    gaps = np.where(joined, np.abs(np.diff(points)), 0.0)
    before, after = np.append(0.0, gaps), np.append(gaps, 0.0)
    breaks = np.concatenate([[True], ~joined, [True]])
    starts, ends = np.flatnonzero(breaks[:-1]), np.flatnonzero(breaks[1:])
    segment = np.cumsum(breaks[:-1]) - 1
    first, last = starts[segment], ends[segment]
    short = last - first + 1 < _CURVE_RETURNS
    typical = max(float(np.median(noise[valid])) if valid.any() else 0.0, _MIN_NOISE)

    rays = points / ranges
    normal, roughness = _fit_lines(np.where(valid, points, 0), first, last, typical)
    normal = np.where(first == last, rays, normal)
    normal *= np.where(np.real(normal * rays.conj()) > 0, -1, 1)  # Face the scanner.
    footprint = ranges * geometry.step
    spacing = np.maximum(np.maximum(before, after), footprint)
    facing = np.real(normal * rays.conj()) ** 2
    variance = (
        np.maximum(noise, typical) ** 2 * np.maximum(facing, _LEAST_FACING)
        + (_BEARING_NOISE * ranges) ** 2 * (1 - facing)
        + 2 * roughness  # Once for the reference's return, and once for the scan's.
        + np.where(short, _UNSEEN_CURVE * spacing, 0.0) ** 2
    )

    padded = np.concatenate([[FAR], ranges, [FAR]])
    clear_before, clear_after = padded[first] > ranges[first], padded[last + 2] > ranges[last]
    size = np.abs(points[last] - points[first])
    narrow = clear_before & clear_after & short & (size < 2 * footprint)
    movable = valid & (clear_before | clear_after | (ranges < crowd)) & (size < _MOVABLE_SIZE)
    return Surfaces(
        centre=pose.apply(points),
        normal=normal * pose.turn,
        variance=variance,
        reach=_REACH_SHARE * spacing + _REACH_MARGIN,
        grip=narrow / (footprint**2 + _MIN_NOISE**2),
        weight=np.minimum(stride(geometry) * spacing / _FULL_WEIGHT_SPACING, 1.0),
        owner=_owners(points, movable, starts, ends)[segment],
    ).select(valid)


def surfaces_of_scan(
    scan: NormalisedScan, usable: Mask, pose: Pose, *, crowd: float = 0.0
) -> Surfaces:
    """Fit pieces to the ``usable`` ones among the beams that are matched, of a single scan."""
    every = stride(scan.geometry)
    valid = usable[::every]
    coarse = BeamGeometry(scan.geometry.start, every * scan.geometry.step, len(valid))
    points = np.where(valid, scan.points[::every], FAR)
    pieces = fit_surfaces(points, np.full(len(points), _SCAN_NOISE), coarse, pose, crowd=crowd)
    # A lone return on a wall has no normal, and would hold the scanner back along a corridor.
    joined = linked(points, valid, coarse.step)
    has_normal = (np.append(False, joined) | np.append(joined, False))[valid] | (pieces.grip > 0)
    return replace(pieces, weight=pieces.weight * has_normal)


def _fit_lines(points: Points, first: Indices, last: Indices, noise: float) -> tuple[Points, Array]:
    """Return each point's normal and mean squared misfit, from the widest flat window."""
    index, sums = np.arange(len(points)), np.zeros((3, len(points) + 1), dtype=complex)
    np.cumsum([points, points**2, np.abs(points) ** 2], axis=1, out=sums[:, 1:])
    low, high = (
        np.maximum(index - _HALF_WINDOWS, first),
        np.minimum(index + _HALF_WINDOWS, last) + 1,
    )
    mean, square, power = (sums.take(high, axis=1) - sums.take(low, axis=1)) * (1 / (high - low))
    # For complex points, the pseudo-variance points along twice the angle of the best line.
    pseudo = square - mean**2
    misfit = np.maximum(power.real - np.abs(mean) ** 2 - np.abs(pseudo), 0.0) / 2
    is_good = misfit < (_FLAT * noise) ** 2
    is_good[1:] |= np.abs(points[high[:-1] - 1] - points[low[:-1]]) < _MIN_SPAN
    is_good[0] = True
    widest = len(is_good) - 1 - is_good[::-1].argmax(axis=0)
    return 1j * np.exp(0.5j * np.angle(pseudo[widest, index])), misfit[widest, index]


def _owners(points: Points, movable: Mask, starts: Indices, ends: Indices) -> Indices:
    """Give the movable segments that are near each other one number."""
    owners = np.full(len(starts), STRUCTURE, dtype=np.intp)
    anchors: list[complex] = []
    for segment in np.flatnonzero(movable[starts]):
        centre = complex(points[starts[segment]] + points[ends[segment]]) / 2
        recent = range(max(len(anchors) - _RECENT_OBJECTS, 0), len(anchors))
        found = next((k for k in recent if abs(anchors[k] - centre) < STRIDE), len(anchors))
        if found == len(anchors):
            anchors.append(centre)
        owners[segment] = STRUCTURE + 1 + found
    return owners
