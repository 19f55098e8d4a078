"""Notice a driver that keeps sending one scan under new stamps."""

from __future__ import annotations

from collections import deque
from itertools import pairwise, starmap

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan

_TIME = 0.5
"""Seconds for which one scan must repeat. Some drivers send each scan twice."""
_REPEATS = 4
"""Times that it must repeat, however slow the scanner is."""
_NOISE = (0.0035, 0.11)
"""Metres between which a second difference is noise: above rounding, and below an edge."""
_NOISY_SHARE = 0.2
"""The share of the beams that show noise if a scanner has any. Corners give half as many."""
_NOISY_CHANGES = 3
"""Successive changes that must show it. One jolt of a coarse scanner is rough too."""


class Freeze:
    """Watch for scans that repeat exactly."""

    def __init__(self) -> None:
        self._distinct = deque[Array](maxlen=_NOISY_CHANGES + 1)
        self._since, self._repeats = 0.0, 0

    def repeats(self, scan: NormalisedScan) -> bool:
        """Take the next scan, and say whether it has lasted. One with no return is only blind."""
        if not self._distinct or scan.ranges.tobytes() != self._distinct[-1].tobytes():
            self._distinct.append(scan.ranges)
            self._since, self._repeats = scan.time, 0
            return False
        self._repeats += 1
        lasting = self._repeats >= _REPEATS and scan.time - self._since >= _TIME
        return lasting and bool(np.any(scan.ranges < FAR))

    @property
    def is_new(self) -> bool:
        """Whether the last scan differed from the one before."""
        return not self._repeats

    @property
    def was_noisy(self) -> bool:
        """Whether the last changes had noise. A simulator's scans repeat when nothing moves."""
        return len(self._distinct) > _NOISY_CHANGES and all(
            starmap(_is_rough, pairwise(self._distinct))
        )


def _is_rough(before: Array, after: Array) -> bool:
    """Say whether a change varies from beam to beam. That of a move is smooth along a surface."""
    change = np.where(np.maximum(before, after) < FAR, after - before, np.nan)
    roughness = np.abs(np.diff(change, 2))
    smooth, rough = np.histogram(roughness[np.isfinite(roughness)], [0.0, *_NOISE])[0]
    return bool(rough > _NOISY_SHARE * (smooth + rough))
