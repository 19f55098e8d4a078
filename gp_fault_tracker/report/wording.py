"""The scanner's state and problems in words, for the log, the diagnostics and the summary."""

from __future__ import annotations

from gp_fault_tracker.estimate import Estimate, range_fault_of

LOST_MESSAGE = (
    "scans do not match the room: the scanner is covered, was carried off or is on a moving "
    "robot, which needs base.moving; recalibrate if it has a new place"
)
_LOST_ON_ROBOT = "scans do not match the map: the scanner is covered, or has too little in view"
PROBLEMS = {
    "range": "the ranges are off, and are being corrected",
    "blocked": "much of the view has gone, as the scanner is covered, tilted or partly dead",
    "frozen": "the driver keeps sending the same scan",
    "vibrating": "the scanner shakes by more than the alarm's thresholds",
    "moving": "the scanner is travelling",
    "replaced": "another scanner took over the topic; recalibrate if that was meant",
    "odometry": "the robot's odometry is missing, or does not agree with the scans",
    "uneven": "the ground may slope, or scans match poorly, so only a large knock can be found",
    "unplaced": "where this scanner stands is not known yet, so its people are not reported",
    "silent": "it has stopped sending",
    "disagrees": "it disagrees with another scanner, and nothing shows which one moved",
}
"""What each problem says of the scanner."""


def is_without_odometry(estimate: Estimate) -> bool:
    """Say whether the odometry is off by choice. Where it fails, the state is ``lost``."""
    return estimate.state == "learning" and "odometry" in estimate.problems


def why_lost(estimate: Estimate) -> str:
    """Say why the state is ``lost``, unless one of the problems does."""
    if {"frozen", "odometry", "silent"} & {*estimate.problems}:
        return ""
    return _LOST_ON_ROBOT if estimate.robot else LOST_MESSAGE


def describe_problem(name: str, estimate: Estimate) -> str:
    """Return a problem's name and meaning, with its size if it has one."""
    offset, stretch = range_fault_of(estimate)
    sizes = {
        "range": f" (they read {100 * offset:+.1f} cm and {stretch:+.1%})",
        "blocked": f" ({estimate.view:.0%} is left)",
    }
    if name == "odometry" and is_without_odometry(estimate):
        return "odometry: base.odometry is false, so people are tracked but no knock can be found"
    return f"{name}: {PROBLEMS[name]}{sizes.get(name, '')}"
