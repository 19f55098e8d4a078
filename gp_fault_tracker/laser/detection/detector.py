"""Cut the foreground into detections: single legs, and whole bodies."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gp_fault_tracker.laser.detection.visibility import ScanView
from gp_fault_tracker.laser.mapping.background import Foreground
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.segments import linking_distance
from gp_fault_tracker.people.body import LEG_DEPTH, LEG_WIDTH, THINNEST, TORSO_DEPTH
from gp_fault_tracker.people.observation import Detection, Observation, Space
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
_SPACE_DOUBT = tuple(1.5 * (space is Space.NEAR) for space in Space)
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
_MOST_DETECTIONS = 200
"""The nearest are kept, so that rain or dust cannot stall the tracker."""


def observation_of(
    scan: NormalisedScan,
    foreground: Foreground,
    match: Match,
    settings: TargetSettings,
    **flags: bool,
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
        **flags,
    )


def detect(
    scan: NormalisedScan, foreground: Foreground, settings: TargetSettings
) -> tuple[list[Detection], list[complex]]:
    """Return the detections, and the specks of foreground that are too thin to be one."""
    step, noise, detections, specks = scan.geometry.step, settings.noise_variance, [], []
    for beams, points, space in _clusters(scan, foreground):
        width = _width(points, step)
        if width < THINNEST:
            specks.append(points[0])
        elif (doubt := _doubt(scan, beams, points)) is None:
            continue
        elif width < LEG_WIDTH:
            detections.append(_detection(points, width, step, noise, space, doubt))
        else:
            parts = [(part, _width(part, step)) for part in _split(points, step)]
            if all(width <= settings.max_width for _, width in parts):
                detections += [_detection(*part, step, noise, space, doubt) for part in parts]
    if len(detections) > _MOST_DETECTIONS:
        detections = sorted(detections, key=lambda found: abs(found.centre))[:_MOST_DETECTIONS]
    return detections, specks


def _clusters(
    scan: NormalisedScan, foreground: Foreground
) -> Iterator[tuple[list[int], list[complex], int]]:
    """Yield the beams and returns of each unbroken run, and their median ``Space``."""
    beams, spaces, geometry = foreground.beams, foreground.space, scan.geometry
    if not len(beams):
        return
    if geometry.closed and beams[0] == 0 and beams[-1] == geometry.count - 1:
        # Start after a gap, so that nobody is cut in two by the seam of a full circle.
        shift = -1 - int(np.argmax(np.diff(beams, append=0) > 1))
        beams, spaces = np.roll(beams, shift), np.roll(spaces, shift)
    numbers, points, space = beams.tolist(), scan.points[beams].tolist(), spaces.tolist()
    spacing, count = _ASKEW * geometry.step, geometry.count
    cuts = [
        k
        for k, (before, point) in enumerate(pairwise(points), start=1)
        if (numbers[k] - numbers[k - 1]) % count != 1
        or abs(point - before) > _DEPTH_JUMP + spacing * abs(point)
    ]
    for start, stop in pairwise([0, *cuts, len(numbers)]):
        median = sorted(space[start:stop])[(stop - start) // 2]
        yield numbers[start:stop], points[start:stop], median


def _width(points: list[complex], step: float) -> float:
    return abs(points[-1] - points[0]) + abs(points[0]) * step


def _doubt(scan: NormalisedScan, beams: list[int], points: list[complex]) -> float | None:
    """Return how a cluster's surroundings count against it, or None if it is inside a wall."""
    mixed = _MIXED_DOUBT * (len(beams) == 1 and _is_mixed(scan, beams[0]))
    start, stop, count = points[0], points[-1], scan.geometry.count
    before, after = scan.points.item(beams[0] - 1), scan.points.item((beams[-1] + 1) % count)
    reach = linking_distance(abs(start) + abs(stop - start), scan.geometry.step)
    if abs(before - start) > reach < abs(after - stop):  # Most stand clear on both sides.
        return mixed
    first = _surface_end(scan, beams[0], start, -1)
    last = _surface_end(scan, beams[-1], stop, 1)
    span = abs(last - first)
    touching = (first != start) + (last != stop) if span > _BODY_WIDTH else 0
    if touching and span > _SURFACE_WIDTH:
        return None if touching > 1 else math.inf
    return _TOUCHING_DOUBT * touching + mixed


def _surface_end(scan: NormalisedScan, beam: int, start: complex, side: int) -> complex:
    """Follow an unbroken surface to one side of a beam, until it ends or has shown itself long."""
    count, end, point_of = scan.geometry.count, start, scan.points.item
    while 0 <= (beam := beam + side) < count:
        following: complex = point_of(beam)
        if abs(following - end) > linking_distance(abs(end), scan.geometry.step):
            break
        if abs((end := following) - start) >= _SURFACE_WIDTH:
            break
    return end


def _is_mixed(scan: NormalisedScan, beam: int) -> bool:
    """Say whether a return lies between its neighbours, as one that straddles an edge does."""
    range_of = scan.ranges.item
    before, own, after = range_of(beam - 1), range_of(beam), range_of((beam + 1) % len(scan.ranges))
    return bool(before < own < after or before > own > after)


def _split(points: list[complex], step: float) -> Iterator[list[complex]]:
    """Cut an outline at its notches. One body is convex, so a notch lies between two."""
    if len(points) < _ROUND_RETURNS or _width(points, step) < LEG_WIDTH:
        yield points
        return
    ranges = np.abs(points).tolist()
    nearest_after = reversed(list(itertools.accumulate(reversed(ranges), min)))
    bulges = map(max, itertools.accumulate(ranges, min), nearest_after)
    recess = list(map(operator.sub, ranges, bulges))
    notch = recess.index(max(recess))
    if recess[notch] < _NOTCH:
        yield points
        return
    # The furthest return belongs to the side that it lies nearer to.
    cut = notch + (ranges[notch - 1] > ranges[notch + 1])
    yield from _split(points[:cut], step)
    yield from _split(points[cut:], step)


def _detection(
    points: list[complex], width: float, step: float, noise: float, space: int, doubt: float
) -> Detection:
    mean = sum(points) / len(points)
    distance = abs(mean) or THINNEST
    spacing = distance * step
    wide, depth = width > LEG_WIDTH + spacing / 2, LEG_DEPTH
    if wide:
        bulge = abs(points[0] + points[-1]) / 2 - distance
        roundness = min(max(bulge / _FLAT - 1, 0.0), 1.0) if len(points) >= _ROUND_RETURNS else 0.5
        depth += roundness * (TORSO_DEPTH - LEG_DEPTH)
    return Detection(
        mean * (1 + depth / distance),
        # The setting is for a whole person, who is the mean of two legs.
        (noise if wide else 2 * noise) + spacing**2 / 12,
        width > _WHOLE_WIDTH,
        wide,
        width,
        mean,
        space,
        doubt + _THIN_DOUBT * (width + spacing / 2 < _THIN) + _SPACE_DOUBT[space],
    )
