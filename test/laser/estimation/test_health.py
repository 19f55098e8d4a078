import numpy as np
import pytest

from gp_fault_tracker import Gaussian, Settings
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.faults.model import BIAS, Change
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.estimation.filter import NO_RANGES, ScannerBelief
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.estimation.problems import Problems
from gp_fault_tracker.laser.estimation.room.monitor import RoomMonitor
from gp_fault_tracker.laser.mapping.view import ViewMonitor
from gp_fault_tracker.laser.registration.localiser import Location, Standing
from gp_fault_tracker.laser.registration.match import Guess, Match

FAULT = Gaussian(np.array([0.1, 0.0, 0.2]), 1e-6 * np.eye(3))
BELIEF = ScannerBelief(FAULT, 0.99, 0.0, ((1.0, Change("jolt", BIAS)),), FAULT.mean, NO_RANGES)


@pytest.mark.parametrize(
    ("standing", "seconds", "state"),
    [
        (Standing.MATCHED, 0, "bias"),
        (Standing.UNMATCHED, 0.1, "bias"),
        (Standing.MOVING, 1, "lost"),
    ],
)
def test_a_lost_scanner_keeps_its_fault_and_loses_its_certainty(standing, seconds, state):
    location = Location(standing, Match.blind(Pose()), unmatched_for=seconds)
    health = RoomMonitor(Settings(), Guess()).assess(2.0, BELIEF, location, Settings().fault)
    assert (health.state, health.pose, health.p_fault) == (state, Pose(0.1, 0.0, 0.2), 0.99)
    assert health.is_certain == (state != "lost") == (health.fault.sd.max() < 1)
    assert health.episode.started == 1.0


def test_a_room_that_cannot_be_learnt_is_lost():
    assert Health.while_learning(failing=False).state == "learning"
    assert Health.while_learning(failing=True).state == "lost"


@pytest.mark.parametrize(
    ("yaws", "state"), [((0.2, 0.4), "drift"), ((0.2, 0.1), "bias"), ((0.2, 0.201), "bias")]
)
def test_jolts_that_go_on_the_same_way_are_a_drift(yaws, state):
    monitor = RoomMonitor(Settings(), Guess())
    for time, yaw in enumerate(yaws):
        location = Location(Standing.MATCHED, Match(Pose(yaw=yaw), np.eye(3), np.ones(3)))
        health = monitor.assess(time, BELIEF, location, Settings().fault)
    assert health.state == state


def test_an_episode_of_just_over_half_a_turn_is_wrapped():
    fault = Gaussian(np.radians([0.0, 0.0, -188.0]), np.eye(3))
    belief = ScannerBelief(fault, 1.0, 1.0, (), fault.mean, NO_RANGES)
    episode = Episode(kind="drift", detected=1.0, started=0.0, size=fault.mean, size_sd=fault.sd)
    assert np.degrees(Health.of(belief, episode).episode.size[2]) == pytest.approx(172)


def test_a_scanner_that_is_lost_has_no_ranges_to_correct_and_no_shake():
    health = Health(
        "bias",
        Gaussian(np.zeros(3), np.eye(3)),
        ranges=Gaussian(np.array([0.1, 0]), np.zeros((2, 2))),
    )
    assert Problems().followed_by(health, ViewMonitor(9), 2.0, Settings()).names == (
        "range",
        "vibrating",
    )
    assert Problems().followed_by(health.as_lost(), ViewMonitor(9), 2.0, Settings()).names == ()
