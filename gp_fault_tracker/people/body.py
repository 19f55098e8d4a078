"""The shape of a person, as a scanner sees it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import Indices
from gp_fault_tracker.people.observation import Detections, View

LEG_WIDTH = 0.22
"""Metres. A leg is seldom wider."""
LEG_DEPTH = 0.047
"""Metres from the mean of a leg's visible surface to its centre."""
TORSO_DEPTH = 0.135
"""The same for a torso."""
THINNEST = 0.025
"""Metres. Anything thinner is a mixed pixel, a raindrop or a sliver of somebody hidden."""
STRIDE = 0.75
"""Metres between the legs of somebody who walks, at the widest."""
_TORSO_RADIUS = 0.18
"""Metres."""
_HALF_HIDDEN = 0.06
"""Metres: the SD that a shadow over a part of a torso adds to its centre."""
_SIDES = np.array([[1j], [-1j]])


def as_torsos(detections: Detections, which: Indices, view: View) -> Detections:
    """Return the detections, of ``which`` each is taken to be what a shadow leaves of a torso."""
    surface, half = detections.surface[which], detections.width[which] / 2
    distance = np.abs(surface)
    ray = surface / distance
    left, right = view.hides(surface + _SIDES * (half + distance * view.resolution) * ray)
    if not (shaded := left | right).any():
        return detections
    # The part that shows is at the far side from the shadow, where the outline has curved away.
    sideways = np.maximum(_TORSO_RADIUS - half, 0.0) * (left.astype(float) - right)
    depth = TORSO_DEPTH * np.sqrt(1 - (sideways / _TORSO_RADIUS) ** 2)
    centre, is_shaded = detections.centre.copy(), np.zeros(len(detections), dtype=bool)
    centre[which[shaded]] = (surface + (depth + 1j * sideways) * ray)[shaded]
    is_shaded[which] = shaded
    variance = detections.variance + _HALF_HIDDEN**2 * is_shaded
    return replace(detections, centre=centre, variance=variance, wide=detections.wide | is_shaded)
