import numpy as np
import pytest

from gp_fault_tracker.frames.pose import Pose, wrap
from gp_fault_tracker.laser.registration.shake import Shake, scatter_of


@pytest.mark.parametrize("count", [16, 50, 150])
def test_the_scatter_of_white_noise_is_its_variance(count):
    noise = np.random.default_rng(0).normal(0, [0.01, 0.02, 0.003], (200, count, 3))
    sd = np.sqrt([scatter_of(poses) for poses in noise]).mean(axis=0)
    assert sd == pytest.approx([0.01, 0.02, 0.003], rel=0.1)


def test_a_knock_a_jolt_and_a_turn_through_half_a_circle_have_no_scatter():
    time = np.linspace(0, 1, 40)
    poses = np.column_stack([time**2, time > 0.6, [wrap(2.5 + turn) for turn in time]])
    assert scatter_of(poses).tolist() == [0, 0, 0]


def test_shaking_counts_soon_is_usual_later_and_is_forgotten():
    shake, seen = Shake(np.zeros(3)), {}
    for step in range(400):
        time = step / 20
        shake.add(time, Pose(yaw=0.01 * np.sin(20 * time) * (4 < time < 8)))
        shake.update(time)
        seen[time] = shake.most[2] > 1e-5, shake.usual[2] > 1e-5
    assert [seen[time] for time in (4, 5.5, 8, 14, 19)] == [(0, 0), (1, 0), (1, 1), (1, 0), (0, 0)]
