"""Learn how much the matched pose scatters from scan to scan.

A cheap scanner's angle wobbles, and a mount can vibrate. Neither is a drift, and ICP's own
covariance knows nothing of them.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.scans.schedule import LOOK_INTERVAL, Every

_WINDOW = 2.0
"""Seconds of poses that are looked at."""
FEWEST_POSES = 16
"""The fewest poses that are looked at, however slow the scanner is."""
_MOST = 50
"""The most, however fast it is."""
_QUANTILE = 0.75
"""The quantile of the excursions that is used, so that a few bad matches do not count."""
_QUANTILE_SDS = 1.15
"""SDs at which white noise has that quantile of its excursions from a running median."""
_LARGEST_STEP = 0.5
"""Metres that a typical point can move in one scan of a shake. More is a jolt, or a bad match."""
_LASTING = 1.0
"""Seconds that the looks must span to show what is usual."""
_LARGEST_SD = np.array([0.03, 0.03, 0.02])
"""Metres and radians. More is not passed off as noise, as a real knock could hide in it."""
_DOUBT = 2.0
"""The factor by which a variance that was guessed from a few scans may be too small."""
_MEMORY = 7.0
"""Seconds for which a look counts towards the most scatter, as one look can be far too low."""
_USUAL_TIME = 3.0
"""Seconds for which it counts towards the usual scatter."""


def scatter_of(poses: Array) -> Array:
    """Return the variance of ``poses``, shape (n, 3), about their running median.

    A running median follows any move in one direction exactly, so a knock adds nothing.
    """
    series = poses[:: math.ceil(len(poses) / _MOST)].T.copy()
    series[2, 1:] -= math.tau * np.cumsum(np.rint(np.diff(series[2]) / math.tau))  # Unwrap.
    count, half = series.shape[1], series.shape[1] // 4
    windows = (np.arange(count)[:, None] + np.arange(-half, half + 1)).clip(0, count - 1)
    medians = np.sort(series[:, windows])[:, :, half]
    excursion = np.sort(np.abs(series - medians))[:, int(_QUANTILE * count)]
    return np.asarray(excursion / _QUANTILE_SDS) ** 2


class Shake:
    """The variance of x, y and yaw: the ``most`` that it has been of late, and the ``usual``.

    Until there are enough poses, the first is a guess and the second is zero.
    """

    def __init__(self, guess: Array) -> None:
        self.most, self.usual = np.minimum(_DOUBT * guess, _LARGEST_SD**2), np.zeros(len(guess))
        self._poses: deque[tuple[float, Pose]] = deque()
        self._looks: list[tuple[float, Array]] = []
        self._schedule = Every(LOOK_INTERVAL)

    def add(self, time: float, pose: Pose) -> None:
        """Take one scan's pose."""
        if self._poses and pose.distance(self._poses[-1][1]) > _LARGEST_STEP:
            self.interrupt()
        self._poses.append((time, pose))
        while len(self._poses) > FEWEST_POSES and self._poses[0][0] < time - _WINDOW:
            self._poses.popleft()

    def interrupt(self) -> None:
        """Drop the poses so far, as the next will not follow from them."""
        self._poses.clear()

    def update(self, time: float) -> None:
        """Measure the scatter again, if that is due."""
        if len(self._poses) < FEWEST_POSES or not self._schedule.due(time):
            return
        poses = np.array([pose[:3] for _, pose in self._poses])
        looks = self._looks or [(time - _USUAL_TIME, self.most)]  # The guess, which soon ages.
        self._looks = [look for look in looks if look[0] > time - _MEMORY]
        self._looks.append((time, scatter_of(poses)))
        most = np.max([scatter for _, scatter in self._looks], axis=0)
        self.most = np.minimum(most, _LARGEST_SD**2)

        recent = [look for look in self._looks if look[0] > time - _USUAL_TIME]
        median = np.sort([scatter for _, scatter in recent], axis=0)[(len(recent) - 1) // 2]
        has_lasted = time - recent[0][0] >= _LASTING
        self.usual = median if has_lasted else np.minimum(median, self.usual)
