import numpy as np
import pytest

from gp_fault_tracker import Settings
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.estimation.room.layout import StateLayout
from gp_fault_tracker.laser.estimation.room.witnesses import observe_people, observe_room
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.people.person import Sighting

LAYOUT = StateLayout(Settings(), people=3)
ORIGINS = {4: 0j, 7: 1j, 9: 0j}


def state_with(pose, path=0j):
    rows = np.vstack([LAYOUT.pose, LAYOUT.positions[1]])
    return np.linalg.lstsq(rows, np.r_[pose.vector, path.real, path.imag], rcond=None)[0]


def test_a_person_is_explained_by_the_true_state_to_second_order_in_yaw():
    pose, person = Pose(0.1, -0.2, 0.31), 4 + 3j
    rows, value, noise = observe_people(
        [Sighting(7, pose.undo(person), 0.02, 0)], ORIGINS, LAYOUT, 0.3
    )
    assert rows @ state_with(pose, person - 1j) == pytest.approx(value, abs=5 * 0.01**2)
    assert noise.tolist() == [0.02, 0.02]


@pytest.mark.parametrize(("nis", "doubted"), [((1, 40, 2), [7]), ((30, 40, 35), [])])
def test_one_who_strays_is_doubted_unless_everybody_does(nis, doubted):
    sightings = [Sighting(track, 2j, 0.01, own) for track, own in zip(ORIGINS, nis, strict=True)]
    noise = observe_people(sightings, ORIGINS, LAYOUT, 0.0).noise_variance[::2]
    assert [track for track, own in zip(ORIGINS, noise, strict=True) if own > 0.01] == doubted


def test_the_room_shows_the_pose_only_along_the_directions_that_it_fixes():
    match = Match(Pose(0.1, 9.0, 0.05), np.array([[1.0, 0, 0], [0, 0, 1]]), np.full(2, 1e-6))
    rows, value, _ = observe_room(match, LAYOUT, Settings().match)
    assert rows @ state_with(Pose(0.1, -5.0, 0.05)) == pytest.approx(value)
    assert np.abs(rows @ state_with(Pose(0.2, -5.0, 0.06)) - value).min() > 0.03


def test_a_match_is_never_trusted_beyond_the_settings():
    settings = Settings().updated({"match.shift_error": 0.01}).match
    perfect, poor = (Match(Pose(), np.eye(3), np.full(3, variance)) for variance in (0, 0.01))
    rows, _, noise = observe_room(perfect, LAYOUT, settings)
    assert np.linalg.norm(rows[0] @ LAYOUT.slow_error.T) == pytest.approx(0.01)
    assert noise.min() > 0
    assert observe_room(poor, LAYOUT, settings).noise_variance.min() > 0.01
