"""The fault prior that the settings stand for."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.prior import Drift, FaultPrior, Jolt
from gp_fault_tracker.people.motion import named_kernel
from gp_fault_tracker.settings import BaseSettings, FaultSettings

_Kind = TypeVar("_Kind", Drift, Jolt)
_Kinds = tuple[tuple[float, ...], ...]
"""Kinds of knock, as multiples of the shift and yaw scales. A drift has its time scale too."""
_ON_A_STAND = (
    *((1.0, 1.0, 1.0), (0.15, 0.15, 2.5), (0.2, 0.3, 50.0)),  # A knock, a gentle push, a creep.
    *((0.15, 0.1), (3.0, 0.2), (1.5, 3.5)),  # A nudge, a shove, a twist.
)
_ON_A_MOUNT = (
    *((0.8, 0.6, 1.0), (0.4, 0.3, 50.0)),  # A knock and a creep. A mount gives less than a stand.
    *((0.5, 0.6), (0.5, 5.0)),  # A bump and a twist.
)
_NUDGE = ((0.1, 0.2),)
"""A jolt that is worth a hypothesis only where another scanner can show it."""
_RARITY = 0.3
"""The share of the settings' rates that holds on a robot, whose weaker evidence rules out less."""
_STILL = (0.0, 0.0, 0.0)
_MODESTY = 2.0
"""How much likelier a partner's knock is taken to be, so that even evidence raises no alarm."""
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


def alarm_threshold(limits: FaultSettings | BaseSettings) -> Array:
    """Return the largest ``(x, y, yaw)`` that raises no alarm."""
    return np.array([limits.min_shift, limits.min_shift, limits.min_yaw])


def _knocks(
    kinds: _Kinds, fault: FaultSettings, rate: float, *others: float
) -> tuple[list[Drift], list[Jolt]]:
    """Return each kind at this rate. The fault's further components have the scales ``others``."""
    drifts, jolts = [], []
    for shift, yaw, *time in kinds:
        scale = (*[shift * fault.shift_scale] * 2, yaw * fault.yaw_scale, *others)
        if time:
            duration = time[0] * fault.length_scale
            drifts.append(Drift(named_kernel(fault.kernel, 1.0, duration), scale, rate, duration))
        else:
            jolts.append(Jolt(scale, rate))
    return drifts, jolts


def _to_own(kind: _Kind) -> _Kind:
    return replace(kind, scale=(*kind.scale, *_STILL))


def _to_partner(kind: _Kind) -> _Kind:
    return replace(kind, scale=(*_STILL, *kind.scale), rate=_MODESTY * kind.rate)


def mount_prior(fault: FaultSettings, *, is_paired: bool = False) -> FaultPrior:
    """Return the prior on the ``(x, y, yaw)`` of a knock to a mount, and then to a partner's.

    Each jolt has a whole and a spread form, of which only one is possible at a time.
    """
    kinds = _ON_A_MOUNT + _NUDGE * is_paired
    drifts, jolts = _knocks(kinds, fault, _RARITY * fault.rate / len(_ON_A_MOUNT))
    if is_paired:
        drifts = [move(drift) for move in (_to_own, _to_partner) for drift in drifts]
        jolts = [move(jolt) for move in (_to_own, _to_partner) for jolt in jolts]
    return FaultPrior(
        drifts=tuple(drifts),
        jolts=tuple(replace(jolt, rate=2 * jolt.rate) for jolt in jolts),
        recovery_rate=_RARITY**2 * fault.recovery_rate,
        boundary_ratios=(fault.boundary_ratio,),
        jolt_transients=0.5,
    )


def knock_prior(fault: FaultSettings) -> FaultPrior:
    """Return the prior on ``(x, y, yaw, offset, stretch)``. All kinds of knock are as likely."""
    rate = fault.rate / len(_ON_A_STAND)
    drifts, jolts = _knocks(_ON_A_STAND, fault, rate, 0.0, 0.0)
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
