import numpy as np
import pytest

from gp_fault_tracker import Scan, Settings
from gp_fault_tracker.laser.scans.normalised import FAR
from gp_fault_tracker.laser.scans.validator import ScanValidator


def outcomes(validator, *times, ranges=(1.0, 2.0, 3.0), frame_id="laser"):
    common = {"angle_min": 0.0, "angle_increment": 0.1, "ranges": ranges, "frame_id": frame_id}
    scans = (Scan(stamp_ns=round(time * 1e9), **common) for time in times)
    return [validator.accept(scan, Settings().scan) for scan in scans]


def restarts(results):
    return [accepted.restart if accepted else "skipped" for accepted in results]


def test_a_jump_is_believed_when_a_second_stamp_agrees_and_only_one_back_restarts():
    validator = ScanValidator()
    results = outcomes(validator, 100, 100.1, 900, 900.1, 50, 50.1, 50.2)
    assert restarts(results) == [None, None, "skipped", None, "skipped", "time", None]
    assert validator.skipped == {"stamp jumped": 2}


def test_two_wild_stamps_in_opposite_directions_are_no_jump():
    assert restarts(outcomes(ScanValidator(), 100, 50, 900, 100.1))[1:] == [*["skipped"] * 2, None]


@pytest.mark.parametrize(("ours", "skipped"), [(1, 9), (10, 50)])
def test_another_scanner_takes_over_by_its_own_clock_and_sooner_from_a_stray_scan(ours, skipped):
    validator = ScanValidator()
    outcomes(validator, *(100 + np.arange(ours) / 10))
    results = outcomes(validator, *(5 + np.arange(skipped + 2) / 10), frame_id="other")
    assert restarts(results) == [*["skipped"] * skipped, "scanner", None]
    assert results[-1].is_replacement == (ours > 1)


def test_ranges_outside_the_limits_are_no_return():
    (accepted,) = outcomes(ScanValidator(), 1, ranges=[0.04, 0.06, 29.0, 31.0])
    assert accepted.scan.ranges.tolist() == [FAR, 0.06, 29.0, FAR]
    assert np.allclose(np.angle(accepted.scan.returns), [0.1, 0.2])
