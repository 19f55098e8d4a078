import numpy as np
import pytest

from gp_fault_tracker import Settings, regress
from gp_fault_tracker.laser.estimation.joint_filter import JointFilter
from gp_fault_tracker.laser.estimation.priors import path_kernel
from gp_fault_tracker.laser.people.tracks import Sighting
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.pose import Pose

STEP = 0.05


def in_room(pose):
    return Match(pose, np.eye(3), np.full(3, 1e-6))


def run(joint, times, pose=lambda _: Pose(), person=None, track_id=1, match=in_room):
    for time in times:
        seen = person and Sighting(track_id, pose(time).undo(person(time)), 1e-3, True, 1.0)
        result = joint.step(round(time * 1e9), match(pose(time)), seen)
    return result


def walk(time):
    return 3 - 1j + (0.6 - 0.8j) * time


def test_with_no_fault_the_path_is_the_dense_gps():
    times, settings = np.arange(0, 2, STEP), Settings()
    path, _ = run(JointFilter(settings), times, person=walk)
    kernel, along_x = path_kernel(settings.target), walk(times).real - 3
    dense = regress(times, along_x, signal=kernel, noise_variance=1e-3, at=times[-1]).signal
    assert path.mean[0] == pytest.approx(3 + dense.mean[0], abs=1e-6)
    assert path.mean[2:] == pytest.approx([0.6, -0.8], rel=0.1)


def test_a_knock_is_taken_out_of_the_path():
    knock = Pose(0.1, -0.05, 0.2)
    times, joint = np.arange(0, 3, STEP), JointFilter(Settings())
    path, belief = run(joint, times, lambda time: knock if time > 1 else Pose(), walk)
    assert complex(*path.mean[:2]) == pytest.approx(walk(times[-1]), abs=0.01)
    assert belief.fault.mean == pytest.approx(knock, abs=1e-3)
    assert (belief.state, belief.changes[-1][0]) == ("bias", pytest.approx(1.0))


def test_a_new_person_starts_a_new_path_and_is_no_jolt():
    joint = JointFilter(Settings())
    run(joint, np.arange(0, 2, STEP), person=walk, match=Match.blind)
    path, belief = run(joint, [2.0], person=lambda _: 1 + 2j, track_id=2, match=Match.blind)
    assert path.mean == pytest.approx([1, 2, 0, 0], abs=1e-3)
    assert belief.probability < 0.05


def test_a_move_below_the_threshold_is_no_fault_but_widens_the_covariance():
    settings = Settings().updated({"fault.min_shift": 0.1})
    _, belief = run(JointFilter(settings), np.arange(0, 3, STEP), lambda t: Pose(0.06 * (t > 1)))
    assert (belief.state, belief.fault.mean[0]) == ("healthy", pytest.approx(0, abs=1e-3))
    assert belief.fault.sd[0] == pytest.approx(0.06, abs=0.005)


def test_new_settings_take_effect_at_once():
    changed = Settings().updated({"fault.rate": 1.0, "fault.recovery_rate": 1e-9})
    joints = JointFilter(Settings()), JointFilter(Settings())
    for joint in joints:
        run(joint, np.arange(0, 1, STEP), person=walk, match=Match.blind)
    joints[1].retune(changed)
    times = np.arange(1, 3, STEP)
    kept, retuned = (run(joint, times, person=walk, match=Match.blind)[1] for joint in joints)
    assert kept.probability < 0.05 < 0.3 < retuned.probability


def test_a_bias_is_kept_while_nothing_is_seen():
    joint = JointFilter(Settings())
    run(joint, np.arange(0, 3, STEP), lambda time: Pose(0.2 * (time > 1)))
    _, belief = run(joint, np.arange(3, 3000, 100), match=Match.blind)
    assert (belief.state, belief.fault.mean[0]) == ("bias", pytest.approx(0.2, abs=0.005))


def test_with_the_track_as_the_only_evidence_the_room_is_ignored():
    joint = JointFilter(Settings().updated({"fault.evidence": "track"}))
    _, belief = run(joint, np.arange(0, 2, STEP), lambda time: Pose(0.2 * (time > 1)))
    assert belief.probability == 0
