"""All that makes a scanner's motion differ from what the wheels report, as states of the bank."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array, Mask
from gp_fault_tracker.faults.model import FaultModel
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.gp.state_space import StateSpace
from gp_fault_tracker.laser.estimation.mount.increments import FULL_TURN, Increment
from gp_fault_tracker.laser.estimation.priors import mount_prior
from gp_fault_tracker.settings import FaultSettings

MOUNT = slice(0, 3)
"""The scanner's x, y and yaw on the base, before any fault."""
WHEELS = slice(3, 6)
"""The odometry's relative error in distance and in turn, and its veer in radians a metre."""
LAG = slice(6, 7)
"""Seconds by which a scan was taken later than its stamp, on the odometry's clock."""
SIDE_SLIP = slice(7, 8)
"""Radians between the heading and the direction of travel of late, as on a slope."""
FLOOR = slice(8, 10)
"""The part of it that is fixed in the map's frame, along x and y, as a carpet's pile gives."""
PIVOT = slice(10, 12)
"""How far the point that the robot turns about has lately been from its usual place."""
SLIP = slice(12, 15)
"""The wheels' error in this increment alone, in the base's frame."""
MATCH = slice(15, 18)
"""The error of the latest match."""
BEFORE = slice(18, 21)
"""The fault plus the error of the match, at the start of the increment."""
SIDEWAYS = slice(21, 24)
"""The odometry's further error in x, y and yaw for each metre sideways, as mecanum rollers slip."""
APART = slice(24, 27)
"""Where another scanner on the robot, the partner, is in this one's frame, before any fault."""
APART_LAG = slice(27, 28)
"""Seconds by which the partner's lag exceeds this scanner's, where their views overlap."""
OVERLAP = slice(28, 31)
"""The error of matching the partner's scan to this one's, where both see the same place."""
OWN_FAULT = slice(0, 3)
PARTNERS_FAULT = slice(3, 6)
"""Further components of the fault. Like those states, they exist only with a partner."""


class _Slow(NamedTuple):
    """States with a prior ``sd``, which forget their past over a ``length`` of driving."""

    states: slice
    sd: tuple[float, ...]
    length: float


_SLOW = (
    _Slow(WHEELS, (0.05, 0.08, 0.04), 2000.0),
    _Slow(SIDEWAYS, (0.02, 0.15, 0.04), 2000.0),
    _Slow(LAG, (0.1,), 2000.0),
    _Slow(PIVOT, (0.006, 0.006), 5.0),
    _Slow(FLOOR, (0.0065, 0.0065), 500.0),
)
_PAIRED = (
    _Slow(APART, (0.2, 0.2, 0.1), math.inf),
    _Slow(APART_LAG, (0.1,), 100.0),
    _Slow(OVERLAP, (0.01, 0.01, 0.0015), 1.0),
)
_SIDE_SLIP_LENGTH = 15.0
"""The same length for the side-slip, whose SD depends on the ground."""


class _Mishap(NamedTuple):
    """What adds ``sd`` to some ``states``, with its chance in an increment of driving.

    ``standing`` is its chance in one in which the wheels stand.
    """

    states: slice
    sd: tuple[float, ...]
    chance: float
    standing: float = 0.0


_MISHAPS = (
    _Mishap(SLIP, (0.0, 0.0, 0.1), 0.03),  # The heading slips.
    _Mishap(SLIP, (0.2, 0.005, 0.15), 0.04),  # The wheels spin or lock.
    _Mishap(SLIP, (0.07, 0.07, 0.05), 0.03),  # The robot skids, or a match is wrong.
    _Mishap(SLIP, (0.012, 0.012, 0.003), 0.0, 0.01),  # It rocks as it stands.
    _Mishap(SLIP, (0.5, 0.5, 0.8), 0.003, 1e-3),  # It is pushed.
    _Mishap(SLIP, (5.0, 5.0, 3.0), 1e-4, 1e-4),  # It is carried off.
    _Mishap(WHEELS, (0.1, 0.1, 0.05), 0.003),  # A load or a soft tyre changes a wheel's radius.
    _Mishap(FLOOR, (0.012, 0.012), 0.001),  # It drives on to another floor.
)
_TILTED = _Mishap(SLIP, (0.15, 0.15, 0.03), 0.3)
"""On uneven ground the scan's plane tilts, and cuts a bank or the road somewhere else."""
_SCRUB = _Mishap(SLIP, (0.025, 0.025, 0.02), 0.08)
"""In a turn, a tyre scrubs or a castor swings round."""
_SWUNG = _Mishap(PIVOT, (0.3, 0.3), 0.005)
"""In a turn, it is swung round by hand, or about a blocked wheel."""
_FIRST_SWUNG = _SWUNG._replace(chance=0.05)
"""The first turn is suspected of that far more, so that it cannot settle the mount by itself."""
_UNLEARNT = 0.08
"""Metres: the SD of the mount's shift until then."""
_MISMATCH = _Mishap(OVERLAP, (0.08, 0.08, 0.03), 0.02, 0.02)
"""The two scanners see different things, as at different heights."""

