import numpy as np

from gp_fault_tracker import Scan, Settings
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.laser.scans.resample import seen_from


def test_free_space_stays_free_and_what_was_never_seen_is_not():
    ranges = np.r_[np.full(10, 2.0), np.full(10, np.inf)]
    scan = Scan(stamp_ns=1, angle_min=0.0, angle_increment=0.01, ranges=ranges)
    turned = seen_from(scan, Pose(yaw=0.05), Settings().scan).ranges
    assert np.allclose(turned, np.r_[np.full(5, 2.0), np.full(10, np.inf), np.zeros(5)])
