"""The whole tracker with a scanner in trouble. The benchmark runs twenty rooms of each kind."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmark import real, scenes, troubles
from benchmark.health import first_metre
from benchmark.scores import track
from benchmark.troubles import KINDS, KNOCK, Outcome, failures
from gp_fault_tracker import Settings, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.report.hindsight import Hindsight
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.troubles import Trouble
from gp_fault_tracker.sim.world import box, outline


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_in_a_random_room(kind):
    assert not failures(kind, Outcome.of(KINDS[kind][0](0)))


@pytest.mark.parametrize("kind", real.CASES)
def test_each_case(data, kind):
    assert not failures(kind, Outcome.of(open_recording(data / "cases" / kind)))


def test_people_are_corrected_for_a_range_fault_live_and_in_hindsight():
    scene = replace(troubles.scene(0, duration=12), trouble=Trouble(4, 2, math.inf, 0.1, 1.03))
    run, tracker, hindsight = track(scene.play()), Tracker(), Hindsight(Settings())
    assert (run.target_error < 4, run.people_count) == (True, 1)
    for scan in troubles.scans(scene):
        hindsight.add(estimate := tracker.update(scan))
    *_, (_, (smoothed,)) = hindsight.people()
    for person in (estimate.target, smoothed):
        assert complex(*person.state.mean[:2]) == pytest.approx(run.people[-1, 0], abs=0.05)
        assert np.hypot(*person.offset) == pytest.approx(0.1 + 0.03 * abs(run.people[-1, 0]), 0.05)
        assert person.observed - person.offset == pytest.approx(person.state.mean[:2], abs=0.05)


def test_where_the_room_cannot_tell_a_scale_from_a_shift_the_covariance_says_so():
    wall = replace(troubles.scene(0, duration=8), walls=outline(5 - 60j, 5 + 60j), walkers=())
    run = track(replace(wall, trouble=Trouble(4, range_scale=1.02)).play())
    assert abs(run.fault[-1, 0]) < 0.01 or run.fault_sd[-1, 0] > 0.01


def test_blocked_outlasts_the_background_and_a_reset_but_not_a_recalibration():
    tracker, scene = Tracker(), troubles.scene(0, duration=24)
    scans = list(troubles.scans(replace(scene, trouble=Trouble(3, tilt=math.radians(6)))))
    assert {tracker.update(scan).problems for scan in scans[:200]} == {(), ("blocked",)}
    tracker.reset()
    assert {tracker.update(scan).problems for scan in scans[200:210]} == {("blocked",)}
    tracker.recalibrate()
    assert {tracker.update(scan).problems for scan in scans[210:]} == {()}


def test_a_simulator_without_noise_is_not_frozen_and_a_frozen_scanner_recovers():
    still = replace(troubles.scene(0, Knock(3, 1, KNOCK), duration=7, noise=0), walkers=())
    assert not any(e.problems for e in Outcome.of(troubles.scans(still)).estimates)
    scans = list(troubles.scans(troubles.scene(0, duration=7)))
    scans[30:50] = [replace(scan, ranges=scans[30].ranges) for scan in scans[30:50]]
    outcome = Outcome.of(scans)
    assert outcome.states == ["learning", "healthy", "lost", "healthy"]
    assert {(e.state, e.problems) for e in outcome.between(3.6, 5)} == {("lost", ("frozen",))}


def test_a_small_real_bump_is_found_and_dated(data):
    settings = Settings().updated({"fault.min_yaw": 0.001})
    outcome = Outcome.of(open_recording(data / "laser/hokuyo_small_bump.bag"), settings)
    started = outcome.record.episodes[0].started - outcome.estimates[0].stamp_ns * 1e-9
    assert started == pytest.approx(16.5, abs=2)
    assert -0.3 < math.degrees(outcome.estimates[-1].fault.mean[2]) < -0.1


@pytest.mark.parametrize("name", real.DRIVES)
def test_a_driving_robot_is_lost_and_invents_no_knock(data, name):
    path = data / "moving" / f"{name}.clf.bz2"
    start = first_metre(path)
    outcome = Outcome.of(scan for scan, _ in zip(open_recording(path), range(700), strict=False))
    later = [e for e in outcome.estimates if e.stamp_ns * 1e-9 > start]
    assert np.mean([e.state == "lost" for e in later]) >= 0.95
    assert np.mean([e.problems == ("moving",) for e in later]) >= 0.7
    assert len(outcome.record.episodes) <= 1


@cache
def knocked(beams):
    scene = troubles.scene(0, Knock(2, 0.5, KNOCK), duration=12, beams=beams)
    return tuple(troubles.scans(scene))


@cache
def elsewhere():
    return tuple(troubles.scans(troubles.scene(4, duration=8)))


MISHAPS = st.one_of(
    st.tuples(st.just("dropped"), st.integers(1, 30)),
    st.tuples(st.just("only another frame"), st.sampled_from([2, 12, 45, 79])),
    st.tuples(st.just("only another field of view"), st.sampled_from([2, 12, 79])),
    st.tuples(st.just("echoes"), st.integers(1, 12)),
    st.tuples(st.just("beams"), st.sampled_from([91, 177, 180, 184, 361])),
    st.tuples(st.just("clock"), st.sampled_from([-1e6, -60, -3.5, -1.5, -0.3, 0.5, 7, 1e5])),
)


@given(st.lists(st.tuples(MISHAPS, st.integers(0, 12)), min_size=2, max_size=7))
def test_no_mishap_makes_a_knocked_scanner_healthy(mishaps):
    tracker, beams, clock, sent = Tracker(), 180, knocked(180)[30].stamp_ns, 30
    assert [tracker.update(scan) for scan in knocked(180)[:30]][-1].state == "bias"

    def send(scan, **changes):
        estimate = tracker.update(replace(scan, stamp_ns=clock, **changes))
        assert not estimate or estimate.state != "healthy" or estimate.problems
        return estimate

    for (mishap, size), calm in [*mishaps, (("dropped", 0), 30)]:
        beams = size if mishap == "beams" else beams
        clock += round(size * {"clock": 1e9, "dropped": 1e8}.get(mishap, 0))
        for scan in elsewhere()[: size if mishap.startswith("only") else 0]:
            send(scan, **({"frame_id": "rear"} if "frame" in mishap else {"angle_min": 0.0}))
            clock += 10**8
        for echo in range(size if mishap == "echoes" else 0):
            send(knocked(beams)[sent], frame_id=f"echo_{echo % 3}")
        for _ in range(calm):
            estimate = send(knocked(beams)[sent])
            clock, sent = clock + 10**8, 30 + (sent - 29) % 90
    assert (estimate.state, estimate.problems) == ("bias", ())
    assert estimate.fault.mean == pytest.approx(KNOCK.vector, abs=0.005)


@pytest.mark.parametrize("mishap", ["another scanner", "the clock starts again"])
def test_a_fault_that_the_room_cannot_show_again_is_kept(mishap):
    scans = list(troubles.scans(scenes.SPARSE["corridor"](0)))
    if mishap == "another scanner":
        scans[250:400] = [replace(scan, frame_id="rear") for scan in scans[250:400]]
    else:
        scans[250:] = [replace(scan, stamp_ns=scan.stamp_ns - 10**10) for scan in scans[250:]]
    estimates = Outcome.of(scans).estimates
    assert abs(estimates[249].fault.mean[0]) > 0.1
    assert estimates[-1].fault.mean == pytest.approx(estimates[249].fault.mean, abs=0.02)


AWAY = Knock(3, 1.5, Pose(0, 1.3))
SCREEN, COVER, CABINET = outline(1 - 1.5j, 1 + 1.5j), box(0j, 0.4 + 0.4j), box(4 + 2.5j, 0.5 + 1j)


@pytest.mark.parametrize(
    "changes",
    [
        {"walls": scenes.CORRIDOR, "knocks": [AWAY, AWAY.undone(6, 1.5)]},
        {"knocks": [AWAY, AWAY.undone(6)], "props": lambda time: [CABINET] * (time < 5)},
        {"props": lambda time: [SCREEN] * (time > 3) + [COVER] * (6 < time < 7)},
    ],
    ids=["in a corridor", "with a cabinet gone", "behind a screen"],
)
def test_being_lost_ends_for_a_scanner_that_is_in_its_place(changes):
    outcome = Outcome.of(troubles.scans(replace(troubles.scene(4, duration=12), **changes)))
    assert "lost" in outcome.states
    assert outcome.states[-1] == "healthy"
