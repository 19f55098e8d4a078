"""A laser scan as drivers send it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

MAX_BEAMS = 20_000
"""Several times the densest planar scanner. A longer scan is refused before it is read."""


@dataclass(frozen=True, kw_only=True)
class Scan:
    """The fields of sensor_msgs/LaserScan that matter here, in metres and radians.

    Beam ``i`` points along ``angle_min + i * angle_increment``. ``stamp_ns`` is the header's
    time in nanoseconds. Any of the usual marks for a beam with no return will do.
    ``intensities`` and the two times may be left out. With several scanners, ``topic`` is
    the one in ``scan.topics`` that sent it.
    """

    stamp_ns: int
    angle_min: float
    angle_increment: float
    ranges: ArrayLike
    range_min: float = 0.0
    range_max: float = math.inf
    frame_id: str = "laser"
    intensities: ArrayLike = ()
    time_increment: float = 0.0
    scan_time: float = 0.0
    topic: str = ""
