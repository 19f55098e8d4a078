import numpy as np
import pytest

from gp_fault_tracker import Gaussian
from gp_fault_tracker.faults.episode_log import EpisodeLog, FaultBelief
from gp_fault_tracker.faults.model import BIAS, FIRST_DRIFT, Change

DRIFT, JOLT, SETTLE = Change("drift", FIRST_DRIFT), Change("jolt", BIAS), Change("settle", BIAS)
HEALTHY = FaultBelief(Gaussian(np.zeros(1), np.zeros((1, 1))), 0.0, 0.0, (), np.zeros(1))


def belief(size, *changes):
    drifting = float(changes[-1][1] is DRIFT)
    fault = Gaussian(np.array([size]), np.full((1, 1), 1e-6))
    return FaultBelief(fault, 1.0, drifting, changes, fault.mean)


def follow(*beliefs):
    log = EpisodeLog(rest=1.5)
    return [log.follow(float(time), each, np.array([0.1])) for time, each in enumerate(beliefs)]


def summary(episode):
    times = episode.detected, episode.started, episode.settled, episode.ended
    return episode.kind, *times, episode.size.item()


@pytest.mark.parametrize(
    ("probability", "drifting", "state"),
    [(0.5, 0.5, "healthy"), (0.6, 0.31, "drift"), (0.6, 0.29, "bias")],
)
def test_the_state(probability, drifting, state):
    assert FaultBelief(HEALTHY.fault, probability, drifting, (), np.zeros(1)).state == state


def test_a_drift_comes_to_rest_and_is_put_right():
    start, rest = (0.5, DRIFT), (2.5, SETTLE)
    moving = belief(0.4, start), belief(0.9, start)
    episodes = follow(HEALTHY, *moving, belief(0.8, start, rest), HEALTHY, HEALTHY)
    assert episodes[0] is None
    assert summary(episodes[2]) == ("drift", 1, 0.5, None, None, 0.9)
    assert summary(episodes[-1]) == ("drift_then_bias", 1, 0.5, 2.5, 4, 0.8)


def test_a_drift_that_never_rests_keeps_its_largest_size():
    sizes = (belief(size, (0.5, DRIFT)) for size in (0.4, -0.9, 0.3))
    assert summary(follow(HEALTHY, *sizes, HEALTHY)[-1]) == ("drift", 1, 0.5, None, 4, -0.9)


def test_a_move_after_a_rest_is_a_new_episode_and_one_after_a_pause_is_not():
    first = belief(1.0, (0.5, JOLT))
    rested = follow(HEALTHY, first, first, first, belief(2.0, (0.5, JOLT), (3.5, JOLT)))
    assert summary(rested[3]) == ("bias", 1, 0.5, 0.5, None, 1.0)
    assert summary(rested[4]) == ("bias", 4, 3.5, 3.5, None, 2.0)
    paused = follow(HEALTHY, first, belief(2.0, (0.5, JOLT), (1.5, JOLT)))
    assert summary(paused[2]) == ("drift_then_bias", 1, 0.5, 1.5, None, 2.0)


def test_an_alarm_that_wavers_is_one_episode_and_a_later_fault_is_another():
    first = belief(1.0, (0.5, JOLT))
    assert summary(follow(HEALTHY, first, HEALTHY, first)[-1]) == ("bias", 1, 0.5, 0.5, None, 1.0)
    assert follow(HEALTHY, first, HEALTHY, belief(1.0, (2.5, JOLT)))[-1].detected == 3
