import numpy as np
import pytest

from gp_fault_tracker import Gaussian, Settings
from gp_fault_tracker.faults.episode_log import FaultBelief
from gp_fault_tracker.faults.model import BIAS, Change
from gp_fault_tracker.laser.estimation.health import Health, HealthMonitor
from gp_fault_tracker.laser.registration.localiser import Location, Status
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.pose import Pose

FAULT = Gaussian(np.array([0.1, 0.0, 0.2]), 1e-6 * np.eye(3))
BELIEF = FaultBelief(FAULT, 0.99, 0.0, ((1.0, Change("jolt", BIAS)),))


@pytest.mark.parametrize(
    ("status", "seconds", "state"),
    [(Status.MATCHED, 0, "bias"), (Status.UNMATCHED, 0.1, "bias"), (Status.TRAVELLED, 1, "lost")],
)
def test_a_lost_scanner_keeps_its_fault_and_loses_its_certainty(status, seconds, state):
    location = Location(status, Match.blind(Pose()), unmatched_for=seconds)
    health = HealthMonitor().assess(2.0, BELIEF, location, Settings().fault)
    assert (health.state, health.pose, health.p_fault) == (state, (0.1, 0.0, 0.2), 0.99)
    assert health.is_certain == (state != "lost") == (health.fault.sd.max() < 1)
    assert health.episode.started == 1.0


def test_a_room_that_cannot_be_learnt_is_lost():
    assert Health.while_learning(failing=False).state == "learning"
    assert Health.while_learning(failing=True).state == "lost"
