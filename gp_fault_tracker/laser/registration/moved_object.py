"""Tell a large object that has moved from a scanner that has.

A screen or a cupboard can hold most of the returns that face one way, so that ICP follows it. A
fit that gains one flat object, and that the rest of the room contradicts, has done just that. So
has one that lays a few returns of a large new object, such as the floor, on a surface near them.
"""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array, Mask, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.surfaces import Surfaces
from gp_fault_tracker.laser.registration.icp import Fit, fit, step
from gp_fault_tracker.laser.scans.range_fault import RangeFault

_LEAST_MOVE = 0.008
"""Metres. A fit that is nearer than this to the resting pose raises no alarm, right or wrong."""
LARGE_MOVE = 0.04
"""Metres. A real move of this size takes many returns off the room, and its fit puts them back."""
_BY_CHANCE = 0.1
"""The share of the returns on something new that can land on the room at some pose or other."""
_MOST_MISFIT = 12.0
"""The squared SDs that one return can count for, however far off it is."""
_CONTRADICTION = 10.0
"""The squared SDs by which the rest of the room prefers a pose in earnest. Chance gives two."""
_LINES = 8
"""Pieces of surface whose lines are tried as the object's."""
_THICKNESS = 0.1
"""Metres from its line within which a piece belongs to the object."""


def moved_object(
    surfaces: Surfaces, points: Points, found: Fit, pose: Pose, ranges: RangeFault
) -> Mask | None:
    """Return the points on an object that ``found`` has followed, or None if there is none.

    ``pose`` and ``ranges`` are what the scanner had when it was last at rest.
    """
    distance = found.pose.distance(pose)
    if distance < _LEAST_MOVE:
        return None
    votes = surfaces.weight[found.pieces]
    resting = step(surfaces, points, pose, ranges)
    strange = ~resting.inliers
    recovered = np.count_nonzero(found.inliers & strange)
    if distance > LARGE_MOVE and recovered < _BY_CHANCE * np.count_nonzero(strange):
        return strange
    own = _cost(found) * votes
    gain = _cost(resting) * votes - own
    on_object = _on_best_line(surfaces, found, gain)
    others = ~on_object
    if not others.any() or gain[others].sum() > _CONTRADICTION:
        return None
    rival = fit(surfaces, points[others], pose, ranges=ranges)
    contradicts = own[others].sum() - _cost(rival) @ votes[others] > _CONTRADICTION
    stayed = rival.match().completed_by(pose).distance(pose) < distance / 2
    return on_object if contradicts and stayed else None


def _cost(found: Fit) -> Array:
    return np.minimum(found.misfit, _MOST_MISFIT)


def _on_best_line(surfaces: Surfaces, found: Fit, gain: Array) -> Mask:
    """Say which points lie on the straight surface that gains the most."""
    centres, normals = surfaces.centre[found.pieces], surfaces.normal[found.pieces]
    total = np.cumsum(gain.clip(min=0))
    tried = np.searchsorted(total, total[-1] * (np.arange(_LINES) + 0.5) / _LINES)[:, None]
    lines: Mask = np.abs(((centres - centres[tried]) * normals[tried].conj()).real) < _THICKNESS
    return np.asarray(lines[np.argmax(lines @ gain)])
