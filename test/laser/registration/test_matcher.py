import numpy as np
import pytest
from rooms import FIELD, OFFICE, room_of, scan_of

from gp_fault_tracker.laser.registration.matcher import ScanMatcher
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.sim.world import box, outline

ROOM = room_of(OFFICE)


def second_match(walls, pose, *, reach=1.0, lost=False):
    matcher = ScanMatcher()
    matcher.match(scan_of(OFFICE), ROOM, Pose(), reach=reach, lost=False)
    return matcher.match(scan_of(walls, pose, start=1.04), ROOM, Pose(), reach=reach, lost=lost)


@pytest.mark.parametrize("pose", [Pose(0.003), Pose(0.1, 0.1, 0.05), Pose(0.1, -0.1, 0.7)])
def test_a_jolt_of_any_size_is_matched_in_the_next_scan(pose):
    match, _ = second_match(OFFICE, pose)
    assert match.fixes_pose
    assert match.pose.distance(pose) < 0.008


def test_a_search_stays_within_reach():
    pose = Pose(0.3, 0.0, 0.7)
    assert second_match(OFFICE, pose, reach=0.2, lost=True)[0] is None
    assert second_match(OFFICE, pose, reach=0.4, lost=True)[0].pose.distance(pose) < 0.01


@pytest.mark.parametrize("walls", [FIELD, box(0j, 0.5 + 0.5j), box(5 + 0j, 20 + 17j, 0.4)])
def test_another_place_has_no_match(walls):
    match, quality = second_match(walls, Pose())
    assert match is None
    assert quality < 0.1


def test_a_mostly_hidden_room_keeps_a_match_but_does_not_end_being_lost():
    screened = np.vstack([OFFICE, outline(1 - 1.6j, 1 + 1.6j)])
    match, quality = second_match(screened, Pose())
    assert match.rank >= 2
    assert quality == pytest.approx(0.35, abs=0.03)
    assert second_match(screened, Pose(), lost=True)[0] is None


def test_returns_from_behind_the_walls_discredit_a_pose():
    opened = np.vstack([outline(-1.5 + 3.9j, 6.5 + 3.9j), box(2 + 0j, 24 + 20j)])
    assert second_match(opened, Pose())[0] is None
