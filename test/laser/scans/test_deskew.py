import numpy as np
import pytest

from gp_fault_tracker import Scan, Settings
from gp_fault_tracker.frames.pose import Twist
from gp_fault_tracker.laser.scans.deskew import Sweep, deskewed
from gp_fault_tracker.laser.scans.validator import ScanValidator

RADIUS, CENTRE = 5.0, 1.0 - 2.0j


@pytest.mark.parametrize("first", [0, 90])
@pytest.mark.parametrize("sense", [1, -1])
def test_a_round_room_is_round_again(sense, first):
    order = (np.arange(360) - first) % 360
    times, bearings = sense * (order - 179.5) / 1800, np.radians(np.arange(360) - 180)
    origins = (np.exp(1j * times) - 1) / 1j  # 1 m/s and 1 rad/s.
    local = (CENTRE - origins) / np.exp(1j * (bearings + times))
    ranges = local.real + np.sqrt(RADIUS**2 - local.imag**2)
    scan = Scan(stamp_ns=1, angle_min=-np.pi, angle_increment=np.radians(1), ranges=ranges)
    skewed = ScanValidator().accept(scan, Settings().scan).scan
    found = deskewed(skewed, Twist(1.0, 0.0, 1.0), Sweep(0.2 * sense, first / 360))
    assert np.abs(np.abs(skewed.returns - CENTRE) - RADIUS).max() > 0.1
    assert np.abs(np.abs(found.returns - CENTRE) - RADIUS).max() < 0.001
    assert len(found.returns) > 345
    assert np.abs(np.angle(found.points / found.geometry.directions)).max() < np.radians(2.5)
    assert deskewed(skewed, Twist(1.0, 0.0, 1.0), Sweep()) is skewed
