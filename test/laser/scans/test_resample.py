import numpy as np
import pytest

from gp_fault_tracker import Scan, Settings
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.scans.range_fault import RangeFault
from gp_fault_tracker.laser.scans.resample import seen_from

LIMITS = Settings().scan


def scan_of(ranges, step=0.01, **fields):
    return Scan(stamp_ns=1, angle_min=0.0, angle_increment=step, ranges=ranges, **fields)


@pytest.mark.parametrize("step", [0.01, -0.01])
@pytest.mark.parametrize("beams", [0, 5])
@pytest.mark.parametrize("mark", [np.inf, -np.inf, np.nan, 0.0, 0.02, 31.0, 81.83])
def test_each_mark_is_kept_and_what_was_never_seen_is_nan(mark, beams, step):
    ranges, intensities = np.repeat([2.0, mark, 3.0], 10), np.arange(1.0, 31)
    turned = seen_from(
        scan_of(ranges, step, intensities=intensities), Pose(yaw=beams * step), LIMITS
    )
    assert np.allclose(turned.ranges, np.r_[ranges[beams:], [np.nan] * beams], equal_nan=True)
    known = ~np.isnan(turned.ranges)
    assert (turned.intensities[known] == intensities[beams:][known[: 30 - beams]]).all()
    assert (turned.range_min, turned.range_max) == (0.05, 30)


def test_a_shift_opens_a_shadow_that_is_not_free_and_intensities_stay_on_their_surfaces():
    ranges = np.repeat([6.0, 1.0, 6.0], 30)
    moved = seen_from(scan_of(ranges, intensities=10 * ranges), Pose(0.0, 0.1), LIMITS)
    seen = ~np.isnan(moved.ranges)
    assert 5 < np.count_nonzero(~seen) < 15
    assert moved.intensities[seen] == pytest.approx(np.where(moved.ranges[seen] < 3, 10, 60))
    assert not moved.intensities[~seen].any()


def test_a_range_fault_is_taken_out_of_returns_only():
    fixed = seen_from(scan_of([2.1, 0.1, 0.0, 16.383]), Pose(), LIMITS, RangeFault(0.1))
    assert fixed.ranges == pytest.approx([2, -np.inf, 0, np.inf])
