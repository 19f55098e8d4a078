"""What is known of the robot that carries a scanner."""

from __future__ import annotations

import math
from dataclasses import dataclass

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.gp.regression import Gaussian


@dataclass(frozen=True, kw_only=True)
class Robot:
    """What is known of the robot that carries the scanner.

    ``mount`` is the scanner's learnt ``(x, y, yaw)`` on the base, where it is supposed to be, and
    ``stated_mount`` is the one from TF or the settings. ``driven`` is the metres over which the
    mount has been watched. ``in_map`` is where the scan's frame lies in that of scan matching,
    which starts as the odometry's, but neither slips nor resets.
    """

    mount: Gaussian
    stated_mount: Array
    driven: float
    in_map: Pose


def describe_fault(mean: Array, sd: Array) -> str:
    """Return a pose in degrees and centimetres, each with its SD."""
    (x, y, yaw), (x_sd, y_sd, yaw_sd) = mean, sd
    return (
        f"yaw {math.degrees(yaw):.2f} +/- {math.degrees(yaw_sd):.2f} degrees, "
        f"x {100 * x:.1f} +/- {100 * x_sd:.1f} cm, y {100 * y:.1f} +/- {100 * y_sd:.1f} cm"
    )


def describe_mount(robot: Robot) -> str:
    """Say how far the learnt mount is from the stated one, along the base's axes."""
    apart = describe_fault(robot.mount.mean - robot.stated_mount, robot.mount.sd)
    return f"the mount differs from the stated one by {apart}"
