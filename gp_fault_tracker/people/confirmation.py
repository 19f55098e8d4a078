"""Whether a track has walked. Until then it may be furniture, a door or a flickering wall."""

from __future__ import annotations

import math
from collections.abc import Sequence

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.people.observation import Detection, Observation, Space

_FOOTPRINT = 0.06
"""Metres. Detections in one square this large are in the same place."""
_MOST_FOOTPRINTS = 200
"""Places that are remembered, so that a swaying plant cannot fill the memory."""
SCANS = 3
"""Scans in which a track must have been somewhere new. Flicker between two spots gives two."""
_UNSURE_TRAVEL = 1.6
"""How many times ``target.min_travel`` is needed in space that is not surely free."""
_VACATED = 0.4
"""Seconds for which a place must have been empty. A faint wall is seldom missing for longer."""


class Footprints:
    """Where a track has been since it started, at ``place``, with a return at ``first_return``."""

    least_speed = 0.0
    """m/s at which the track must be moving when it is confirmed."""

    def __init__(self, time: float, place: complex, first_return: complex) -> None:
        self.start_place, self._first_return = place, first_return
        self._squares: set[tuple[int, int]] = set()
        self._new_places = 0
        self._width = self._widest = 0.0
        self._scans_in = [0] * len(Space)
        self._start_occupied = time

    def add(self, detections: Sequence[Detection], places: Sequence[complex]) -> bool:
        """Note one scan's detections, and say whether any is in a new place."""
        self._scans_in[max(detection.space for detection in detections)] += 1
        self._width = max(detection.width for detection in detections)
        self._widest = max(self._widest, self._width)
        squares = {
            (round(place.real / _FOOTPRINT), round(place.imag / _FOOTPRINT))
            for detection, place in zip(detections, places, strict=True)
            if math.isfinite(detection.doubt)
        }
        if squares <= self._squares or len(self._squares) > _MOST_FOOTPRINTS:
            return False
        self._squares |= squares
        self._new_places += 1
        return True

    @property
    def is_in_free_space(self) -> bool:
        """Whether the track has mostly been where space is surely free."""
        return 2 * self._scans_in[Space.FREE] > sum(self._scans_in)

    def forget(self) -> None:
        """Let every place be new again."""
        self._squares.clear()

    def show_a_walk(
        self,
        observation: Observation,
        pose: Pose,
        detections: Sequence[Detection],
        now: complex,
        min_travel: float,
    ) -> bool:
        """Say whether the track has walked to where it is ``now``. Ask this for every scan.

        A wall that somebody uncovers seems to move too, but it does not leave where it was. So in
        unknown space, the place of the first return has to be seen empty.
        """
        if sum(self._scans_in) - self._scans_in[Space.UNKNOWN] < SCANS:
            if observation.view.space_at(pose.undo(self._first_return)) == Space.UNKNOWN:
                self._start_occupied = observation.time
            if observation.time - self._start_occupied < _VACATED:
                return False
        needed = min_travel * (1.0 if self._scans_in[Space.FREE] >= SCANS else _UNSURE_TRAVEL)
        needed += (self._widest - self._width) / 2  # A shadow that falls on a box moves its centre.
        return self._new_places >= SCANS and abs(now - self.start_place) >= needed
