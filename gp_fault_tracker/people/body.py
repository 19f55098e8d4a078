"""The shape of a person, as a scanner sees it."""

from __future__ import annotations

import math

from gp_fault_tracker.people.observation import Detection, View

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


def as_part_of_torso(detection: Detection, view: View) -> Detection:
    """Return where the centre is, if a narrow detection is what a shadow leaves of a torso."""
    distance = abs(detection.surface)
    ray, beside = detection.surface / distance, detection.width / 2 + distance * view.resolution
    left, right = (view.hides(detection.surface + side * beside * ray) for side in (1j, -1j))
    if not (left or right):
        return detection
    # The part that shows is at the far side from the shadow, where the outline has curved away.
    sideways = max(_TORSO_RADIUS - detection.width / 2, 0.0) * (left - right)
    depth = TORSO_DEPTH * math.sqrt(1 - (sideways / _TORSO_RADIUS) ** 2)
    return detection._replace(
        centre=detection.surface + complex(depth, sideways) * ray,
        variance=detection.variance + _HALF_HIDDEN**2,
        wide=True,
    )
