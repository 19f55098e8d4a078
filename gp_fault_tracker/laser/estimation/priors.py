"""The fault prior that the settings stand for."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.prior import Drift, FaultPrior, Jolt
from gp_fault_tracker.laser.people.motion import named_kernel
from gp_fault_tracker.settings import FaultSettings

_DRIFTS = ((1.0, 1.0, 1.0), (0.15, 0.15, 2.5), (0.2, 0.3, 50.0))
"""A knock, a gentle push and a creep, as multiples of the shift, yaw and time scales."""
_JOLTS = ((0.15, 0.1), (3.0, 0.2), (1.5, 3.5))
"""A nudge, a shove and a twist, as multiples of the shift and yaw scales."""


def alarm_threshold(fault: FaultSettings) -> Array:
    """Return the largest ``(x, y, yaw)`` that raises no alarm."""
    return np.array([fault.min_shift, fault.min_shift, fault.min_yaw])


def knock_prior(fault: FaultSettings) -> FaultPrior:
    """Return the prior on ``(x, y, yaw)``, in which every kind of knock is equally likely."""
    rate = fault.rate / (len(_DRIFTS) + len(_JOLTS))

    def scale(shift: float, yaw: float) -> tuple[float, ...]:
        return (shift * fault.shift_scale, shift * fault.shift_scale, yaw * fault.yaw_scale)

    def drift(shift: float, yaw: float, time: float) -> Drift:
        duration = time * fault.length_scale
        return Drift(named_kernel(fault.kernel, 1.0, duration), scale(shift, yaw), rate, duration)

    return FaultPrior(
        drifts=tuple(drift(*multiples) for multiples in _DRIFTS),
        jolts=tuple(Jolt(scale(*multiples), rate) for multiples in _JOLTS),
        recovery_rate=fault.recovery_rate,
        boundary_ratios=(fault.boundary_ratio,),
    )
