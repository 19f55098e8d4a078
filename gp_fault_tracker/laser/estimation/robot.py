"""What is known of the robot that carries a scanner."""

from __future__ import annotations

import math
from dataclasses import dataclass

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.gp.regression import Gaussian

FINDING_DISTANCE = 5.0
"""Metres of driving within which a turn of the mount counts as found."""
_MOST_JITTER = 0.035
"""Seconds. With more, somebody at 6 m is misplaced by over 20 cm in a turn of 1 rad/s."""


@dataclass(frozen=True, kw_only=True)
class Robot:
    """What is known of the robot that carries the scanner.

    ``mount`` is the scanner's learnt ``(x, y, yaw)`` on the base, where it is supposed to be, and
    ``stated_mount`` is the one from TF or the settings. ``driven`` is the metres over which the
    mount has been watched. ``in_map`` is where the scan's frame lies in that of scan matching,
    which starts as the odometry's, but neither slips nor resets. ``mount_warning`` says why the
    stated mount is not from TF, or what is wrong with it there. ``findable_turn`` is the least
    turn of the mount that would now be found within ``FINDING_DISTANCE``. ``jitter`` is the SD of
    the scans' stamps against the odometry's.
    """

    mount: Gaussian
    stated_mount: Array
    driven: float
    in_map: Pose
    mount_warning: str = ""
    findable_turn: float = math.inf
    jitter: float = 0.0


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


def describe_findable(turn: float) -> str:
    """Say how large a knock could be found."""
    if turn > math.pi:
        return "a knock can only be found while the robot stands, until it has driven"
    return (
        f"a turn of {math.degrees(turn):.1f} degrees or more could be found "
        f"within {FINDING_DISTANCE:g} m"
    )


def describe_jitter(sd: float) -> str:
    """Say what stamps of this SD cost, or return an empty string if they are good enough."""
    if sd < _MOST_JITTER:
        return ""
    return (
        f"the stamps of scans and odometry are late by a varying time (SD {sd:.2f} s), so people "
        "are misplaced in turns; stamp both when they are measured, not when they arrive"
    )
