"""What can go wrong with a scanner's readings, wherever it is."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.laser.scans.normalised import FAR, clean_ranges
from gp_fault_tracker.laser.scans.range_fault import RangeFault
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.settings import ScanSettings
from gp_fault_tracker.sim.knocks import progress

_TAPE = 0.12
"""Metres: what a beam reads when something is stuck over the window."""
_FLOOR_NOISE = 0.01
"""Metres: the SD of a return from the floor."""


@dataclass(frozen=True)
class Trouble:
    """Faults that are there from ``start`` until ``end``, in seconds from the first scan.

    Ranges read ``range_scale * true + range_offset``. The ``blocked`` sector is ``(from, to)``,
    anticlockwise in radians, and its beams read ``blocked_range``. The scanner is pitched down by
    ``tilt`` radians, at ``height`` metres above the floor. The range fault and the tilt take
    ``duration`` seconds to grow.
    """

    start: float
    duration: float = 0.0
    end: float = math.inf
    range_offset: float = 0.0
    range_scale: float = 1.0
    blocked: tuple[float, float] | None = None
    blocked_range: float = _TAPE
    tilt: float = 0.0
    height: float = 0.3

    def range_fault(self, time: float) -> RangeFault:
        """Return the range fault at this time."""
        share = progress(time - self.start, self.duration) * (time < self.end)
        return RangeFault(share * self.range_offset, share * (self.range_scale - 1))

    def spoil(self, scan: Scan, time: float, limits: ScanSettings) -> Scan:
        """Return the scan of this time with the trouble. A beam with no return keeps its mark."""
        if not self.start <= time < self.end:
            return scan
        true = clean_ranges(scan, limits)
        angles = scan.angle_min + scan.angle_increment * np.arange(len(true))
        if tilt := self.tilt * progress(time - self.start, self.duration):
            # Each beam sinks by this much for each metre. Walls are taken to be upright and tall.
            sinking = np.cos(angles) * math.sin(tilt)
            floor = self.height / np.maximum(sinking, self.height / FAR)
            floor += np.random.default_rng(abs(scan.stamp_ns)).normal(0, _FLOOR_NOISE, len(true))
            walls = np.where(true < FAR, true / np.sqrt(1 - sinking**2), FAR)
            true = np.where(floor < min(limits.max_range, scan.range_max or FAR), floor, FAR)
            true = np.minimum(true, walls)
        offset, stretch = self.range_fault(time)
        ranges = np.where(true < FAR, (1 + stretch) * true + offset, np.asarray(scan.ranges))
        if self.blocked:
            first, last = self.blocked
            inside = (angles - first) % math.tau <= last - first
            if not inside.any():
                low, high = np.degrees([angles.min(), angles.max()])
                raise InputError(
                    "no beam lies in the blocked sector; "
                    f"they run from {low:.0f} to {high:.0f} degrees"
                )
            ranges[inside] = self.blocked_range
        return replace(scan, ranges=ranges.astype(np.float32))


NO_TROUBLE = Trouble(math.inf)
