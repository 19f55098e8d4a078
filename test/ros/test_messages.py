import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from gp_fault_tracker import Gaussian, Scan, Target
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.conversions import scan_of
from gp_fault_tracker.ros import messages
from gp_fault_tracker.ros.trail import Trail
from gp_fault_tracker.settings import OutputSettings

HEADER = messages.to_header(1_500_000_007, "laser")
COVARIANCE = np.arange(16.0).reshape(4, 4) + np.arange(16.0).reshape(4, 4).T + 99 * np.eye(4)


def target(x=1.0, track_id=7):
    state = Gaussian(np.array([x, 2.0, 0.5, -0.25]), COVARIANCE)
    offset = np.array([0.1, 0.2])
    return Target(track_id=track_id, frame_id="laser", state=state, observed=None, offset=offset)


def test_the_odometry_has_position_and_velocity_each_with_its_covariance():
    message = messages.to_odometry(HEADER, target())
    position, velocity = message.pose.pose.position, message.twist.twist.linear
    assert (position.x, position.y, velocity.x, velocity.y) == (1.0, 2.0, 0.5, -0.25)
    assert message.child_frame_id == "target_7"
    assert message.pose.covariance.reshape(6, 6)[:2, :2] == pytest.approx(COVARIANCE[:2, :2])
    assert message.twist.covariance.reshape(6, 6)[:2, :2] == pytest.approx(COVARIANCE[2:, 2:])
    assert message.pose.pose.orientation.w == 1
    assert min(message.pose.covariance[35], message.twist.covariance[35]) > math.tau**2


def test_the_faults_yaw_is_a_turn_about_z_and_the_sixth_axis():
    pose = messages.to_fault(HEADER, Gaussian(np.array([1.0, 2.0, 0.6]), COVARIANCE[:3, :3])).pose
    turn = pose.pose.orientation
    assert (turn.x, turn.y, turn.z, turn.w) == pytest.approx((0, 0, math.sin(0.3), math.cos(0.3)))
    assert pose.covariance[[0, 1, 5, 35]] == pytest.approx(COVARIANCE[[0, 0, 0, 2], [0, 1, 2, 2]])


def test_a_marker_in_an_upside_down_laboratory_lands_in_the_scans_frame():
    lab = Pose(1.0, 2.0, 0.6, upside_down=True)
    pose = messages.to_marker("line", 4, (1.0, 1.0, 1.0), 0.1, lab.inverse()).pose
    turn, at = pose.orientation, lab.apply(3 + 1j)
    x, y, _ = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).apply([at.real, at.imag, 0])
    assert (x + pose.position.x, y + pose.position.y) == pytest.approx((3, 1))


def test_a_scan_survives_the_round_trip():
    limits = {"range_min": 0.25, "range_max": 8.0, "intensities": [5, 6], "scan_time": 0.5}
    scan = Scan(stamp_ns=1_500_000_007, angle_min=-1, angle_increment=0.5, ranges=[1, 2], **limits)
    message = messages.to_laser_scan(scan)
    assert (message.header.stamp.sec, message.header.stamp.nanosec) == (1, 500_000_007)
    assert message.angle_max == -0.5
    back = scan_of(message)
    arrays = {"ranges": back.ranges.tolist(), "intensities": back.intensities.tolist()}
    assert vars(back) | arrays == vars(scan)


def test_a_trail_is_spaced_and_bounded_ends_at_the_newest_place_and_is_one_persons():
    trail, settings = Trail(), OutputSettings(path_length=4, path_spacing=0.25)
    for step in range(21):
        trail.add(step, target(step / 10), settings)
    assert [step.position.real for step in trail.steps] == [1.2, 1.5, 1.8, 2.0]
    assert trail.steps[-1].uncorrected.x == pytest.approx(2.1)
    trail.add(21, target(track_id=8), settings)
    assert len(trail.steps) == 1
