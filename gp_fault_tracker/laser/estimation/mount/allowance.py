"""What a knock to the mount could be, and the filter would not know.

Knocks are rare, so the filter puts weak evidence down to the odometry, and stays sure of the
fault. This covariance is added to the published one, and never changes the estimate.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.laser.estimation.mount.increments import Increment

_UNSHOWN_LENGTH = 5.0
"""Metres without a turn, over which the shift becomes as uncertain as that of a knock."""
_LATELY = 15.0
"""Metres of driving over which a change in the learnt mount or floor comes to be trusted."""
_BENEFIT = 1000.0
"""The factor on a knock's odds that roughly takes its rarity out of them again."""


class Allowance(NamedTuple):
    """``shift`` has the variances along the base's x and y that no turn has yet had to show.

    ``absorbed`` is the radians by which the learnt mount and floor have lately turned the travel.
    """

    shift: Array = np.zeros(2)
    absorbed: float = 0.0

    def after(self, increment: Increment, knock: Array, noise: Array, turned: float) -> Allowance:
        """Move on by an increment with this ``noise``, in which mount and floor ``turned`` it.

        On a straight drive, the variance of the shift grows to that of a ``knock``.
        """
        shift = self.shift + (knock - self.shift) * -np.expm1(-increment.distance / _UNSHOWN_LENGTH)
        if increment.turn:  # A shift forwards shows sideways, and the other way round.
            shift /= 1 + shift * increment.scanner.yaw**2 / noise[1::-1]
        return Allowance(shift, self.absorbed * math.exp(-increment.distance / _LATELY) + turned)

    def covariance(self, side_slip: float) -> Array:
        """Return that of x, y and yaw on the base. The estimated side-slip may be a turn too."""
        return np.diag([*self.shift, (self.absorbed - side_slip) ** 2])


def suspected_turn(bank: Bank, reported: float, usual: float) -> float:
    """Return the mean square of the hypotheses' turns about the ``reported`` one.

    Those of a regime other than the likeliest get the benefit of the doubt. None counts as further
    off than a ``usual`` knock, as a large one is soon either certain or refuted.
    """
    regimes = np.array(bank.regimes)
    weights = bank.weights * np.where(regimes == regimes[bank.weights.argmax()], 1.0, _BENEFIT)
    apart = np.minimum(np.abs(bank.means @ bank.model.fault_rows[2] - reported), usual)
    return float(np.average(apart**2, weights=weights))
