"""Relocalisation: find a scanner that has turned too far for ICP to follow."""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.laser.mapping.surfaces import Surfaces
from gp_fault_tracker.laser.registration.icp import WIDE, Fit, fit
from gp_fault_tracker.laser.scans.pose import Pose, as_xy, wrap

_YAWS = np.radians(np.arange(-180, 180, 3))
"""The turns that are tried. A wide fit pulls in what lies between two of them."""
_POINTS = 48
"""Returns with which each turn is scored. More cost time and choose the same turns."""
_BLUR = 0.5
"""Metres from a surface within which a return scores, which allows for a shift as well."""
_PEAKS = 3
"""The best turns that are fitted, as a rectangular room looks alike in several."""


def search(surfaces: Surfaces, points: Points, last: Pose) -> list[Fit]:
    """Fit from the nominal pose and from the best few yaws of a whole turn, nearest first."""
    sample = points[:: math.ceil(len(points) / _POINTS)]
    turned = np.exp(1j * (last.yaw + _YAWS))[:, None] * sample + last.shift
    distance = surfaces.tree.query(as_xy(turned.ravel()), distance_upper_bound=_BLUR)[0]
    score = np.maximum(1 - distance / _BLUR, 0.0).reshape(turned.shape).sum(axis=1)
    peaks = np.flatnonzero((score >= np.roll(score, 1)) & (score > np.roll(score, -1)))
    best = peaks[np.argsort(-score[peaks])[:_PEAKS]]
    starts = [Pose(), *(last._replace(yaw=wrap(last.yaw + _YAWS[k])) for k in best)]
    fits = [fit(surfaces, points, start, WIDE) for start in starts]
    return sorted(fits, key=lambda found: found.pose.distance(last))
