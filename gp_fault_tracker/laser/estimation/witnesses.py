"""The witnesses of the fault. Each turns what it saw into an ``Observation`` of the state.

A new kind of evidence is a new function here, whose observation ``JointFilter.step`` adds to the
others. It is never a second estimator.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.laser.estimation.layout import StateLayout
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.pose import TO_METRES, Pose
from gp_fault_tracker.settings import MatchSettings

_SLOW_SHARE = 1.5
"""A match's slow error, as a multiple of the variance that range noise explains."""
_WHITE_SHARE = 2.0
"""The same for its error from scan to scan, which changing correspondences add to."""
_WHITE_FLOOR = 0.5
"""The least white error, as a share of the variance that the settings give the slow error."""


class Observation(NamedTuple):
    """``value = rows @ state + noise``, with independent noise; shapes (m, states), (m,), (m,)."""

    rows: Array
    value: Array
    noise_variance: Array


def observe_room(match: Match, layout: StateLayout, settings: MatchSettings) -> Observation:
    """Return ``match = pose + slow error + white error``, along each direction that is fixed."""
    least_sd = TO_METRES * (settings.shift_error, settings.shift_error, settings.yaw_error)
    floor = match.directions**2 @ least_sd**2
    slow = np.sqrt(floor + _SLOW_SHARE * match.variance)[:, None] * match.directions
    along = match.directions * TO_METRES
    return Observation(
        rows=along @ layout.pose + slow @ layout.slow_error,
        value=along @ match.pose,
        noise_variance=_WHITE_FLOOR * floor + _WHITE_SHARE * match.variance,
    )


def observe_person(
    seen: complex, variance: float, layout: StateLayout, *, origin: complex, yaw: float
) -> Observation:
    """Return ``R(yaw) seen + (x, y) = origin + path + noise``, linearised about ``yaw``."""
    turned = Pose(yaw=yaw).apply(seen)
    by_yaw = 1j * turned
    jacobian = np.array([[1.0, 0.0, by_yaw.real], [0.0, 1.0, by_yaw.imag]])
    value = turned - by_yaw * yaw - origin
    return Observation(
        rows=layout.position - jacobian @ layout.pose,
        value=np.array([value.real, value.imag]),
        noise_variance=np.array([variance, variance]),
    )
