import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gp_fault_tracker.frames.pose import LEVER, Pose, wrap
from gp_fault_tracker.frames.transforms import quaternion_of, yaw_of

NUMBERS = st.floats(-7, 7)


@given(NUMBERS, NUMBERS, NUMBERS)
def test_a_pose_is_the_homogeneous_matrix_and_undo_is_its_inverse(x, y, yaw):
    pose, cos, sin = Pose(x, y, yaw), math.cos(yaw), math.sin(yaw)
    matrix = np.array([[cos, -sin, x], [sin, cos, y], [0, 0, 1]])
    assert pose.apply(2 - 3j) == pytest.approx(complex(*(matrix @ (2, -3, 1))[:2]))
    back = complex(*np.linalg.solve(matrix, (2, -3, 1))[:2])
    assert (pose.undo(2 - 3j), pose.inverse().apply(2 - 3j)) == pytest.approx((back, back))


def test_a_pose_can_make_the_move_that_another_made():
    before, move, own = Pose(1, 2, 0.5), Pose(0.3, -0.1, 0.2), Pose(-1, 0, 2.0)
    shift = before.apply(move.shift)
    moved = own.moved_like(before, Pose(shift.real, shift.imag, 0.7))
    assert moved.apply(3j) == pytest.approx(own.apply(move.apply(3j)))


def test_distance_counts_a_turn_at_the_lever_and_the_short_way_round():
    assert Pose(0.3, 0.4).distance(Pose()) == pytest.approx(0.5)
    assert Pose(yaw=math.tau - 0.01).distance(Pose()) == pytest.approx(0.01 * LEVER)


@given(*[NUMBERS] * 6, st.booleans(), st.booleans())
def test_poses_compose_as_rotations_in_space_do(x, y, yaw, u, v, turn, is_over, is_other_over):
    first, second = Pose(x, y, yaw, is_over), Pose(u, v, turn, is_other_over)
    a, b = (Rotation.from_euler("xz", [math.pi * p.upside_down, p.yaw]) for p in (first, second))
    expected = complex(
        *(a.apply(b.apply([2, -3, 0]) + np.array([u, v, 0])) + np.array([x, y, 0]))[:2]
    )
    both = first.then(second)
    assert (both.apply(2 - 3j), both.inverse().apply(expected)) == pytest.approx((expected, 2 - 3j))
    assert (Rotation.from_quat(quaternion_of(both)).inv() * a * b).magnitude() < 1e-9
    assert wrap(yaw_of(tuple((a * b).as_quat())) - both.yaw) == pytest.approx(0, abs=1e-9)
