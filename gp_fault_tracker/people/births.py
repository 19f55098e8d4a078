"""Decide which detections that nobody took may be somebody new."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from gp_fault_tracker.arrays import Indices, Mask, Points
from gp_fault_tracker.people.body import STRIDE
from gp_fault_tracker.people.observation import Detections

_ELBOW_ROOM = 0.4
"""Metres. A spare detection this near to somebody who was seen is their arm or their bag."""
_MOST_BIRTHS = 20
"""In one scan. The nearest are kept, so that the onset of rain cannot stall the tracker."""


def newcomers(spare: Mask, detections: Detections, occupied: Points) -> Indices:
    """Pair the ``spare`` detections into people, closest legs first, with shape (k, 2).

    A single detection is in both columns. ``occupied`` are the centres of the tracks that this
    scan has shown, in the scanner's frame.
    """
    apart = (np.abs(detections.centre - occupied[:, None]) > _ELBOW_ROOM).all(axis=0)
    free = np.flatnonzero(spare & apart & np.isfinite(detections.doubt))
    centres = dict(zip(free.tolist(), detections.centre[free].tolist(), strict=True))
    single = sorted(centres, key=lambda index: abs(centres[index]))[: 2 * _MOST_BIRTHS]
    legs = [index for index in single if not detections.whole[index]]
    pairs = sorted((abs(centres[a] - centres[b]), a, b) for a, b in combinations(legs, 2))
    groups = []
    for distance, a, b in pairs:
        if distance < STRIDE and a in single and b in single:
            single.remove(a)
            single.remove(b)
            groups.append([a, b])
    groups += [[index, index] for index in single]
    return np.array(groups[:_MOST_BIRTHS], dtype=np.intp).reshape(-1, 2)
