"""How large a turn of the mount the filter could find."""

from __future__ import annotations

import math
from typing import NamedTuple

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.laser.estimation.mount.model import FLOOR, MOUNT, SIDE_SLIP
from gp_fault_tracker.laser.estimation.robot import FINDING_DISTANCE

_NEEDED_SDS = 5.5
"""SDs of evidence that overcome the odds against a knock, in three real cases of four."""


class Sensitivity(NamedTuple):
    """The ``information`` about the direction of travel, in 1/rad^2, of the last ``metres``."""

    information: float = 0.0
    metres: float = 0.0

    def after(self, travel: float, sideways_variance: float) -> Sensitivity:
        """Take an increment that went so far, with this variance across its way."""
        kept = math.exp(-travel / FINDING_DISTANCE)
        return Sensitivity(
            kept * self.information + travel**2 / sideways_variance, kept * self.metres + travel
        )

    def findable_turn(self, covariance: Array) -> float:
        """Return the least turn that ``FINDING_DISTANCE`` would show, given that of the state.

        It must stand out from the noise of that drive, and from what the mount, the side-slip and
        the floor may do to the direction of travel at a heading that is not known yet.
        """
        if not self.information:
            return math.inf
        yaw, slip = MOUNT.stop - 1, SIDE_SLIP.start
        known = covariance[yaw, yaw] + covariance[slip, slip] - 2 * covariance[yaw, slip]
        noise = self.metres / (self.information * FINDING_DISTANCE)
        return _NEEDED_SDS * math.sqrt(known + covariance[FLOOR, FLOOR].trace() / 2 + noise)