_SPREAD_JOLT = (0.025, 0.025, 0.015)
"""SDs of the part of a jolt that falls in the increments before and after, on a drive."""
_SPREAD_KINDS = 2
"""The first kinds of jolt, a bump and a twist, have that part. A nudge is smaller than it, and a
partner's jolt does not disturb this scanner."""


class MountModel(FaultModel):
    """The signal has the states above, with ``MOUNT`` about the mean of the prior ``mount``.

    They change with distance and not with time, so ``transition`` moves them on, and not the bank.
    """

    def __init__(self, mount: Gaussian, fault: FaultSettings, *, is_paired: bool = False) -> None:
        size = OVERLAP.stop if is_paired else SIDEWAYS.stop
        self._slow = (*_SLOW, *_PAIRED * is_paired)
        prior, spread = np.zeros((2, size, size))
        prior[MOUNT, MOUNT] = mount.covariance
        for states, sd, _ in self._slow:
            prior[states, states] = np.diag(sd) ** 2
        spread[BEFORE, BEFORE] = np.diag(_SPREAD_JOLT) ** 2
        signal = StateSpace(0 * prior, prior, np.zeros(size))
        super().__init__(signal, mount_prior(fault, is_paired=is_paired), spread)
        self.mount, self.is_paired = mount, is_paired

    def transition(
        self, distance: float, side_slip: float, slip: Array, match: Array
    ) -> tuple[Array, Array]:
        """Return the map and the noise that start an increment, with its SD and covariances."""
        linear, noise = np.eye(self.size), np.zeros((self.size, self.size))
        linear[BEFORE] = self.fault_rows[OWN_FAULT] + linear[MATCH]
        linear[SLIP] = linear[MATCH] = 0.0
        noise[SLIP, SLIP], noise[MATCH, MATCH] = slip, match
        for states, sd, length in (*self._slow, _Slow(SIDE_SLIP, (side_slip,), _SIDE_SLIP_LENGTH)):
            kept = np.exp(-distance / length)
            linear[states] *= kept
            noise[states, states] = (1 - kept**2) * np.diag(sd) ** 2
        return linear, noise

    def possible(self, increment: Increment, *, twists: bool) -> Mask:
        """Say which changes an increment can have. Only at a stand does it hold a whole bump.

        Without ``twists``, the only jolt is the first kind, which is the usual bump.
        """
        sudden, spread = ("jolt", "snap"), 0 if increment.stood else _SPREAD_KINDS
        return np.array(
            [
                (c.kind not in sudden or c.transient == (c.variant < spread))
                and (twists or c.kind != "jolt" or c.variant == 0)
                for c in self.changes
            ]
        )

    def mishaps(self, increment: Increment, mount_sd: Array, uneven: float) -> tuple[Array, Array]:
        """Return the chance of no mishap and of each one, and the variances that they add.

        The ground is ``uneven`` to a degree from 0 to 1.
        """
        swung = _FIRST_SWUNG if mount_sd[:2].max() > _UNLEARNT else _SWUNG
        mishaps = [*_MISHAPS, _TILTED._replace(chance=_TILTED.chance * uneven)]
        mishaps += [swung, _SCRUB] * (increment.turn > FULL_TURN / 2)
        mishaps += [_MISMATCH] * self.is_paired
        chances, variances = np.zeros(len(mishaps) + 1), np.zeros((len(mishaps) + 1, self.size))
        for row, (states, sd, driving, standing) in enumerate(mishaps, start=1):
            chances[row] = standing if increment.stood else driving
            variances[row, states] = np.square(sd)
        chances[0] = 1 - chances.sum()
        return chances[chances > 0], variances[chances > 0]
