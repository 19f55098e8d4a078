"""Ration steps that are too costly, or too slow to matter, for every scan."""

from __future__ import annotations

import math

LOOK_INTERVAL = 0.19
"""Seconds between the scans that are looked at for what changes slowly: every second at 10 Hz."""


class Every:
    """Due at most once in ``interval`` seconds of the scans' own time."""

    def __init__(self, interval: float) -> None:
        self._interval, self._next = interval, -math.inf

    def due(self, time: float) -> bool:
        """Say whether it is time, and if so start waiting again."""
        if time < self._next:
            return False
        self._next = time + self._interval
        return True
