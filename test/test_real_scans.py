"""The whole tracker on real recordings, all with the default settings."""

import numpy as np
import pytest

from benchmark import real
from benchmark.scenes import move
from benchmark.scores import track
from benchmark.troubles import Outcome
from gp_fault_tracker import Tracker
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.sim.knocks import Knock


def test_knocked_recordings(data):
    scores = []
    for name, source in real.KNOCKED.items():
        run = track(real.knocked(data, name))
        centimetres, degrees = run.fault_error()
        assert centimetres <= 1.5, name
        assert degrees <= (0.2 if name == "sparse_knock" else 0.1), name
        assert run.false_alarms == 0, name
        assert run.missed <= 2, name
        assert run.states[2:] == (["bias", "healthy"] if "jolt" in name else ["drift", "bias"])
        scores.append(real.follow_scores(run, data, source))
    followed, ghost = np.mean(scores, axis=0)
    assert followed >= 0.95
    assert ghost <= 0.05


def test_stationary_recordings(data):
    scores = []
    for name in real.WALKS + real.EMPTY:
        run = track(real.stationary(data, name))
        centimetres, degrees = run.fault_error(run.time >= 0)
        assert (run.states, run.problems) == (["learning", "healthy"], set()), name
        assert centimetres < 0.1, name
        assert degrees < 0.01, name
        if name in real.WALKS:
            scores.append(real.follow_scores(run, data, name))
        else:
            assert not run.track_id.any(), name
    followed, ghost = np.mean(scores, axis=0)
    assert followed >= 0.95
    assert np.min(scores, axis=0)[0] >= 0.85
    assert ghost <= 0.05


@pytest.mark.parametrize("name", ["aces_crossing.clf", "aces_empty.clf", "tim561_walk.bag"])
def test_an_injected_jolt(data, name):
    run = track(real.stationary(data, name, Knock(6, 0, move(0, 0.2, 40))))
    centimetres, degrees = run.fault_error()
    assert centimetres <= 1.5
    assert degrees <= 0.1
    assert run.missed <= 2


@pytest.mark.parametrize("topic", ["left_scan", "rear_scan", "right_scan"])
def test_a_moving_robot_ends_lost(data, topic):
    outcome = Outcome.of(open_recording(data / "laser/moving_three_scanners.bag", topic))
    assert {(e.state, e.problems) for e in outcome.estimates[60:]} == {("lost", ("moving",))}
    assert len(outcome.record.episodes) == 1


def places(data, name):
    tracker = Tracker()
    estimates = (tracker.update(scan) for scan, _ in real.stationary(data, name))
    return [{p.track_id: complex(*p.state.mean[:2]) for p in e.people} for e in estimates]


@pytest.mark.parametrize("name", [name for name in real.TRICKY if name.startswith("urg")])
def test_one_walker_before_flickering_walls_is_one_track_and_warming_up_is_no_alarm(data, name):
    outcome = Outcome.of(scan for scan, _ in real.stationary(data, name))
    assert list(outcome.record.visits.by_id) == [1]
    assert (outcome.states, outcome.record.problems) == (["learning", "healthy"], {})


def test_nobody_is_at_a_wall_that_was_hidden_and_the_walker_comes_back(data):
    scans = places(data, "hokuyo_hidden_wall.bag")
    assert min(abs(at - (3.8 + 7j)) for scan in scans for at in scan.values()) > 2
    assert all(any(abs(at.imag) < 0.7 for at in scan.values()) for scan in scans[-85:])


@pytest.mark.parametrize("name", real.CROWDS)
def test_crowds(data, name):
    pytest.importorskip("motmetrics", reason="make lint installs it")
    from benchmark import mot

    scans, truths = zip(*real.crowd(data, name), strict=True)
    live, later = (mot.score(truths, people) for people in mot.people_and_hindsight(scans))
    assert min(live.mota, live.idf1) >= 0.95
    assert later.error < min(live.error, 4.0) <= live.error <= 6.0
    assert 0.88 <= live.coverage <= 0.99


@pytest.mark.parametrize("seed", [3, 5, 7])
def test_a_walker_does_not_make_the_shift_along_a_corridor_seem_known(data, seed):
    tracker, knock = Tracker(), Knock(6, 0, move(seed, 0.2, 40))
    *_, last = (tracker.update(scan) for scan, _ in real.stationary(data, "intel_walk.clf", knock))
    assert abs(last.fault.mean[0] - knock.by.x) < 2 * last.fault.sd[0]
