from dataclasses import replace

import numpy as np
import pytest

from gp_fault_tracker import InputError
from gp_fault_tracker.frames.odometry import OdometryHistory, odometry_link, planar_odometry
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import planar_transform

START = 10**12


def on_circle(time):
    """Return the pose after driving at 2 m/s round a circle of 2 m."""
    return Pose(2 * np.sin(time), 2 - 2 * np.cos(time), time)


def history(times, pose=on_circle):
    found = OdometryHistory()
    for time in times:
        found.add(planar_odometry(START + round(time * 1e9), pose(time)))
    return found


@pytest.mark.parametrize("lag", [-0.2, 0.0, 0.1])
def test_poses_lie_on_the_arc_also_through_half_a_turn(lag):
    pose, velocity = history(np.arange(0, 4, 0.25)).motion_at(START + 3_150_000_000, lag)
    assert pose.distance(on_circle(3.15 + lag)) < 1e-6
    assert velocity == pytest.approx((2, 0, 1), abs=1e-6)


def test_later_samples_change_nothing():
    def swerving(time):
        return Pose(time, np.sin(3 * time), time**2)

    early, late = (history(np.arange(0, end, 0.1), swerving) for end in (1.15, 2.0))
    assert early.motion_at(START + 1_050_000_000, 0.1) == late.motion_at(START + 1_050_000_000, 0.1)


def test_a_reset_is_not_interpolated():
    reset = history(np.arange(0, 2, 0.1), lambda time: Pose(20.0 * (time < 1.05) + time))
    assert reset.motion_at(START + 1_050_000_000, -0.1) == (pytest.approx(Pose(1.1)), (0, 0, 0))


def test_a_gap_is_bridged_only_if_the_robot_stood():
    assert history([0, 5], lambda _: Pose(1.0)).pose_at(START + 10**9) == Pose(1.0)
    with pytest.raises(InputError, match="gap of 5"):
        history([0, 5]).pose_at(START + 10**9)


@pytest.mark.parametrize(
    ("links", "expected"),
    [
        ("/odom>/base /base>laser", ("/odom", "/base")),
        ("odom>base", ("odom", "base")),
        ("map>odom odom>base base>mast mast>laser r2/odom>r2/base", ("odom", "base")),
        ("world>base base>laser r2/odom>r2/base", None),
        ("r1/odom>r1/base r2/odom>r2/base", None),
        ("odom>laser", None),
    ],
)
def test_odometry_among_transforms_is_that_of_the_scanners_own_base(links, expected):
    transforms = [planar_transform(*link.split(">"), Pose()) for link in links.split()]
    assert odometry_link(transforms, "laser") == expected


@pytest.mark.parametrize("every", [1, 3])
@pytest.mark.parametrize(
    "other",
    [{"frame_id": "world"}, {"child_frame_id": "r2"}, {"position": (0.0, -0.3, 0.0)}],
)
def test_of_two_sources_on_one_topic_the_first_is_kept(other, every, caplog):
    found = OdometryHistory()
    for step in range(100):
        ours = planar_odometry(START + step * 20_000_000, on_circle(step / 50))
        found.add(ours)
        if step % every == 0:
            found.add(replace(ours, stamp_ns=ours.stamp_ns + 7_000_000, **other))
    for step in range(1, 99):
        pose = found.pose_at(START + step * 20_000_000 + 7_000_000)
        assert pose.distance(on_circle(step / 50 + 0.007)) < 1e-6
    assert caplog.text.count("two sources") == 1


def test_a_source_that_stops_is_replaced_and_one_that_reverses_is_one(caplog):
    found = history(np.arange(0, 4, 0.2), lambda time: Pose(0.1 * (round(5 * time) % 2)))
    assert found.pose_at(START + 3_400_000_000) == Pose(0.1)
    found.add(replace(planar_odometry(START + 5 * 10**9, Pose()), frame_id="world"))
    assert (found.frame_id, caplog.text) == ("world", "")
