"""Cut the foreground into detections: single legs, and whole bodies."""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Mask, Points
from gp_fault_tracker.laser.detection.visibility import ScanView
from gp_fault_tracker.laser.mapping.background import Foreground
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.segments import linking_distance
from gp_fault_tracker.people.body import LEG_DEPTH, LEG_WIDTH, THINNEST, TORSO_DEPTH
from gp_fault_tracker.people.observation import Detections, Observation, Space
from gp_fault_tracker.settings import TargetSettings

_DEPTH_JUMP = 0.1
"""Metres between neighbouring returns, beyond the beams' spacing, that part two objects."""
_ASKEW = 1.5
"""Beam spacings between neighbouring returns of something round."""
_THIN = 0.07
"""Metres. A leg is thinner than this only if it is dark or half hidden."""
_THIN_DOUBT = 2.0
"""The log of how much more often clutter is that thin than a leg is."""
_TOUCHING_DOUBT = 3.0
"""The same for touching a surface of the room, as a piece of that surface does."""
_SPACE_DOUBT = np.array([1.5 * (space is Space.NEAR) for space in Space])
"""The same for each ``Space``: something just in front of a surface may be a part of it."""
_MIXED_DOUBT = 4.0
"""The same for a single return between a nearer and a further one."""
_WHOLE_WIDTH = 0.32
"""Metres. Anything wider is a torso, a coat or both legs together."""
_BODY_WIDTH = 0.6
"""Metres. What a detection touches may be the same person, if together they are no wider."""
_SURFACE_WIDTH = 1.0
"""Metres. A part of an unbroken surface this wide belongs to the room."""
_NOTCH = 0.03
"""Metres by which an outline must recede between two bulges for them to be two objects."""
_FLAT = 0.017
"""Metres by which two legs side by side can bulge. A torso bulges by twice this or more."""
_ROUND_RETURNS = 4
"""Fewer returns than this cannot show a bulge."""
_SIDES = np.array([-1, 1])
_MOST_DETECTIONS = 200
"""The nearest are kept, so that rain or dust cannot stall the tracker."""


def observation_of(
    scan: NormalisedScan, foreground: Foreground, match: Match, settings: TargetSettings
) -> Observation:
    """Return what the people tracker takes of a scan that was taken at about ``match``."""
    detections, specks = detect(scan, foreground, settings)
    return Observation(
        scanner=scan.frame_id,
        stamp_ns=scan.stamp_ns,
        detections=detections,
        specks=specks,
        view=ScanView(scan, foreground),
        pose=match.pose,
        fixed=match.directions,
    )


