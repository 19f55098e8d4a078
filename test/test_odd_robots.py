"""Robots with cheap scanners, odd transforms, odd wheels and odd clocks."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from benchmark import early_knocks, odd_robots, real_drives
from benchmark.drives import COARSE, MOVING, corridor, drive, track
from gp_fault_tracker import Tracker
from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.report.record import RunRecord
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.wheels import Mishap
from gp_fault_tracker.sim.world import Scanner


def estimates_of(samples, tracker=None):
    return [estimate for estimate, _ in track(samples, tracker)]


def with_scans(samples, change):
    return [(change(*s), s[1]) if isinstance(s, tuple) else s for s in samples]


def summary_of(estimates):
    record = RunRecord()
    for estimate in estimates:
        record.add(estimate)
    return "\n".join(record.summary({}))


@pytest.mark.parametrize("kind", odd_robots.KINDS)
def test_each_kind_of_robot_has_its_right_result(kind):
    if kind == "namespaced_tf":
        pytest.importorskip("rosbags")
    outcome = odd_robots.judge_samples(kind, odd_robots.KINDS[kind](1))
    assert outcome.is_right(kind), outcome


@pytest.mark.parametrize("kind", odd_robots.KINDS)
def test_so_has_its_bag(data, kind):
    outcome = odd_robots.judge_bag(data, kind)
    assert outcome.is_right(kind), outcome


def test_people_are_not_placed_by_a_drivers_transform():
    tracker = Tracker(MOVING.updated({"lab.frame_id": "map", "lab.from_tf": True}))
    estimates = estimates_of(odd_robots.driver_tf(1, 3.0), tracker)
    assert estimates[-1].placement is None
    assert "tf_publish_rate:=0" in tracker.frame_warning
    assert "tf_publish_rate:=0" in summary_of(estimates)


def test_the_lag_is_allowed_for_in_a_frame_from_tf_too():
    samples = list(replace(drive(0, 20.0), lag=-0.2).play())
    by_tf = Tracker(MOVING.updated({"lab.frame_id": "odom", "lab.from_tf": True}))
    pairs = zip(estimates_of(samples, by_tf), estimates_of(samples), strict=True)
    assert max(ours.placement.distance(theirs.placement) for ours, theirs in pairs) < 0.01


@pytest.mark.parametrize(("noise", "stands"), [(0.01, True), (0.0, False)])
def test_a_scanner_is_frozen_if_it_had_noise_or_the_robot_drives(noise, stands):
    mishaps = [Mishap("push", 4.0, 9.0)] * stands
    samples = list(drive(0, 7.0, 0, mishaps, Scanner(rate=10.0, noise=noise)).play())
    then = [sample[0] for sample in samples if isinstance(sample, tuple)][50].ranges
    frozen = with_scans(samples, lambda s, truth: replace(s, ranges=then) if truth.time > 5 else s)
    assert estimates_of(frozen)[-1].problems == ("frozen",)


@pytest.mark.parametrize(("spread", "warns"), [(0.0, False), (0.1, True)])
def test_stamps_that_are_late_by_a_varying_time_are_warned_of(spread, warns, caplog):
    rng = np.random.default_rng(0)

    def late(scan, _):
        return replace(
            scan, stamp_ns=scan.stamp_ns + round(1e9 * (0.3 + rng.uniform(-spread, spread)))
        )

    estimates = estimates_of(with_scans(drive(0, 20.0).play(), late))
    assert ("varying time" in caplog.text) == ("varying time" in summary_of(estimates)) == warns
    assert max(e.p_fault for e in estimates) < 0.1


@pytest.mark.parametrize("share", [0.2, 0.5, 0.8])
def test_the_state_does_not_flap_where_some_scans_have_too_little(share):
    rng = np.random.default_rng(0)

    def sparse(scan, truth):
        is_bare = 12 < truth.time < 24 and rng.random() < share
        return replace(scan, ranges=np.where(is_bare, np.inf, scan.ranges))

    states = [e.state for e in estimates_of(with_scans(drive(0, 28.0).play(), sparse))][120:]
    assert sum(a != b for a, b in pairwise(states)) <= 2
    assert states[-1] == "healthy"
    assert share == 0.5 or ("lost" in states) == (share > 0.5)


def test_a_robot_that_sways_in_the_hands_that_carry_it_raises_no_alarm():
    sways = [Mishap("push", 18.0 + 1.2 * k, 0.3, Twist(-0.07, -0.03)) for k in range(4)]
    mishaps = [Mishap("push", 16.0, 1.2, Twist(0.8, 0.3, 0.5)), *sways]
    assert max(e.p_fault for e in estimates_of(drive(1, 24.0, mishaps=mishaps).play())) < 0.3


def test_the_state_is_learning_while_no_small_turn_could_be_found():
    scene = corridor(20.0, crowd=False)
    shaken = scene.true + np.outer(np.sin(np.arange(len(scene.true)) / 13), [0, 0.012, 0])
    smooth, rough = (estimates_of(each.play())[-1] for each in (scene, replace(scene, true=shaken)))
    assert (smooth.state, rough.state, rough.robot.driven > 10) == ("healthy", "learning", True)
    assert smooth.robot.findable_turn < math.radians(4) < rough.robot.findable_turn


def test_the_summary_says_how_large_a_knock_could_have_been_found():
    estimates = estimates_of(drive(0, 20.0).play())
    findable = math.degrees(estimates[-1].robot.findable_turn)
    assert 1 < findable < 4
    assert f"a turn of {findable:.1f} degrees or more could be found" in summary_of(estimates)
    assert "so far, a turn of" in summary_of(estimates[:50])
    assert "only be found while the robot stands" in summary_of(estimates[:5])


def test_hedges_all_round_are_called_uneven_ground():
    rng = np.random.default_rng(0)
    bumps = rng.normal(0, 0.08, 2000)
    x = np.arange(2000) * 0.15 - 100
    hedges = [np.column_stack([h[:-1], h[1:]]) for s in (5, -6) for h in [x + 1j * (s + bumps)]]
    scene = corridor(35.0, crowd=False)
    scanner = Scanner(180, math.pi, 5.0)
    walls = np.vstack([hedge[600:1000] for hedge in hedges])
    estimates = estimates_of(
        replace(scene, scene=replace(scene.scene, walls=walls, scanner=scanner)).play()
    )
    assert (estimates[-1].problems, estimates[-1].episode) == (("uneven",), None)


@pytest.mark.parametrize("metres", [4, 8])
def test_an_early_turn_in_a_real_drive_is_not_denied(data, metres):
    items, tracker = real_drives.real_items(data / "moving" / "aces.clf.bz2"), Tracker(MOVING)
    start = np.searchsorted(real_drives.odometer(items), metres)
    assert list(follow(tracker, items[:start]))
    knock = Knock(0.0, 2.0, Pose(yaw=real_drives.TURN))
    assert early_knocks.turn_early(tracker, items[start:], knock).honest


def test_a_real_robot_that_is_taken_for_fixed_has_no_other_problem(data):
    scans = open_recording(data / "moving" / "turtlebot_no_odometry.bag")
    estimates = [estimate for _, estimate in follow(Tracker(), scans)]
    assert {name for e in estimates for name in e.problems} == {"moving"}
    assert estimates[-1].state == "lost"


def test_another_scanner_that_is_accepted_has_its_sweep_learnt_afresh():
    tracker = Tracker(MOVING)
    circle, half = (list(drive(2, 26.0, scanner=s).play()) for s in (odd_robots.CIRCLE, COARSE))
    switch, accept = len(half) * 11 // 26, len(half) * 17 // 26
    before = estimates_of(circle[:switch] + half[switch:accept], tracker)
    assert "replaced" in before[-1].problems
    tracker.recalibrate()
    assert min(e.match_quality for e in estimates_of(half[accept:], tracker)[10:]) > 0.5
