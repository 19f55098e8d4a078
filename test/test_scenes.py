"""The whole tracker on simulated scenes. The benchmark runs many more seeds, and the long ones."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmark import scenes
from benchmark.scores import track
from gp_fault_tracker import Settings, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.rooms import random_scene, random_walker
from gp_fault_tracker.sim.world import Scanner, Scene


def assert_fault_is_found(run):
    centimetres, degrees = run.fault_error()
    assert centimetres <= 1
    assert degrees <= 0.1
    assert run.false_alarms == 0
    assert run.problems <= {"blocked"}


@cache
def random_run(seed):
    return track(random_scene(seed).play())


@pytest.mark.parametrize("seed", range(20))
def test_a_knock_in_a_random_room(seed):
    run = random_run(seed)
    assert_fault_is_found(run)
    assert run.missed <= 2
    assert run.target_error <= 6
    assert run.tracked >= 0.98
    assert run.coverage >= 0.88


def test_the_ellipse_is_not_needlessly_wide():
    assert np.mean([random_run(seed).coverage for seed in range(20)]) <= 0.99


@pytest.mark.parametrize(
    ("name", "end"),
    [
        ("40 degree jolt", ["healthy", "bias"]),
        ("0.5 degree knock", ["bias"]),
        ("snap back", ["drift", "healthy"]),
        ("shrink back", ["drift", "healthy"]),
        ("second knock", ["drift", "bias", "drift", "bias"]),
        ("covered and moved", ["healthy", "lost", "bias"]),
        ("turned away", ["healthy", "bias"]),
    ],
)
def test_other_faults(name, end):
    run = track(scenes.FAULTS[name](0).play())
    assert_fault_is_found(run)
    assert run.states[-len(end) :] == end
    assert run.target_error <= 15


def test_a_creep_is_not_learnt_into_the_room():
    run = track(replace(scenes.creep(0), scanner=Scanner(rate=10)).play())
    assert_fault_is_found(run)
    assert run.missed == 0


@pytest.mark.parametrize("name", scenes.SPARSE)
def test_with_little_to_match_the_track_carries_the_estimate(name):
    run = track(scenes.SPARSE[name](0).play())
    assert run.target_error <= 15
    assert run.coverage >= 0.85
    assert run.track_id.max() == 1


def test_the_covariance_shows_what_one_wall_cannot():
    run = track(Scene(scenes.ONE_WALL, 40, knocks=[Knock(4, 0, Pose(0.2, 0.3, 0.0))]).play())
    across, along, _ = run.fault_sd[-1]
    assert run.fault[-1, 0] == pytest.approx(0.2, abs=0.01)
    assert across < 0.01
    assert abs(run.fault[-1, 1] - 0.3) < 2 * along


@pytest.mark.parametrize("name", scenes.NOT_FAULTS)
def test_what_is_not_a_fault_raises_no_alarm(name):
    run = track(scenes.NOT_FAULTS[name](0).play())
    assert (run.states, run.problems) == (["learning", "healthy"], set())


@pytest.mark.parametrize("name", ["furniture", "door", "flicker"])
@pytest.mark.parametrize("seed", [0, 1])
def test_things_are_not_taken_for_people(name, seed):
    run = track(replace(scenes.NOT_FAULTS[name](seed), walkers=()).play())
    assert not run.track_id.any()


@pytest.mark.parametrize("start", [0.0, 4.0])
def test_a_moving_robot_is_lost_even_as_it_passes_where_it_began(start):
    drive = Knock(start, 4, Pose(2.5, 0.5, 1.5))
    there_and_back = [drive, Knock(start + 4, 4, Pose(-2.9, -0.5, -1.3))]
    run = track(scenes.knocked(0, *there_and_back, duration=start + 7.5).play())
    assert run.state[-1] == "lost"
    assert run.fault_sd[-1].min() >= 1
    assert run.track_id[-1] == 0


@pytest.mark.parametrize(("beams", "degrees"), [(61, 120), (541, 270), (1081, 270), (720, 360)])
def test_any_beam_count_and_field_of_view(beams, degrees):
    scanner = Scanner(beams, math.radians(degrees), rate=15)
    run = track(replace(random_scene(1, 15), scanner=scanner).play())
    assert_fault_is_found(run)
    assert run.tracked > 0.9


def test_track_evidence_finds_a_jolt_without_the_room():
    walker = random_walker(np.random.default_rng(0), 16, torso=True)
    scene = Scene(scenes.HALL, 16, [walker], [Knock(8, 0, Pose(0.3, -0.3, 0.0))])
    settings = Settings().updated({"fault.evidence": "track", "fault.yaw_scale": 0})
    run = track(scene.play(), Tracker(settings))
    assert run.fault[-1] == pytest.approx([0.3, -0.3, 0.0], abs=0.08)
    assert run.fault_sd[-1, 0] > 0.008  # The room would have given a millimetre or two.


@pytest.mark.parametrize("seed", range(2))
def test_five_people_show_a_jolt_and_its_turn_in_an_open_field(seed):
    run = track(replace(scenes.jolt_among_people(seed), duration=15).play())
    x, y, yaw = run.fault[-1] - run.true_fault[-1]
    assert math.hypot(x, y) < 0.12
    assert abs(math.degrees(yaw)) < 1.5
    assert (run.false_alarms, run.people_count) == (0, 5)
