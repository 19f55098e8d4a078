import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm, logm

from gp_fault_tracker import Gaussian, Settings
from gp_fault_tracker.frames.pose import Twist
from gp_fault_tracker.laser.estimation.mount.increments import Increment
from gp_fault_tracker.laser.estimation.mount.model import BEFORE, MOUNT, MountModel
from gp_fault_tracker.laser.estimation.mount.witness import observe_odometry


def triples(x, y, yaw):
    return st.tuples(*(st.floats(-most, most) for most in (x, y, yaw))).map(np.array)


def matrix(pose):
    x, y, yaw = pose
    return np.array([[np.cos(yaw), -np.sin(yaw), x], [np.sin(yaw), np.cos(yaw), y], [0, 0, 1]])


def misfit(stated, off, before, after, wheels):
    """Move a scanner by homogeneous matrices, and return what the true state leaves unexplained."""
    base = expm([[0, -wheels[2], wheels[0]], [wheels[2], 0, wheels[1]], [0, 0, 0]])
    start, end = (matrix(stated + off) @ matrix(fault) for fault in (before, after))
    step = logm(np.linalg.inv(start) @ base @ end).real
    scanner, length = Twist(step[0, 2], step[1, 2], step[1, 0]), np.hypot(*wheels[:2])
    increment = Increment(1.0, 1.0, scanner, Twist(*wheels), length, abs(wheels[2]))
    model = MountModel(Gaussian(stated, np.eye(3)), Settings().fault)
    state = after @ (model.fault_rows - model.drift_rows)
    state[MOUNT], state[BEFORE] = off, before
    believed = state.copy()
    believed[MOUNT] = 0.0
    rows, value, _ = observe_odometry(increment, model, believed)
    return value - rows @ state


@pytest.mark.filterwarnings("ignore:logm")
@given(triples(1, 1, 3), triples(0.05, 0.05, 0.02), triples(0.1, 0.1, 0.1), triples(0.6, 0.3, 0.4))
def test_the_observation_holds_for_any_mount_and_motion(stated, off, fault, wheels):
    assert np.abs(misfit(stated, off, fault, fault, wheels)).max() < 0.003


@pytest.mark.filterwarnings("ignore:logm")
@given(triples(1, 1, 3), triples(0.05, 0.05, 0.1))
def test_a_jolt_at_a_stand_is_no_motion_of_the_base(stated, jolt):
    still = np.zeros(3)
    assert np.abs(misfit(stated, still, still, jolt, still)).max() < 1e-3
