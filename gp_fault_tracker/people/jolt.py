"""Find the jolt that makes everybody jump at once, where the room does not show it.

This only lets people keep their detections. The bank of filters then weighs the jolt itself.
"""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.frames.pose import TO_METRES, Pose
from gp_fault_tracker.people.association import UNEXPECTED, density_of, expectations
from gp_fault_tracker.people.observation import Detections, Observation
from gp_fault_tracker.people.paths import Moments
from gp_fault_tracker.settings import FaultSettings

_YAWS = np.linspace(-4.0, 4.0, 41)
"""The turns that are tried, in multiples of ``fault.yaw_scale``."""
_SHIFT_SD = 3.0
"""The prior SD of a jolt's shift, in multiples of ``fault.shift_scale``."""
_YAW_SD = 1.5
"""The same for its turn, in multiples of ``fault.yaw_scale``."""
_RARITY = 3.0
"""The log likelihood that a jolt must gain, beyond what its size costs."""
_MOST_PEOPLE = 8
"""People by whom a jolt is searched for. More cost time and find the same jolt."""
_MOST_DETECTIONS = 24
"""The same for detections, of which the widest are used."""
_MOST_TRIED = 300
"""The smallest jolts that are scored, which bounds the cost in a crowd."""


def find_jolt(people: Moments, observation: Observation, prior: FaultSettings) -> Pose:
    """Return the pose at which the detections fit the people best: without a jolt, the given one.

    Only the directions that the observation leaves open are searched.
    """
    pose, fixed = observation.pose, observation.fixed
    widest = sorted(observation.detections, key=lambda found: -found.width)[:_MOST_DETECTIONS]
    detections = Detections.of(widest, Pose(yaw=pose.yaw))
    places, variances = expectations(people, detections)
    expected = places[:_MOST_PEOPLE].reshape(-1, len(widest)) - pose.shift
    variance, arms = (
        variances[:_MOST_PEOPLE].reshape(expected.shape),
        detections.places,
    )

    # For each turn, every way to lay one detection on one slot gives a shift.
    yaws = prior.yaw_scale * _YAWS if prior.yaw_scale else np.zeros(1)
    shifts = (expected - np.exp(1j * yaws)[:, None, None] * arms).ravel()
    jolts = np.column_stack([shifts.real, shifts.imag, np.repeat(yaws, expected.size)])
    jolts -= (jolts * TO_METRES) @ fixed.T @ fixed / TO_METRES
    shift_sd, yaw_sd = _SHIFT_SD * prior.shift_scale, _YAW_SD * prior.yaw_scale or math.inf
    costs = _RARITY + np.square(jolts / (shift_sd, shift_sd, yaw_sd)).sum(axis=1) / 2
    tried = np.argsort(costs)[:_MOST_TRIED]
    jolts, costs = np.vstack([np.zeros(3), jolts[tried]]), np.r_[0.0, costs[tried]]

    moved = np.exp(1j * jolts[:, 2:]) * arms + jolts[:, :1] + 1j * jolts[:, 1:2]
    gain = np.log(np.maximum(density_of(moved[:, None] - expected, variance) / UNEXPECTED, 1.0))
    # Each slot takes its best detection, or each detection its best slot, whichever gives less.
    by_slot = gain.max(axis=2).sum(axis=1)
    by_detection = gain.max(axis=1) @ (1 + detections.whole)
    return Pose.of(pose.vector + jolts[(np.minimum(by_slot, by_detection) - costs).argmax()])
