"""Whether a track has walked, as seen from a robot.

From a moving scanner much seems to walk: a glint along glass, the edge of a shadow along a wall,
the bars of a railing. None of it enters space that beams have crossed, nor leaves any behind.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.people.confirmation import SCANS, Footprints
from gp_fault_tracker.people.existence import CORRELATION
from gp_fault_tracker.people.observation import Detection, Observation, Space, View
from gp_fault_tracker.people.person import Person

_PROOFS = 2.0
"""Scans that must show the track in free space, or its footprints empty."""
_WITHOUT_RETURN = 0.2
"""What an empty footprint counts for if nothing returns from behind it. Glass can look so."""
_AMONG_THINGS = 0.3
"""What a scan counts for if there is something else beside the track, as among chairs."""
_BESIDE = 0.45
"""Metres within which something is beside it, and three beam spacings more."""
_ENTERED = (0.0, 0.0, _WITHOUT_RETURN, 1.0)
"""What a detection counts for in each ``Space``."""
_STILL_THERE = 2.0
"""What a footprint that still returns counts against."""
_MOST_DOUBT = 6.0
"""The most that can stand against a track, so that somebody who sets off can still be found."""
_FOOTPRINTS = 6
"""Footprints that are looked at again."""
_SAME_PLACE = 0.12
"""Metres within which a return is on a footprint."""
_OWN = 0.15
"""Metres beyond the track's own outline within which a footprint has not been left."""
_STRIDE = 0.45
"""Metres from the track's centre within which a footprint may still hold its other leg."""
_HOP = 0.55
"""Metres from every footprint beyond which a detection may be of something else."""
_UNLIKE_A_LEG = 5.0
"""The doubt of a detection, such as a mixed pixel, that may have pulled the track away."""
_PLENTY = 2
"""With two legs and this many times the proofs, half the travel is enough."""
FINE = 0.025
"""Metres between beams, within which no leg of a chair slips through them."""
_SURELY_WALKED = 0.55
"""Metres from the place of confirmation. A track that hopped between two chairs goes no further."""


class ParallaxFootprints(Footprints):
    """A running score of what speaks for a walk, and against."""

    least_speed = 0.2  # A track whose centre has jumped from one chair to the next is slower.

    def __init__(self, time: float, place: complex, first_return: complex) -> None:
        super().__init__(time, place, first_return)
        self._score, self._time = 0.0, time
        self._returns = deque([first_return], maxlen=_FOOTPRINTS)

    def show_a_walk(
        self,
        observation: Observation,
        pose: Pose,
        detections: Sequence[Detection],
        now: complex,
        min_travel: float,
    ) -> bool:
        """Say whether the track has walked to where it is ``now``. Ask this for every scan."""
        time, view = observation.time, observation.view
        weight, self._time = min((time - self._time) / CORRELATION, 1.0), time
        if not detections:
            return False
        space = max(detection.space for detection in detections)
        places = [pose.apply(detection.surface) for detection in detections]
        has_hopped = all(abs(at - earlier) > _HOP for at in places for earlier in self._returns)
        evidence = _ENTERED[space] + self._left_behind(view, pose, detections, pose.undo(now))
        if evidence > 0 and _is_among_things(view, detections, space):
            evidence *= _AMONG_THINGS
        self._score = max(self._score + (-1 if has_hopped else weight * evidence), -_MOST_DOUBT)
        for place in places:
            if all(abs(place - earlier) > _SAME_PLACE for earlier in self._returns):
                self._returns.append(place)
        spacing = abs(detections[0].surface) * view.resolution
        is_plain = self._score >= _PLENTY * _PROOFS and len(detections) > 1
        travel = min_travel / (1 + is_plain) + spacing
        has_gone = self._new_places >= SCANS and abs(now - self.start_place) >= travel
        is_misled = has_hopped or max(detection.doubt for detection in detections) > _UNLIKE_A_LEG
        return has_gone and not is_misled and self._score >= _PROOFS

    def _left_behind(
        self, view: View, pose: Pose, detections: Sequence[Detection], centre: complex
    ) -> float:
        """Return what a scan shows of the footprints that the track has left."""
        evidence = 0.0
        for place in map(pose.undo, self._returns):
            if any(abs(place - d.surface) < d.width / 2 + _OWN for d in detections):
                continue
            if (space := view.space_at(place)) != Space.UNKNOWN:
                evidence = max(evidence, _ENTERED[space])
            elif abs(place - centre) > _STRIDE and view.has_return(place, _SAME_PLACE):
                return -_STILL_THERE
        return evidence


def is_beyond_doubt(person: Person, pose: Pose, step: float) -> bool:
    """Say whether somebody may stand for long. Any other track that does so is mapped as a thing.

    The scanner is at ``pose``, and its beams are ``step`` radians apart.
    """
    return person.strayed > _SURELY_WALKED or abs(person.position - pose.shift) * step < FINE


def _is_among_things(view: View, detections: Sequence[Detection], space: int) -> bool:
    if space in (Space.NEAR, Space.FREE):  # The map knows. In free space, it would be a companion.
        return space == Space.NEAR
    outside = np.min([np.abs(view.points - d.surface) - d.width / 2 for d in detections], axis=0)
    reach = _BESIDE + 3 * abs(detections[0].surface) * view.resolution
    return bool(((outside > _SAME_PLACE) & (outside < reach)).any())
