import numpy as np
import pytest
from rooms import FIELD, OFFICE, WALL, room_of, scan_of, scans_of

from gp_fault_tracker.frames.pose import LEVER, TO_METRES, Pose
from gp_fault_tracker.laser.registration.icp import WIDE, explained, fit
from gp_fault_tracker.laser.registration.search import search
from gp_fault_tracker.sim.world import box

SURFACES = room_of(OFFICE).surfaces


@pytest.mark.parametrize(
    ("pose", "blurs"), [(Pose(0.01, -0.01, 0.003), ()), (Pose(0.2, -0.15, 0.08), WIDE)]
)
def test_a_fit_finds_the_pose(pose, blurs):
    found = fit(SURFACES, scan_of(OFFICE, pose).returns, Pose(), blurs)
    assert found.pose.distance(pose) < 0.005
    assert found.count > 160


def test_the_jacobian_is_that_of_finite_differences():
    pose = Pose(0.1, 0.2, 0.3)
    points = pose.undo(SURFACES.centre)  # No residual, so the fit stays at this pose.
    jacobian = fit(SURFACES, points, pose).jacobian
    for axis, step in enumerate(1e-6 * np.eye(3) / TO_METRES):
        motion = (
            (Pose.of(pose.vector + step).apply(points) - SURFACES.centre) / 1e-6 / SURFACES.normal
        )
        assert jacobian[axis] == pytest.approx(np.array([motion.real, motion.imag]), abs=1e-5)


def test_the_variance_of_a_match_is_cautious_but_near_its_scatter():
    matches = [
        fit(SURFACES, s.returns, Pose()).match() for s in scans_of(OFFICE, start=5, seconds=8)
    ]
    poses = np.array([match.pose.vector for match in matches]) * TO_METRES
    scatter = (poses @ matches[0].directions.T).var(axis=0)
    assert (scatter < matches[0].variance).all()
    assert (scatter > matches[0].variance / 3).all()


@pytest.mark.parametrize("shift", [0.03, 0.3])
def test_moved_furniture_does_not_pull_the_pose(shift):
    walls = OFFICE.copy()
    walls[4:8] -= shift
    assert fit(SURFACES, scan_of(walls).returns, Pose()).pose.distance(Pose()) < 0.004


def test_a_run_of_returns_that_is_slightly_off_weighs_less_than_one_such_return():
    points = SURFACES.centre.copy()
    lone, run = 70, slice(90, 100)
    for where in (lone, run):
        points[where] += 2 * np.sqrt(SURFACES.variance[where]) * SURFACES.normal[where]
    trust = fit(SURFACES, points, Pose()).weights[0] * SURFACES.variance
    assert trust[95] < trust[lone] / 4


def test_a_wall_leaves_the_direction_along_it_open():
    match = fit(room_of(WALL).surfaces, scan_of(WALL).returns, Pose()).match()
    assert match.rank == 2
    assert np.abs(match.directions[:, 1]).max() < 0.01
    completed = match.completed_by(Pose(0.1, 0.7, 0.1 / LEVER))
    assert completed.distance(Pose(0, 0.7, 0)) < 0.01


def test_two_things_that_could_walk_away_fix_nothing():
    walls = np.vstack([box(2 + 1j, 0.4 + 0.4j), box(2 - 1j, 0.4 + 0.4j)])
    assert fit(room_of(walls).surfaces, scan_of(walls).returns, Pose()).match().rank == 0


def test_the_right_pose_beats_a_wrong_one_but_not_itself():
    pose = Pose(0.2, -0.15, 0.08)
    points = scan_of(OFFICE, pose).returns
    right, stuck = fit(SURFACES, points, pose), fit(SURFACES, points, Pose())
    assert (right.beats(stuck), stuck.beats(right), right.beats(right)) == (True, False, False)


def test_only_points_on_a_surface_are_explained():
    points = np.array([6.5 + 0j, 6.4 + 0j, 3 + 0j])
    assert explained(SURFACES, points).tolist() == [True, False, False]
    assert not explained(room_of(FIELD).surfaces, points).any()


@pytest.mark.parametrize("yaw", [-0.9, 0.7])
def test_the_search_finds_a_large_turn(yaw):
    pose = Pose(0.1, 0.1, yaw)
    fits = filter(None, search(SURFACES, scan_of(OFFICE, pose).returns, [], Pose()))
    assert max(fits, key=lambda found: found.count).pose.distance(pose) < 0.01
