"""Scans in one normal form: anticlockwise, on fixed bearings, with one mark for no return."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Mask, Points
from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.range_fault import RangeFault
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.settings import ScanSettings

FAR = 1000.0
"""Metres: the range of a beam with no return. Such a beam saw free space; it is not missing."""
COVER = 0.5
"""Metres. A nearer return may be a cover, or the scanner's own mount, so it is not matched."""
_SICK_OVERFLOW = 16.383
"""Metres. An LMS2xx reports no return as its largest 14-bit number of millimetres."""
_FLOAT32_ERROR = 1e-4
"""Metres within which a range that was sent as a float32 equals a mark."""
_TIE_BREAK = 0.125
"""Steps. Interlacing offsets beams by quarters of a step, and no bearing may lie between two."""


@dataclass
class NormalisedScan:
    """One scan in its own frame. ``ranges`` and ``points`` have one entry for each bearing.

    A beam with no return shows free space only as far as the ``sure_range``.
    """

    stamp_ns: int
    frame_id: str
    geometry: BeamGeometry
    ranges: Array
    points: Points
    sure_range: float = FAR

    @classmethod
    def of(
        cls, scan: Scan, stamp_ns: int, geometry: BeamGeometry, limits: ScanSettings
    ) -> NormalisedScan:
        """Put a scan on a geometry that it resembles. Points keep their own exact bearings."""
        ranges = clean_ranges(scan, limits)
        beams, directions = _layout(geometry, scan.angle_min, scan.angle_increment, len(ranges))
        if beams is not None:
            ranges = np.append(ranges, FAR)[beams]
        return cls(stamp_ns, frame_of(scan), geometry, ranges, ranges * directions)

    def corrected(self, fault: RangeFault) -> NormalisedScan:
        """Return the scan with a range fault taken out."""
        if not any(fault):
            return self
        ranges = np.where(self.ranges < FAR, fault.true_ranges(self.ranges), FAR)
        points = self.points * (ranges / self.ranges)
        return NormalisedScan(self.stamp_ns, self.frame_id, self.geometry, ranges, points)

    @property
    def time(self) -> float:
        """The stamp in seconds."""
        return self.stamp_ns * 1e-9

    @property
    def shows_room(self) -> Mask:
        """Which beams have a return from beyond any cover."""
        return (self.ranges > COVER) & (self.ranges < FAR)

    @property
    def returns(self) -> Points:
        """The points of the beams that hit something."""
        return self.points[self.ranges < FAR]


def is_return(points: Points) -> Mask:
    """Say which points lie on something, and not at ``FAR``, give or take averaging."""
    return np.asarray(np.abs(points) < FAR / 2)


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
        valid = (ranges >= low) & (ranges < high)
        valid &= np.abs(ranges - _SICK_OVERFLOW) > _FLOAT32_ERROR
    return np.where(valid, ranges, FAR)


def marks_of(scan: Scan) -> Array:
    """Return the readings as they came, but with REP 117's inf for a SICK's own no return."""
    with np.errstate(invalid="ignore"):
        ranges = np.asarray(scan.ranges, dtype=float)
        return np.where(np.abs(ranges - _SICK_OVERFLOW) <= _FLOAT32_ERROR, np.inf, ranges)


def _beam_layout(
    geometry: BeamGeometry, angle_min: float, increment: float, count: int
) -> tuple[Indices, Points]:
    """Return each bearing's nearest beam (``count`` if there is none) and that beam's direction."""
    step, middle = abs(increment), angle_min + increment * (count - 1) / 2
    bearings = geometry.start + geometry.step * np.arange(geometry.count)
    from_middle = (bearings + _TIE_BREAK * step - middle + math.pi) % math.tau - math.pi
    nearest = np.rint(from_middle / increment + (count - 1) / 2).astype(np.intp)
    if (count + 0.5) * step >= math.tau:
        # A full circle has a beam for every bearing.
        nearest = np.minimum(np.maximum(nearest, 0), count - 1)
    found = (nearest >= 0) & (nearest < count)
    beams = np.where(found, nearest, count)
    directions = np.exp(1j * np.where(found, angle_min + increment * nearest, bearings))
    return beams, directions


@lru_cache(maxsize=32)
def _layout(
    geometry: BeamGeometry, angle_min: float, increment: float, count: int
) -> tuple[Indices | None, Points]:
    """Return the same, with None for beams that are the bearings already, one for one."""
    beams, directions = _beam_layout(geometry, angle_min, increment, count)
    return None if np.array_equal(beams, np.arange(count)) else beams, directions
