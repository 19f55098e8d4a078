import numpy as np
import pytest
from rooms import FIELD, OFFICE, room_of, scan_of

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.registration.localiser import Localiser, Standing
from gp_fault_tracker.laser.registration.match import Guess
from gp_fault_tracker.sim.world import box

COVER = box(0j, 0.5 + 0.5j)


class Run:
    def __init__(self, walls=OFFICE):
        self.localiser, self.pose, self.time = Localiser(room_of(walls)), Pose(), 1.0

    def see(self, walls, *poses, at_rest=False, max_shift=0.5):
        for pose in poses:
            self.time += 0.125
            scan, guess = scan_of(walls, pose, start=self.time), Guess(self.pose, at_rest=at_rest)
            location = self.localiser.locate(scan, guess, max_shift)
            self.pose = location.match.pose
        return location


def test_a_covered_scanner_is_lost_after_a_moment_and_found_where_it_then_is():
    run = Run()
    run.see(OFFICE, Pose(0.02))
    brief = run.see(COVER, Pose())
    assert (brief.standing, brief.lost, brief.match.rank) == (Standing.UNMATCHED, False, 0)
    assert brief.match.pose.x == pytest.approx(0.02, abs=0.005)
    assert run.see(COVER, Pose(), Pose()).lost
    back = run.see(OFFICE, *[Pose(0.1, 0.1, 0.9)] * 10)
    assert (back.matched, back.lost) == (True, False)
    assert back.match.pose.distance(Pose(0.1, 0.1, 0.9)) < 0.01


def carried_off():
    run = Run()
    away = run.see(OFFICE, *(Pose(x) for x in np.arange(0, 1.65, 0.08)))
    assert (away.standing, away.lost) == (Standing.MOVING, True)
    return run


def test_a_scanner_that_travelled_is_accepted_again_once_it_is_set_down_within_reach():
    run = carried_off()
    for x in np.arange(1.6, -0.45, -0.1):
        assert run.see(OFFICE, Pose(x)).standing is Standing.MOVING
    back = run.see(OFFICE, *[Pose(-0.4, 0, 0.05)] * 24)
    assert (back.standing, back.lost) == (Standing.MATCHED, False)
    assert back.match.pose.distance(Pose(-0.4, 0, 0.05)) < 0.01


def test_one_that_stays_away_is_parked_and_is_found_if_the_reach_is_raised():
    run = carried_off()
    assert run.see(OFFICE, *[Pose(1.6)] * 90).standing is Standing.PARKED
    found = run.see(OFFICE, *[Pose(1.6)] * 24, max_shift=2)
    assert (found.matched, found.match.pose.x) == (True, pytest.approx(1.6, abs=0.01))


def test_one_that_was_moved_far_under_a_cover_is_found_anywhere_within_reach():
    run, pose = Run(), Pose(1.1, 1.0, -0.6)
    run.see(COVER, *[Pose()] * 4)
    found = run.see(OFFICE, *[pose] * 400, max_shift=2, at_rest=True)
    assert (found.matched, found.match.pose.distance(pose) < 0.01) == (True, True)


def test_travel_can_be_forgotten():
    run = carried_off()
    run.localiser.forget_travel()
    assert run.see(OFFICE, *[Pose(0.3)] * 3).matched


def test_nobody_is_lost_in_an_open_field():
    location = Run(FIELD).see(FIELD, *[Pose()] * 5)
    assert (location.matched, location.lost, location.match.rank) == (True, False, 0)


def test_at_rest_a_location_is_repeated_for_a_moment_but_never_after_a_move():
    run = Run()
    repeats = [run.see(OFFICE, Pose(), at_rest=True).repeated for _ in range(9)]
    assert repeats == [False, *[True] * 7, False]
    moved = run.see(OFFICE, Pose(yaw=0.004), at_rest=True)
    assert (moved.repeated, moved.match.pose.yaw) == (False, pytest.approx(0.004, abs=1e-3))
    assert not run.see(OFFICE, Pose(yaw=0.004)).repeated
