"""The fault prior that the settings stand for."""

from __future__ import annotations

import math
from dataclasses import replace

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
POSE_DRIFTS = range(FIRST_DRIFT, FIRST_DRIFT + len(_DRIFTS) + 1)
"""The regimes in which the scanner may move: those, and a knock in which the ranges change too."""
_QUICK_DRIFTS = (0, len(_DRIFTS), len(_DRIFTS) + 1)
"""The drifts with a knock's time scale: of the pose, of both, and of the ranges."""
_RANGES = (0.05, 0.02)
"""The prior SDs of a change in the ranges' offset, in metres, and in their scale."""
_WARM_UP = (0.02, 0.005)
"""The same for a slow drift of the ranges alone."""
_WARM_UP_TIME = 30.0
"""Seconds: its time scale."""
_RARE = 0.05
"""How often the scale changes quickly, against a knock. By one wall, the two look alike."""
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
        (offset, stretch), in_place = _RANGES, (0.0, 0.0, 0.0)
        both, warming = (
            (*scale(1.0, 1.0)[:3], *_RANGES),
            named_kernel(fault.kernel, 1.0, _WARM_UP_TIME),
        )
        drifts += [
            replace(drifts[0], scale=both, rate=_RARE * rate),
            replace(drifts[0], scale=(*in_place, *_RANGES), rate=_RARE * rate),
            Drift(warming, (*in_place, *_WARM_UP), rate, _WARM_UP_TIME),
        ]
        jolts += [
            Jolt((*in_place, offset, 0.0), rate),
            Jolt((*in_place, 0.0, stretch), _RARE * rate),
            Jolt(both, _RARE * rate),
        ]
    return FaultPrior(
        drifts=tuple(drifts),
        jolts=tuple(jolts),
        recovery_rate=fault.recovery_rate,
        boundary_ratios=tuple(fault.boundary_ratio * spread for spread in _BOUNDARY_SPREAD),
    )


def _is_of_ranges(change: Change) -> bool:
    """Say whether a change starts a fault of the ranges alone."""
    if change.kind == "jolt":
        return change.variant - len(_JOLTS) in (0, 1)
    return change.kind == "drift" and change.regime not in POSE_DRIFTS


def changes_ranges(change: Change) -> bool:
    """Say whether a change starts a fault of the ranges, with or without a move."""
    return change.variant >= {"drift": len(_DRIFTS), "jolt": len(_JOLTS)}.get(change.kind, math.inf)


def is_sudden(change: Change) -> bool:
    """Say whether a change would show in the very next scan, unless it is tiny."""
    return change.kind == "jolt" or (change.kind == "drift" and change.variant in _QUICK_DRIFTS)


def pose_changes(history: History) -> History:
    """Return the changes that moved the scanner or put it right, without those of its ranges."""
    kept, ranges_drift = [], False
    for time, change in history:
        if not (_is_of_ranges(change) or (ranges_drift and change.kind == "settle")):
            kept.append((time, change))
        ranges_drift = change.kind == "drift" and _is_of_ranges(change)
    return tuple(kept)
