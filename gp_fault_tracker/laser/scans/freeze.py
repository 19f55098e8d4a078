"""Notice a driver that keeps sending one scan under new stamps."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan

_TIME = 0.5
"""Seconds for which one scan must repeat. Some drivers send each scan twice."""
_REPEATS = 4
"""Times that it must repeat, however slow the scanner is."""


class Freeze:
    """Watch for scans that repeat exactly."""

    def __init__(self) -> None:
        self._ranges, self._since, self._repeats = b"", 0.0, 0

    def is_frozen(self, scan: NormalisedScan) -> bool:
        """Take the next scan. One with no return at all is blind, and not frozen."""
        if (ranges := scan.ranges.tobytes()) != self._ranges:
            self._ranges, self._since, self._repeats = ranges, scan.time, 0
            return False
        self._repeats += 1
        lasting = self._repeats >= _REPEATS and scan.time - self._since >= _TIME
        return lasting and bool(np.any(scan.ranges < FAR))
