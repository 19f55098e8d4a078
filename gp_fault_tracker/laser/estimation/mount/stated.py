"""The prior on a mount that has yet to be learnt. The stated one may be quite wrong."""

from __future__ import annotations

import cmath
import math

import numpy as np

from gp_fault_tracker.arrays import SURE_SDS, Array
from gp_fault_tracker.frames.pose import Pose, wrap
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.mount.increments import Increment

_STATED_SD = np.array([0.2, 0.2, 0.04])
"""Metres and radians by which a real mount usually differs from the stated one."""
_MISSTATED_SD = np.array([0.3, 0.3, 0.15])
"""The same for one whose yaw is known only from two increments."""
LEAST_TRAVEL = 0.1
"""Metres. A shorter increment does not show its direction of travel even roughly."""
_ASKEW = 0.12
"""Radians between two directions of travel that slip seldom gives."""


def about(stated: Pose) -> Gaussian:
    """Return the prior on a mount that is about as stated."""
    return Gaussian(stated.vector, np.diag(_STATED_SD**2))


class Refutation:
    """Notice a mount that is far from the believed one, as when a scanner faces backwards.

    A filter would take that for slip, time after time.
    """

    def __init__(self) -> None:
        self._rival: float | None = None

    def new_prior(self, increment: Increment, mount: Pose, sd: Array) -> Gaussian | None:
        """Return one if this increment and the last agree on a yaw that the ``mount`` rules out."""
        scanner, wheels = increment.scanner, increment.wheels
        if (travel := min(abs(scanner.shift), abs(wheels.shift))) < LEAST_TRAVEL:
            return None
        yaw = cmath.phase((wheels.shift + 1j * scanner.yaw * mount.shift) / scanner.shift)
        yaw_sd = math.hypot(sd[2], sd[:2].max() * scanner.yaw / travel)
        apart, rival, self._rival = abs(wrap(yaw - mount.yaw)), self._rival, None
        if apart < _ASKEW + SURE_SDS * yaw_sd:
            return None
        if rival is None or abs(wrap(yaw - rival)) > apart / 2:
            self._rival = yaw
            return None
        return Gaussian(np.array([mount.x, mount.y, yaw]), np.diag(_MISSTATED_SD**2))
