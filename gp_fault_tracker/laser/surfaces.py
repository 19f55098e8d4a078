"""The room as small pieces of surface, for matching."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from gp_fault_tracker.arrays import Array, Indices, Mask, Points
from gp_fault_tracker.laser.pose import Pose, as_xy
from gp_fault_tracker.laser.sweep import FAR

_MIN_NOISE = 0.004
"""Metres. No planar scanner is better than this once the beam lands somewhere new."""
_BEARING_NOISE = 5e-4
"""Radians of jitter in a beam's direction."""
_MOVABLE_SIZE, _SAME_OBJECT = 0.9, 0.7
"""Metres. Something this small may be a person, whose legs can be this far apart."""
_MIN_SPAN = 0.06
"""Metres of surface below which a fitted normal is mostly noise."""
_FULL_WEIGHT_SPACING = 0.03
"""Metres. Closer returns share their errors, so a near object must not outvote the walls."""


@dataclass(frozen=True)
class Surfaces:
    """One piece for each return of the reference; every array has shape (n,).

    A return on a piece lies off it with ``variance``, up to ``reach`` along it. Only a narrow
    object also fixes the position along itself, with precision ``grip``. ``weight`` discounts
    crowded pieces. ``owner`` numbers the objects that could walk away, and is 0 for structure.
    """

    centre: Points
    normal: Points
    variance: Array
    reach: Array
    grip: Array
    weight: Array
    owner: Indices

    def __len__(self) -> int:
        return len(self.centre)

    @cached_property
    def tree(self) -> cKDTree:
        """The centres, for nearest-neighbour queries."""
        return cKDTree(as_xy(self.centre), leafsize=8)

    def nearest(self, points: Points) -> Indices:
        """Return the piece nearest to each point."""
        return np.asarray(self.tree.query(as_xy(points))[1])

    def select(self, mask: Mask) -> Surfaces:
        """Return some of the pieces."""
        return Surfaces(*(getattr(self, part.name)[mask] for part in fields(self)))

    def joined(self, other: Surfaces) -> Surfaces:
        """Return the pieces of both. A new piece of an old object keeps that object's number."""
        owner = np.where(other.owner > 0, other.owner + self.owner.max(initial=0), 0)
        if len(self) and len(other):
            distance, nearest = self.tree.query(as_xy(other.centre))
            known = (distance < _SAME_OBJECT / 2) & (owner > 0) & (self.owner[nearest] > 0)
            owner[known] = self.owner[nearest[known]]
        *parts, _ = (np.r_[getattr(self, p.name), getattr(other, p.name)] for p in fields(self))
        owners = np.unique(np.r_[0, self.owner, owner], return_inverse=True)[1][1:]
        return Surfaces(*parts, owners)  # type: ignore[call-arg]


def linking_distance(ranges: Array | float, step: float) -> Array | float:
    """Return how far apart neighbouring returns of a surface can be, up to 70 degrees askew."""
    return 0.1 + 3 * step * ranges


