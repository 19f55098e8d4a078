"""Where one scanner has lately seen each person, in its own nominal frame."""

from __future__ import annotations

from collections import deque
from collections.abc import Hashable, Iterator

import numpy as np

from gp_fault_tracker.arrays import Array, Points

_MEMORY = 20.0
"""Seconds for which a place is kept."""
_INTERVAL = 0.15
"""Seconds between the places of one person that are kept. Closer ones share their errors."""
_LONGEST_GAP = 0.45
"""Seconds between two places, over which a path is still interpolated."""


class Trails:
    """The recent times and places of each track."""

    def __init__(self) -> None:
        self._samples: dict[Hashable, deque[tuple[float, complex]]] = {}

    def add(self, time: float, places: dict[Hashable, complex]) -> None:
        """Take the people whom one scan saw."""
        for track, place in places.items():
            samples = self._samples.setdefault(track, deque())
            if not samples or time - samples[-1][0] >= _INTERVAL:
                samples.append((time, place))
        for track, samples in list(self._samples.items()):
            while samples and not 0 <= time - samples[0][0] < _MEMORY:
                samples.popleft()
            if not samples:
                del self._samples[track]

    def __iter__(self) -> Iterator[tuple[Array, Points]]:
        """Yield the times and the places of each track."""
        for samples in self._samples.values():
            if len(samples) > 1:
                times, places = zip(*samples, strict=True)
                yield np.array(times), np.array(places)


def places_at(times: Array, trail: tuple[Array, Points]) -> Points:
    """Return where a trail was at these times, or infinity where that is not known."""
    own, places = trail
    after = np.searchsorted(own, times).clip(1, len(own) - 1)
    is_known = (own[0] <= times) & (times <= own[-1]) & (own[after] - own[after - 1] < _LONGEST_GAP)
    return np.where(is_known, np.interp(times, own, places), np.inf)
