"""The fault prior that the settings stand for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.prior import Drift, FaultPrior, Jolt
from gp_fault_tracker.people.motion import named_kernel
from gp_fault_tracker.settings import FaultSettings

_DRIFTS = ((1.0, 1.0, 1.0), (0.15, 0.15, 2.5), (0.2, 0.3, 50.0))
"""A knock, a gentle push and a creep, as multiples of the shift, yaw and time scales."""
_JOLTS = ((0.15, 0.1), (3.0, 0.2), (1.5, 3.5))
"""A nudge, a shove and a twist, as multiples of the shift and yaw scales."""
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
        knock, both = drifts[0], (*drifts[0].scale[:3], *_RANGES)
        slow = named_kernel(fault.kernel, 1.0, _WARM_UP_TIME)
        drifts += [
            replace(knock, scale=both, rate=_RARE * rate),
            replace(knock, scale=(*in_place, *_RANGES), rate=_RARE * rate),
            Drift(slow, (*in_place, *_WARM_UP), rate, _WARM_UP_TIME),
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