def fit_surfaces(points: Points, noise: Array, *, step: float, stride: int, pose: Pose) -> Surfaces:
    """Fit pieces to a mean scan taken from ``pose``, in which beams not to use are at ``FAR``.

    ``noise`` is each beam's range SD. Scans will be matched on every ``stride``-th beam.
    """
    ranges = np.abs(points)
    valid = ranges < FAR / 2
    gaps = np.where(linked(points, valid, step), np.abs(np.diff(points)), 0.0)
    before, after = np.r_[0.0, gaps], np.r_[gaps, 0.0]
    starts, ends = np.flatnonzero(before == 0), np.flatnonzero(after == 0)
    segment = np.cumsum(before == 0) - 1
    first, last = starts[segment], ends[segment]
    typical = max(float(np.median(noise[valid])) if valid.any() else 0.0, _MIN_NOISE)

    rays = points / ranges
    normal, roughness = _fit_lines(np.where(valid, points, 0), first, last, typical)
    normal = np.where(first == last, rays, normal)
    normal *= np.where(np.real(normal * rays.conj()) > 0, -1, 1)
    footprint = ranges * step
    spacing = np.maximum(np.maximum(before, after), footprint)
    facing = np.real(normal * rays.conj()) ** 2
    variance = (
        np.maximum(noise, typical) ** 2 * np.maximum(facing, 0.25)
        + (_BEARING_NOISE * ranges) ** 2 * (1 - facing)
        + 2 * roughness
        + np.where(last - first < 2, 0.25 * spacing, 0.0) ** 2  # Too few returns to show a curve.
    )

    padded = np.r_[FAR, ranges, FAR]
    clear_before, clear_after = padded[first] > ranges[first], padded[last + 2] > ranges[last]
    size = np.abs(points[last] - points[first])
    narrow = clear_before & clear_after & (last - first < 2) & (size < 2 * footprint)
    movable = valid & (clear_before | clear_after) & (size < _MOVABLE_SIZE)
    return Surfaces(
        centre=pose.apply(points),
        normal=normal * pose.turn,
        variance=variance,
        reach=0.6 * spacing + 0.02,
        grip=narrow / (footprint**2 + _MIN_NOISE**2),
        weight=np.minimum(stride * spacing / _FULL_WEIGHT_SPACING, 1.0),
        owner=_owners(points, movable, starts, ends)[segment],
    ).select(valid)


def linked(points: Points, valid: Mask, step: float) -> Mask:
    """Say which neighbours lie on one surface: they are close, or in line on a grazing wall."""
    chords, ranges = np.diff(points), np.abs(points[1:])
    both = valid[1:] & valid[:-1]
    possible = both & (np.abs(chords) < 30 * step * ranges)
    straight = (
        possible[1:] & possible[:-1] & (np.abs(np.angle(chords[1:] * chords[:-1].conj())) < 0.06)
    )
    in_line = np.zeros_like(both)
    in_line[1:] |= straight
    in_line[:-1] |= straight
    return np.asarray(in_line | (both & (np.abs(chords) < linking_distance(ranges, step))))


def _fit_lines(points: Points, first: Indices, last: Indices, noise: float) -> tuple[Points, Array]:
    """Return each point's normal and mean squared misfit, from the widest flat window."""
    index = np.arange(len(points))
    sums = np.cumsum(np.pad([points, points**2, np.abs(points) ** 2], ((0, 0), (1, 0))), axis=1)
    normal, roughness, span = np.ones_like(points), np.zeros(len(points)), np.zeros(len(points))
    for half in (1, 2, 4, 8, 16):
        low, high = np.maximum(index - half, first), np.minimum(index + half, last) + 1
        mean, square, power = (sums[:, high] - sums[:, low]) / (high - low)
        # For complex points, the pseudo-variance points along twice the angle of the best line.
        pseudo = square - mean**2
        misfit = np.maximum(power.real - np.abs(mean) ** 2 - np.abs(pseudo), 0.0) / 2
        take = (misfit < (0.7 * noise) ** 2) | (span < _MIN_SPAN)
        normal[take] = 1j * np.exp(0.5j * np.angle(pseudo[take]))
        roughness[take] = misfit[take]
        span[take] = np.abs(points[high - 1] - points[low])[take]
    return normal, roughness


def _owners(points: Points, movable: Mask, starts: Indices, ends: Indices) -> Indices:
    """Give the movable segments that are near each other one number, and structure 0."""
    owners = np.zeros(len(starts), dtype=np.intp)
    anchors: list[complex] = []
    for segment in np.flatnonzero(movable[starts]):
        centre = complex(points[starts[segment]] + points[ends[segment]]) / 2
        recent = range(max(len(anchors) - 4, 0), len(anchors))
        found = next((k for k in recent if abs(anchors[k] - centre) < _SAME_OBJECT), len(anchors))
        anchors[found : found + 1] = anchors[found : found + 1] or [centre]
        owners[segment] = found + 1
    return owners
