from rooms import OFFICE, scan_of, scans_of

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.registration.learner import Learner


def test_the_reference_comes_after_the_learning_time():
    learner = Learner()
    found = [learner.add(scan, 0.9, 1.0) is not None for scan in scans_of(OFFICE, seconds=1)]
    assert (found.index(True), learner.failures) == (23, 0)


def nudged(start):
    before = scans_of(OFFICE, start=start, seconds=0.8)
    return before + scans_of(OFFICE, Pose(0.04), start=start + 0.8, seconds=0.16)


def test_a_scanner_that_is_nudged_meanwhile_starts_again_and_in_the_end_is_failing():
    learner = Learner()
    for attempt in range(3):
        assert not learner.keeps_failing
        assert not any(learner.add(scan, 0.9, 1.0) for scan in nudged(0.96 * attempt))
    assert learner.keeps_failing


def test_after_a_drive_only_a_long_stop_is_learnt():
    learner, states = Learner(), {}
    learnt = False
    for step in range(260):
        scan = scan_of(OFFICE, Pose(0.2 * min(step, 8)), start=step / 4)
        learnt = learnt or learner.add(scan, 0.9, 1.0) is not None
        states[step / 4] = learner.is_moving, learner.keeps_failing, learnt
    assert [states[time] for time in (2, 30, 64.75)] == [(1, 1, 0), (0, 1, 0), (0, 0, 1)]
