from rooms import OFFICE, scans_of

from gp_fault_tracker.laser.registration.learner import Learner
from gp_fault_tracker.laser.registration.reference_source import ReferenceSource
from gp_fault_tracker.laser.scans.pose import Pose


def test_the_reference_comes_after_the_learning_time():
    learner = Learner()
    found = [learner.add(scan, 0.9) is not None for scan in scans_of(OFFICE, seconds=1)]
    assert (found.index(True), learner.failures) == (23, 0)


def nudged(start):
    before = scans_of(OFFICE, start=start, seconds=0.8)
    return before + scans_of(OFFICE, Pose(0.04), start=start + 0.8, seconds=0.16)


def test_a_scanner_that_is_nudged_meanwhile_starts_again_and_in_the_end_is_failing():
    source = ReferenceSource("")
    for attempt in range(3):
        assert not source.keeps_failing
        assert not any(source.reference_for(scan, 0.9) for scan in nudged(0.96 * attempt))
    assert source.keeps_failing


def test_only_another_scanner_or_a_request_drops_the_reference():
    scans = scans_of(OFFICE, seconds=1)
    for drop in (lambda source: source.restart("scanner"), ReferenceSource.relearn):
        source = ReferenceSource("")
        assert [source.reference_for(scan, 0.9) for scan in scans][-1]
        source.restart("time")
        assert source.reference_for(scans[0], 0.9)
        drop(source)
        assert source.reference_for(scans[0], 0.9) is None
