"""Take out the motion that a scanner made while its beam went round."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.frames.pose import Twist
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan, beam_layout, clean_ranges
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.settings import ScanSettings

_LONGEST_SWEEP = 0.5
"""Seconds. A ``time_increment`` that makes one scan last longer is not believed."""
_NEGLIGIBLE = 0.002
"""Metres by which a typical point may move during the scan and be left as it is."""


def deskewed(
    scan: Scan, normalised: NormalisedScan, velocity: Twist, limits: ScanSettings
) -> NormalisedScan:
    """Return the scan as if all beams had been taken at its stamp, which is that of the first.

    The scanner has a constant ``velocity`` meanwhile, in its own frame.
    """
    count, period = np.size(scan.ranges), scan.time_increment
    sweep = abs(period) * count
    if not sweep < _LONGEST_SWEEP or velocity.times(sweep).length < _NEGLIGIBLE:
        return normalised
    # A steady turn only widens or narrows the angle between beams.
    increment = scan.angle_increment + velocity.yaw * period
    if not increment * scan.angle_increment > 0:
        return normalised
    beams, directions = beam_layout(normalised.geometry, scan.angle_min, increment, count)
    ranges, elapsed = np.append(clean_ranges(scan, limits), FAR)[beams], period * beams
    travel = velocity.shift * elapsed * np.exp(0.5j * velocity.yaw * elapsed)
    points = ranges * directions + travel * (ranges < FAR)
    ranges = np.where(ranges < FAR, np.abs(points), FAR)
    stamp_ns, frame_id = normalised.stamp_ns, normalised.frame_id
    return NormalisedScan(stamp_ns, frame_id, normalised.geometry, ranges, points)
