from dataclasses import replace

import numpy as np
import pytest
from rooms import FIELD, scan_of

from gp_fault_tracker import Settings
from gp_fault_tracker.frames.pose import Pose, wrap
from gp_fault_tracker.laser.estimation.room.estimator import RoomEstimator
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.people.person import Sighting

STEP = 0.05
SCAN = scan_of(FIELD)
WALKS = {
    1: lambda time: 3 - 1j + (0.6 - 0.8j) * time,
    2: lambda time: 1 + 3j + 0.9 * time,
    3: lambda time: 5 + 0j - 0.5 * time,
}


def at(time):
    return replace(SCAN, stamp_ns=round(time * 1e9))


def in_room(pose):
    return Match(pose, np.eye(3), np.full(3, 1e-6))


def run(joint, start, stop, pose=lambda _: Pose(), *, walks=None, match=in_room, step=STEP):
    for time in np.arange(start, stop, step):
        true = pose(time)
        seen = [Sighting(k, true.undo(walk(time)), 1e-3, 1.0) for k, walk in (walks or {}).items()]
        belief = joint.step(at(time), match(true), true, seen)
    return belief


def jolt(by):
    return lambda time: by if time > 1.01 else Pose()


@pytest.mark.parametrize(("match", "error"), [(in_room, 1e-3), (Match.blind, 0.02)])
def test_a_jolt_is_found_and_dated_by_the_room_or_by_people_alone(match, error):
    knock = Pose(0.1, -0.15, 0.15)
    belief = run(RoomEstimator(Settings()), 0, 3, jolt(knock), walks=WALKS, match=match)
    assert belief.fault.mean / belief.probability == pytest.approx(knock.vector, abs=error)
    assert (belief.state, belief.changes[-1][0]) == ("bias", pytest.approx(1.0))


def test_a_change_is_dated_after_the_scans_that_were_passed_over():
    joint = RoomEstimator(Settings())
    run(joint, 0, 1)
    joint.pass_over(at(1.2))
    assert run(joint, 1.25, 2, jolt(Pose(0.2))).changes[-1][0] == pytest.approx(1.2)


def test_people_who_come_and_go_are_no_jolt_and_those_who_stay_still_show_one():
    joint, common = RoomEstimator(Settings()), {"match": Match.blind}
    run(joint, 0, 1, walks={1: WALKS[1], 2: WALKS[2]}, **common)
    later = {2: WALKS[2], 3: WALKS[3]}
    assert run(joint, 1, 1.59, walks=later, **common).probability < 0.05
    belief = run(joint, 1.6, 2.5, jolt(Pose(0.3)), walks=later, **common)
    assert belief.fault.mean == pytest.approx([0.3, 0, 0], abs=0.03)


def test_a_move_below_the_threshold_is_no_fault_but_widens_the_covariance():
    belief = run(
        RoomEstimator(Settings().updated({"fault.min_shift": 0.1})), 0, 3, jolt(Pose(0.06))
    )
    assert (belief.state, belief.fault.mean[0]) == ("healthy", pytest.approx(0, abs=1e-3))
    assert belief.fault.sd[0] == pytest.approx(0.06, abs=0.005)


def test_new_settings_take_effect_at_once():
    common = {"walks": {1: WALKS[1]}, "match": Match.blind}
    joints = RoomEstimator(Settings()), RoomEstimator(Settings())
    for joint in joints:
        run(joint, 0, 1, **common)
    joints[1].retune(Settings().updated({"fault.rate": 1.0, "fault.recovery_rate": 1e-9}))
    kept, retuned = (run(joint, 1, 3, **common) for joint in joints)
    assert kept.probability < 0.05 < 0.3 < retuned.probability


def test_a_bias_is_kept_while_nothing_is_seen():
    joint = RoomEstimator(Settings())
    run(joint, 0, 3, jolt(Pose(0.2)))
    belief = run(joint, 3, 3000, match=Match.blind, step=100)
    assert (belief.state, belief.fault.mean[0]) == ("bias", pytest.approx(0.2, abs=0.005))


def test_with_the_track_as_the_only_evidence_the_room_is_ignored():
    joint = RoomEstimator(Settings().updated({"fault.evidence": "track"}))
    assert run(joint, 0, 2, jolt(Pose(0.2))).probability == 0


def test_a_newcomer_starts_from_the_prior_and_not_from_anybody_elses_path():
    joint, common = RoomEstimator(Settings()), {"match": Match.blind}
    run(joint, 0, 3, walks={1: WALKS[1]}, **common)
    run(joint, 3, 3.01, walks={1: WALKS[1], 2: WALKS[2]}, **common)
    walked = [joint._filter.moments(rows).mean for rows in joint._layout.positions]
    assert np.ravel(walked) == pytest.approx([1.8, -2.4, 0, 0], abs=0.02)
    assert run(joint, 3.05, 3.2, walks={1: WALKS[1], 2: WALKS[2]}, **common).probability < 0.05


def test_a_drift_keeps_its_value_while_nothing_is_seen():
    joint = RoomEstimator(Settings())
    before = run(joint, 0, 3, lambda time: Pose(0.2 * max(time - 1, 0)))
    after = run(joint, 3, 30, match=Match.blind)
    assert (before.state, before.fault.mean[0]) == ("drift", pytest.approx(0.39, abs=0.01))
    assert after.fault.mean.tolist() == before.fault.mean.tolist()


def test_a_whole_turn_ends_in_place():
    def turning(time):
        return Pose(yaw=wrap(np.interp(time, [1, 4], [0, 2 * np.pi])))

    belief = run(RoomEstimator(Settings()), 0, 6, turning)
    assert (belief.state, belief.estimate[2]) == ("healthy", pytest.approx(0, abs=1e-3))
