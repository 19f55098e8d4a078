"""Relocalisation: find a scanner that has moved too far for ICP to follow."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.frames.pose import Pose, as_xy, wrap
from gp_fault_tracker.laser.mapping.surfaces import Surfaces
from gp_fault_tracker.laser.registration.icp import WIDE, Fit, fit, step
from gp_fault_tracker.laser.scans.range_fault import NO_RANGE_FAULT

_YAWS = np.radians(np.arange(-180, 180, 3))
"""The turns that are tried. A wide fit pulls in what lies between two of them."""
_SECTORS = 4
"""Parts in which the turns are scored, each of which costs about as much as a wide fit."""
_SCORED_POINTS = 48
"""Returns with which each turn is scored. More cost time and choose the same turns."""
_FITTED_POINTS = 90
"""Returns with which a pose is fitted where it need not be exact."""
MOST_POINTS = 200
"""Returns with which a scanner's travel is fitted. Only a few show a move along a corridor."""
_BLUR = 0.5
"""Metres from a surface within which a return scores, which allows for a shift as well."""
_PEAKS = 3
"""The best turns that are fitted, as a rectangular room looks alike in several."""
_HOPELESS = 0.2
"""The share of the returns near the room below which a wide fit is given up."""
_GRID = 0.6
"""Metres between the places that are tried. A wide fit pulls in what lies between them."""


def thinned(points: Points, most: int = _FITTED_POINTS) -> Points:
    """Return at most so many of the points, evenly spread."""
    return points[:: max(math.ceil(len(points) / most), 1)]


def search(
    surfaces: Surfaces, points: Points, guesses: Sequence[Pose], about: Pose
) -> Iterator[Fit | None]:
    """Fit from each of the ``guesses``, and then from the best few turns ``about`` one pose.

    Each item is a small piece of work, so that a search can be spread over several scans.
    """
    for guess in guesses:
        yield _try(surfaces, points, guess)
    sample, scores = thinned(points, _SCORED_POINTS), []
    for yaws in np.split(_YAWS, _SECTORS):
        turned = np.exp(1j * (about.yaw + yaws))[:, None] * sample + about.shift
        distance = surfaces.tree.query(as_xy(turned.ravel()), distance_upper_bound=_BLUR)[0]
        scores.append(np.maximum(1 - distance / _BLUR, 0.0).reshape(turned.shape).sum(axis=1))
        yield None
    score = np.concatenate(scores)
    peaks = np.flatnonzero((score >= np.roll(score, 1)) & (score > np.roll(score, -1)))
    for peak in peaks[np.argsort(-score[peaks])[:_PEAKS]]:
        yield _try(surfaces, points, about._replace(yaw=wrap(about.yaw + _YAWS[peak])))


def _try(surfaces: Surfaces, points: Points, pose: Pose) -> Fit | None:
    """Make a wide fit, unless it turns out to be hopeless on the way."""
    for blur in WIDE:
        found = step(surfaces, points, pose, NO_RANGE_FAULT, blur)
        if found.count < _HOPELESS * len(points):
            return None
        pose = found.pose
    return fit(surfaces, points, pose)


def places_within(reach: float) -> list[Pose]:
    """Return a grid of poses that covers this distance from the nominal one, nearest first."""
    steps = range(-math.ceil(reach / _GRID), math.ceil(reach / _GRID) + 1)
    grid = (Pose(_GRID * x, _GRID * y) for x, y in itertools.product(steps, steps))
    return sorted((at for at in grid if abs(at.shift) < reach + _GRID / 2), key=Pose().distance)
