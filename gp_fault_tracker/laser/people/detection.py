"""Group foreground returns into detections: two legs, one leg or a torso."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from gp_fault_tracker.arrays import Mask
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.segments import linking_distance

_THINNEST = 0.025
_LEG_WIDTH = 0.22
"""Metres. Anything thinner is a mixed pixel; anything wider than a leg is a whole person."""
_STRIDE = 1.0
_SHOULDER = 0.5
"""Metres between two legs, and between a torso and its arm."""
_LEG_DEPTH = 0.045
_TORSO_DEPTH = 0.13
"""Metres from the mean of the visible surface to the centre behind it."""
_FLAT = 0.017
"""Metres by which two legs side by side can bulge. A torso bulges by twice this or more."""
_SURFACE_WIDTH = 1.0
"""Metres. A part of a surface this wide belongs to the room."""
_NOBODY = -1
_MAX_PARTS = 60
"""The nearest ones are kept, so that rain or dust cannot stall the tracker."""


@dataclass(frozen=True)
class Detection:
    """A person, or a part of one, with its ``centre`` in the scan's frame.

    ``whole`` is false for a lone leg, which may be half a stride from the person's centre.
    ``beams`` has one beam of each part. ``centre_sd_ratio`` is how much deeper than in a leg the
    centre was taken to lie, and so how much less sure it is.
    """

    centre: complex
    width: float
    whole: bool
    beams: tuple[int, ...]
    centre_sd_ratio: float = 1.0


def detect(
    scan: NormalisedScan,
    foreground: Mask,
    max_width: float,
    *,
    people: Sequence[complex],
    static_clutter: Sequence[complex],
) -> list[Detection]:
    """Pair up the parts, closest first, given where people and clutter are expected.

    Parts of one person pair first, and a part of a thing pairs only with another of that thing.
    """
    parts = [part for part in _parts(scan, foreground) if _THINNEST < part.width < max_width]
    parts = sorted(parts, key=lambda part: abs(part.centre))[:_MAX_PARTS]
    owners = [_owner(part.centre, [*people, *static_clutter]) for part in parts]
    pairs = []
    for (i, a), (j, b) in combinations(enumerate(parts), 2):
        distance, legs = abs(a.centre - b.centre), not (a.whole or b.whole)
        if distance < (_STRIDE if legs else _SHOULDER):
            same_owner = owners[i] == owners[j]
            of_clutter = max(owners[i], owners[j]) >= len(people)
            one_is_free = _NOBODY in (owners[i], owners[j])
            if same_owner:
                pairs.append((distance, i, j))
            elif not of_clutter and (legs or one_is_free):
                pairs.append((distance + _LEG_WIDTH, i, j))
    single, detections = dict(enumerate(parts)), []
    for _, i, j in sorted(pairs):
        if i in single and j in single:
            detections.append(_joined(single.pop(i), single.pop(j)))
    return [*detections, *single.values()]


def _owner(centre: complex, known: Sequence[complex]) -> int:
    distance, index = min(
        ((abs(centre - at), k) for k, at in enumerate(known)), default=(np.inf, 0)
    )
    return index if distance < _SHOULDER else _NOBODY


def _joined(a: Detection, b: Detection) -> Detection:
    # Two legs count alike however much of each is seen; a torso outweighs an arm.
    mass_a, mass_b = (max(part.width, _LEG_WIDTH) ** 2 for part in (a, b))
    centre = (mass_a * a.centre + mass_b * b.centre) / (mass_a + mass_b)
    return Detection(
        centre,
        a.width + b.width,
        True,
        a.beams + b.beams,
        max(a.centre_sd_ratio, b.centre_sd_ratio),
    )


def _parts(scan: NormalisedScan, foreground: Mask) -> list[Detection]:
    """Split the foreground where a beam passes between returns, or their depth jumps."""
    beams, count = np.flatnonzero(foreground), scan.geometry.count
    if not len(beams):
        return []
    if scan.geometry.closed and foreground[0] and foreground[-1]:
        beams = np.roll(beams, -int(np.argmin(foreground)))
    points, ranges = scan.points[beams], scan.ranges[beams]
    apart = np.abs(points[1:] - points[:-1]) > 0.1 + 1.5 * scan.geometry.step * ranges[1:]
    cuts = np.flatnonzero(apart | ((beams[1:] - beams[:-1]) % count != 1)) + 1
    bounds, returns = [0, *cuts.tolist(), len(beams)], points.tolist()
    return [
        _part(returns[start:end], scan.geometry.step, int(beams[start]))
        for start, end in pairwise(bounds)
    ]


def is_attached(detection: Detection, scan: NormalisedScan) -> bool:
    """Whether a detection continues a surface of the room, as a door does."""
    points = scan.points
    joined = np.abs(points[1:] - points[:-1]) < linking_distance(
        scan.ranges[1:], scan.geometry.step
    )
    starts = np.flatnonzero(np.concatenate([[True], ~joined, [True]]))
    after = np.searchsorted(starts, detection.beams, side="right")
    return bool(
        (np.abs(points[starts[after] - 1] - points[starts[after - 1]]) > _SURFACE_WIDTH).all()
    )


def _part(points: list[complex], step: float, beam: int) -> Detection:
    mean = sum(points) / len(points)
    distance = max(abs(mean), _THINNEST)
    width = abs(points[-1] - points[0]) + distance * step
    # A torso bulges towards the scanner; two legs side by side do not.
    bulge = abs(points[0] + points[-1]) / 2 - distance
    whole = width > _LEG_WIDTH + distance * step / 2
    roundness = min(max((bulge - _FLAT) / _FLAT, 0.0), 1.0) if len(points) > 3 else 0.5
    depth = _LEG_DEPTH + whole * roundness * (_TORSO_DEPTH - _LEG_DEPTH)
    return Detection(mean * (1 + depth / distance), width, whole, (beam,), depth / _LEG_DEPTH)
