"""The fault prior that the settings stand for."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.model import FIRST_DRIFT, Change, History
from gp_fault_tracker.faults.prior import Drift, FaultPrior, Jolt
from gp_fault_tracker.laser.people.motion import named_kernel
from gp_fault_tracker.settings import FaultSettings

_DRIFTS = ((1.0, 1.0, 1.0), (0.15, 0.15, 2.5), (0.2, 0.3, 50.0))
"""A knock, a gentle push and a creep, as multiples of the shift, yaw and time scales."""
_JOLTS = ((0.15, 0.1), (3.0, 0.2), (1.5, 3.5))
"""A nudge, a shove and a twist, as multiples of the shift and yaw scales."""
POSE_DRIFTS = range(FIRST_DRIFT, FIRST_DRIFT + len(_DRIFTS))
"""The regimes in which the scanner moves."""
_RANGE_OFFSET = 0.05
"""Metres: the prior SD of a change in the offset of the ranges."""
_RANGE_STRETCH = 0.02
"""The same for their scale."""
_RANGE_DRIFTS = ((1.0, 1.0, 4.0, 0.05), (0.4, 0.25, 30.0, 1.0))
"""A quick drift and a warm-up: multiples of those two, seconds, and the rate against a knock's."""
_STRETCH_RATE = 0.05
"""How often the scale jumps, against a knock. In a corner or by one wall, the two look alike."""
_BOTH_RATE = 0.01
"""The same for ranges that change at the very moment of a jolt."""
_BOUNDARY_SPREAD = (0.25, 1.0, 4.0)
"""The equally likely values of K_B, as multiples of ``fault.boundary_ratio``."""


def alarm_threshold(fault: FaultSettings) -> Array:
    """Return the largest ``(x, y, yaw)`` that raises no alarm."""
    return np.array([fault.min_shift, fault.min_shift, fault.min_yaw])


def knock_prior(fault: FaultSettings) -> FaultPrior:
    """Return the prior on ``(x, y, yaw, offset, stretch)``. All kinds of knock are as likely."""
    rate = fault.rate / (len(_DRIFTS) + len(_JOLTS))

    def scale(shift: float, yaw: float) -> tuple[float, ...]:
        return (*[shift * fault.shift_scale] * 2, yaw * fault.yaw_scale, 0.0, 0.0)

    def drift(shift: float, yaw: float, time: float) -> Drift:
        duration = time * fault.length_scale
        return Drift(named_kernel(fault.kernel, 1.0, duration), scale(shift, yaw), rate, duration)

    drifts = [drift(*multiples) for multiples in _DRIFTS]
    jolts = [Jolt(scale(*multiples), rate) for multiples in _JOLTS]
    if fault.evidence == "scene":  # Only the room shows a range fault.
        for offset, stretch, time, share in _RANGE_DRIFTS:
            both = (0.0, 0.0, 0.0, offset * _RANGE_OFFSET, stretch * _RANGE_STRETCH)
            drifts.append(Drift(named_kernel(fault.kernel, 1.0, time), both, share * rate, time))
        jolts += [
            Jolt((0.0, 0.0, 0.0, _RANGE_OFFSET, 0.0), rate),
            Jolt((0.0, 0.0, 0.0, 0.0, _RANGE_STRETCH), _STRETCH_RATE * rate),
            Jolt((*scale(1.0, 1.0)[:3], _RANGE_OFFSET, _RANGE_STRETCH), _BOTH_RATE * rate),
        ]
    return FaultPrior(
        drifts=tuple(drifts),
        jolts=tuple(jolts),
        recovery_rate=fault.recovery_rate,
        boundary_ratios=tuple(fault.boundary_ratio * spread for spread in _BOUNDARY_SPREAD),
    )


def is_of_ranges(change: Change) -> bool:
    """Say whether a change starts a fault of the ranges alone."""
    if change.kind == "jolt":
        return change.variant - len(_JOLTS) in (0, 1)
    return change.kind == "drift" and change.regime not in POSE_DRIFTS


def is_sudden(change: Change) -> bool:
    """Say whether a change would show in the very next scan, unless it is tiny."""
    return change.kind == "jolt" or (change.kind == "drift" and change.variant in (0, len(_DRIFTS)))


def pose_changes(history: History) -> History:
    """Return the changes that moved the scanner or put it right, without those of its ranges."""
    kept, ranges_drift = [], False
    for time, change in history:
        if not (is_of_ranges(change) or (ranges_drift and change.kind == "settle")):
            kept.append((time, change))
        ranges_drift = change.kind == "drift" and is_of_ranges(change)
    return tuple(kept)
