"""Scans in one clean form: anticlockwise, on fixed bearings, with one mark for no return."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Mask, Points
from gp_fault_tracker.laser.pose import wrap
from gp_fault_tracker.laser.scan import Scan
from gp_fault_tracker.settings import ScanSettings

FAR = 1000.0
"""The range of a beam with no return. Such a beam saw free space; it is not missing data."""
_SICK_OVERFLOW = 16.383
"""An LMS2xx reports no return as its largest 14-bit number of millimetres."""


@dataclass(frozen=True)
class Fan:
    """A scanner's geometry: ``count`` bearings from ``start``, ``step`` radians apart."""

    start: float
    step: float
    count: int

    @classmethod
    def of(cls, angle_min: float, angle_increment: float, count: int) -> Fan:
        """Return the same fan however the driver numbers its beams."""
        step = abs(angle_increment)
        start = wrap(min(angle_min, angle_min + angle_increment * (count - 1)))
        if (count + 0.5) * step < math.tau:
            return cls(start, step, count)
        # A full circle has no first beam, so start behind the scanner.
        start -= step * math.floor((start + math.pi) / step + 0.25)
        return cls(start, step, round(math.tau / step))

    def __str__(self) -> str:
        start, step = math.degrees(self.start), math.degrees(self.step)
        return f"{self.count} beams from {start:.1f} degrees in steps of {step:.3f}"

    @property
    def closed(self) -> bool:
        """Whether the last bearing is next to the first."""
        return (self.count + 0.5) * self.step >= math.tau

    @cached_property
    def directions(self) -> Points:
        """Unit vectors along the bearings."""
        return np.asarray(np.exp(1j * (self.start + self.step * np.arange(self.count))))

    @cached_property
    def neighbours(self) -> Indices:
        """For each bearing, those within one step or half a degree; shape (width, count)."""
        reach = min(max(1, round(math.radians(0.5) / self.step)), 8)
        around = np.arange(self.count) + np.arange(-reach, reach + 1)[:, None]
        return around % self.count if self.closed else around.clip(0, self.count - 1)

    def resembles(self, other: Fan) -> bool:
        """Allow for interlacing and for a beam more or less at either end."""
        slack = 2.1 * self.step
        return (
            abs(self.step - other.step) * self.count < slack
            and abs(self.count - other.count) <= 2
            and abs(wrap(self.start - other.start)) < slack
        )

    def index(self, points: Points) -> tuple[Indices, Mask]:
        """Return the bearing nearest to each point, and whether the point is in view."""
        steps = (np.angle(points) - self.start + self.step / 2) % math.tau / self.step
        index = steps.astype(np.intp)
        return np.minimum(index, self.count - 1), (index < self.count) | self.closed


@dataclass(frozen=True)
class Sweep:
    """One scan on its fan, in its own frame. ``ranges`` and ``points`` have shape (fan.count,)."""

    stamp_ns: int
    frame_id: str
    fan: Fan
    ranges: Array
    points: Points

    @classmethod
    def of(cls, scan: Scan, stamp_ns: int, fan: Fan, limits: ScanSettings) -> Sweep:
        """Put a scan on a fan that it resembles. Points keep their own exact bearings."""
        ranges = clean_ranges(scan, limits)
        beams, directions = _layout(fan, scan.angle_min, scan.angle_increment, len(ranges))
        ranges = np.append(ranges, FAR)[beams]
        return cls(stamp_ns, frame_of(scan), fan, ranges, ranges * directions)

    @property
    def time(self) -> float:
        """The stamp in seconds."""
        return self.stamp_ns * 1e-9

    @property
    def returns(self) -> Points:
        """The points of the beams that hit something."""
        return self.points[self.ranges < FAR]


def frame_of(scan: Scan) -> str:
    """Return the scan's frame without the leading slash of ROS 1, which tf2 refuses."""
    return scan.frame_id.lstrip("/")


def valid_range(scan: Scan, limits: ScanSettings) -> tuple[float, float]:
    """Return the tighter of the scan's limits and ours. Some drivers leave theirs at zero."""
    low, high = max(limits.min_range, scan.range_min), min(limits.max_range, scan.range_max)
    return (low, high) if low < high else (limits.min_range, limits.max_range)


def clean_ranges(scan: Scan, limits: ScanSettings) -> Array:
    """Return the ranges in the scan's own order, with ``FAR`` for every kind of invalid beam."""
    with np.errstate(invalid="ignore"):  # Converting a signalling NaN warns.
        ranges = np.asarray(scan.ranges, dtype=float)
        low, high = valid_range(scan, limits)
        valid = (ranges >= low) & (ranges < high) & (np.abs(ranges - _SICK_OVERFLOW) > 1e-4)
    return np.where(valid, ranges, FAR)


@lru_cache(maxsize=16)
def _layout(fan: Fan, angle_min: float, increment: float, count: int) -> tuple[Indices, Points]:
    """Return each bearing's beam (``count`` if there is none) and that beam's direction."""
    angles = angle_min + increment * np.arange(count)
    # Interlacing offsets beams by quarters of a step, so no boundary may lie on a quarter.
    slots = ((angles - fan.start + 0.375 * fan.step) % math.tau / fan.step).astype(np.intp)
    kept = np.flatnonzero(slots < fan.count)
    beams, directions = np.full(fan.count, count), fan.directions.copy()
    beams[slots[kept]], directions[slots[kept]] = kept, np.exp(1j * angles[kept])
    return beams, directions
