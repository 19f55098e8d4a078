from dataclasses import replace

import numpy as np
import pytest

from gp_fault_tracker import Scan, Settings
from gp_fault_tracker.frames.pose import Twist
from gp_fault_tracker.laser.scans.deskew import deskewed
from gp_fault_tracker.laser.scans.validator import ScanValidator

LIMITS, RADIUS, CENTRE = Settings().scan, 5.0, 1.0 - 2.0j


@pytest.mark.parametrize("sense", [1, -1])
def test_a_round_room_is_round_again(sense):
    times, bearings = np.arange(360) / 1800, sense * np.radians(np.arange(360))
    origins = (np.exp(1j * times) - 1) / 1j  # 1 m/s and 1 rad/s.
    local = (CENTRE - origins) / np.exp(1j * (bearings + times))
    ranges = local.real + np.sqrt(RADIUS**2 - local.imag**2)
    scan = Scan(
        stamp_ns=1, angle_min=0, angle_increment=bearings[1], ranges=ranges, time_increment=times[1]
    )
    skewed = ScanValidator().accept(scan, LIMITS).scan
    found = deskewed(scan, skewed, Twist(1.0, 0.0, 1.0), LIMITS)
    assert np.abs(np.abs(skewed.returns - CENTRE) - RADIUS).max() > 0.2
    assert np.abs(np.abs(found.returns - CENTRE) - RADIUS).max() < 0.001
    assert len(found.returns) > 345
    for garbage in (np.nan, 0.1):
        assert deskewed(replace(scan, time_increment=garbage), skewed, Twist(1), LIMITS) is skewed