def detect(
    scan: NormalisedScan, foreground: Foreground, settings: TargetSettings
) -> tuple[Detections, Points]:
    """Return the detections, and the specks of foreground that are too thin to be one."""
    beams, space = _from_a_gap(foreground, scan.geometry)
    points, step = scan.points[beams], scan.geometry.step
    ranges = np.abs(points)

    # A segment is an unbroken run of returns. ``ends`` has the first and last of each.
    breaks = np.ones(len(beams) + 1, dtype=bool)
    breaks[1:-1] = (beams[1:] - beams[:-1]) % scan.geometry.count != 1
    breaks[1:-1] |= np.abs(points[1:] - points[:-1]) > _DEPTH_JUMP + _ASKEW * step * ranges[1:]
    cuts = breaks.nonzero()[0]
    ends = np.array([cuts[:-1], cuts[1:] - 1]).T
    space = np.sort(space + len(Space) * breaks[:-1].cumsum())[(cuts[:-1] + cuts[1:]) // 2]
    space %= len(Space)  # The median of each segment.
    width = _widths(points[ends], step)
    is_speck = width < THINNEST
    doubt = _doubts(scan, beams[ends], is_speck) + _SPACE_DOUBT[space]
    specks, kept = points[ends[is_speck, 0]], ~(is_speck | np.isnan(doubt))

    if len(wide := (kept & (width >= LEG_WIDTH)).nonzero()[0]):
        notches = [k for a, b in ends[wide].tolist() for k in _notches(points, a, b + 1, step)]
        breaks[notches] = True
        segment = cuts.searchsorted(cuts := breaks.nonzero()[0], side="right")[:-1] - 1
        ends = np.array([cuts[:-1], cuts[1:] - 1]).T
        width = _widths(points[ends], step)
        kept[segment[width > max(settings.max_width, LEG_WIDTH)]] = False
        kept, space, doubt = kept[segment], space[segment], doubt[segment]

    found = _detections(points, ends, width, step, settings.noise_variance, space, doubt)
    if np.count_nonzero(kept) < len(kept):
        found = found.select(kept)
    if len(found) > _MOST_DETECTIONS:
        found = found.select(np.argsort(np.abs(found.centre))[:_MOST_DETECTIONS])
    return found, specks


def _from_a_gap(foreground: Foreground, geometry: BeamGeometry) -> Foreground:
    """Start after a gap, so that nobody is cut in two by the seam of a full circle."""
    beams, space = foreground
    if not (geometry.closed and len(beams) and beams[0] == 0 and beams[-1] == geometry.count - 1):
        return foreground
    shift = -1 - int(np.argmax(np.diff(beams, append=0) > 1))
    return Foreground(np.roll(beams, shift), np.roll(space, shift))


def _widths(ends: Points, step: float) -> Array:
    return np.asarray(np.abs(ends[..., 1] - ends[..., 0]) + np.abs(ends[..., 0]) * step)


def _doubts(scan: NormalisedScan, beams: Indices, ignored: Mask) -> Array:
    """Return how each segment's surroundings count against it, or NaN if it is inside a wall.

    ``beams`` has the first and last of each, shape (n, 2).
    """
    ends, beside = scan.points[beams], scan.points.take(beams + _SIDES, mode="wrap")
    doubt = np.zeros(len(beams))
    if np.count_nonzero(single := beams[:, 0] == beams[:, 1]):
        # A return that straddles an edge lies between its neighbours.
        before, after = (np.abs(beside) - np.abs(ends)).T
        doubt += _MIXED_DOUBT * (single & (before * after < 0))
    linked = np.abs(beside - ends) <= linking_distance(np.abs(ends), scan.geometry.step)
    for k in ((linked[:, 0] | linked[:, 1]) & ~ignored).nonzero()[0].tolist():
        (a, b), (start, stop) = beams[k].tolist(), ends[k].tolist()
        first, last = _surface_end(scan, a, start, -1), _surface_end(scan, b, stop, 1)
        span = abs(last - first)
        touching = (first != start) + (last != stop) if span > _BODY_WIDTH else 0
        if touching and span > _SURFACE_WIDTH:
            doubt[k] = math.nan if touching > 1 else math.inf
        doubt[k] += _TOUCHING_DOUBT * touching
    return doubt


def _surface_end(scan: NormalisedScan, beam: int, start: complex, side: int) -> complex:
    """Follow an unbroken surface to one side of a beam, until it ends or has shown itself long."""
    geometry, end = scan.geometry, start
    while 0 <= (beam := beam + side) < geometry.count:
        following: complex = scan.points.item(beam)
        if abs(following - end) > linking_distance(abs(end), geometry.step):
            break
        if abs((end := following) - start) >= _SURFACE_WIDTH:
            break
    return end


def _notches(points: Points, start: int, stop: int, step: float) -> list[int]:
    """Return where to cut a part of an outline. One body is convex, so a notch lies between two."""
    first, last = points.item(start), points.item(stop - 1)
    if stop - start < _ROUND_RETURNS or abs(last - first) + abs(first) * step < LEG_WIDTH:
        return []
    ranges = np.abs(points[start:stop])
    nearest_before = np.minimum.accumulate(ranges)
    nearest_after = np.minimum.accumulate(ranges[::-1])[::-1]
    recess = ranges - np.maximum(nearest_before, nearest_after)
    notch = int(recess.argmax())
    if recess[notch] < _NOTCH:
        return []
    # The furthest return belongs to the side that it lies nearer to.
    cut = start + notch + int(ranges[notch - 1] > ranges[notch + 1])
    return [*_notches(points, start, cut, step), cut, *_notches(points, cut, stop, step)]


def _detections(
    points: Points,
    ends: Indices,
    width: Array,
    step: float,
    noise: float,
    space: Indices,
    doubt: Array,
) -> Detections:
    """Return a detection for each segment of the points. Its centre lies behind its surface."""
    first, last = ends.T
    count = last - first + 1
    surface = np.add.reduceat(points, first) / count
    distance = np.maximum(np.abs(surface), THINNEST)
    half_spacing = distance * (step / 2)
    wide, depth = width > LEG_WIDTH + half_spacing, LEG_DEPTH
    if np.count_nonzero(wide):
        bulge = np.abs(points[first] + points[last]) / 2 - distance
        roundness = np.where(count < _ROUND_RETURNS, 0.5, np.minimum(bulge / _FLAT - 1, 1.0))
        depth += wide * np.maximum(roundness, 0.0) * (TORSO_DEPTH - LEG_DEPTH)
    return Detections(
        centre=surface * (1 + depth / distance),
        # The setting is for a whole person, who is the mean of two legs.
        variance=np.where(wide, noise, 2 * noise) + half_spacing**2 / 3,
        whole=width > _WHOLE_WIDTH,
        wide=wide,
        width=width,
        surface=surface,
        space=space,
        doubt=doubt + _THIN_DOUBT * (width + half_spacing < _THIN),
    )
