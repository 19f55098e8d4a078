from dataclasses import replace

import numpy as np
import pytest
from rooms import FIELD, OFFICE, WALL, room_of, scan_of, scans_of

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.registration.match import Guess
from gp_fault_tracker.laser.registration.matcher import ScanMatcher
from gp_fault_tracker.laser.registration.registration import FOLLOWING, JUMPING
from gp_fault_tracker.laser.scans.range_fault import RangeFault
from gp_fault_tracker.sim.world import box, outline

ROOM = room_of(OFFICE)


def second_match(walls, pose, *, reach=1.0, least=FOLLOWING):
    matcher = ScanMatcher()
    matcher.match(scan_of(OFFICE), ROOM, Guess(), reach=reach)
    return matcher.match(scan_of(walls, pose, start=1.04), ROOM, Guess(), reach=reach, least=least)


@pytest.mark.parametrize("pose", [Pose(0.003), Pose(0.1, 0.1, 0.05), Pose(0.1, -0.1, 0.7)])
def test_a_jolt_of_any_size_is_matched_in_the_next_scan(pose):
    match, _ = second_match(OFFICE, pose)
    assert match.fixes_pose
    assert match.pose.distance(pose) < 0.008


def test_a_search_stays_within_reach():
    pose = Pose(0.3, 0.0, 0.7)
    assert second_match(OFFICE, pose, reach=0.2)[0] is None
    assert second_match(OFFICE, pose, reach=0.4)[0].pose.distance(pose) < 0.01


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
    assert second_match(screened, Pose(), least=JUMPING)[0] is None


def test_returns_from_behind_the_walls_discredit_a_pose():
    opened = np.vstack([outline(-1.5 + 3.9j, 6.5 + 3.9j), box(2 + 0j, 24 + 20j)])
    assert second_match(opened, Pose())[0] is None


def test_the_open_direction_of_a_wall_stays_exactly_the_same_from_scan_to_scan():
    matcher, room = ScanMatcher(), room_of(WALL)
    scans = scans_of(WALL, start=1, seconds=0.2)
    first, *later = (matcher.match(scan, room, Guess(), reach=1)[0] for scan in scans)
    along = np.cross(*first.directions)
    assert np.abs([match.directions @ along for match in later]).max() < 1e-12


def test_the_cheap_match_agrees_with_icp_until_the_scanner_moves_or_time_has_passed():
    matcher = ScanMatcher()
    matcher.match(scan_of(OFFICE), ROOM, Guess(at_rest=True), reach=1)
    cheap, full = [], []
    for scan in scans_of(OFFICE, Pose(0.001, -0.001), start=1.04, seconds=0.9):
        if match := matcher.match_if_unmoved(scan):
            cheap.append(match.pose)
            full.append(ScanMatcher().match(scan, ROOM, Guess(), reach=1)[0].pose)
    assert len(cheap) > 18
    assert np.corrcoef(np.ravel(cheap), np.ravel(full))[0, 1] > 0.8
    for walls, pose, start in (
        (OFFICE, Pose(0.012), 1.5),
        (FIELD, Pose(), 1.5),
        (OFFICE, Pose(), 5),
    ):
        assert matcher.match_if_unmoved(scan_of(walls, pose, start=start)) is None


def test_the_cheap_match_allows_for_people_but_not_for_a_jolt_that_few_returns_face():
    corridor = box(4 + 0j, 12 + 2j)
    matcher = ScanMatcher()
    matcher.match(scan_of(corridor), room_of(corridor), Guess(at_rest=True), reach=1)
    hidden = np.vstack([corridor, box(0.15 + 0.6j, 0.35 + 0.1j)])
    assert matcher.match_if_unmoved(scan_of(hidden, start=1.04))
    assert matcher.match_if_unmoved(scan_of(corridor, Pose(0.3), start=1.04)) is None


@pytest.mark.parametrize("fault", [RangeFault(0.015), RangeFault(-0.1), RangeFault(0.02, 0.04)])
def test_a_range_fault_of_any_size_ends_the_cheap_match_and_is_no_move(fault):
    matcher, scan = ScanMatcher(), scan_of(OFFICE, start=1.04)
    matcher.match(scan_of(OFFICE), ROOM, Guess(at_rest=True), reach=1)
    scan = replace(scan, points=fault.distort(scan.points))
    assert matcher.match_if_unmoved(scan) is None
    match, _ = matcher.match(scan, ROOM, Guess(at_rest=True), reach=1)
    assert match.ranges.best.offset + 4 * match.ranges.best.stretch == pytest.approx(
        fault.offset + 4 * fault.stretch, abs=0.005
    )
    assert match.assuming(fault).pose.distance(Pose()) < 0.005


@pytest.mark.parametrize("push", [0.03, 0.1, -0.3])
def test_a_screen_that_moves_is_told_from_a_scanner_that_does(push):
    def walls(x):
        return np.vstack([OFFICE, outline(x - 1.7j, x + 1.7j), box(1.5 + 3.2j, 0.6 + 0.9j)])

    room = room_of(walls(3.5))
    for scan, pose in (
        (scan_of(walls(3.5 + push)), Pose()),
        (scan_of(walls(3.5), Pose(-push)), Pose(-push)),
    ):
        match, _ = ScanMatcher().match(scan, room, Guess(at_rest=True), reach=1)
        assert match.pose.distance(pose) < 0.008
