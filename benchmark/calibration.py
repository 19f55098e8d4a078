"""The usual way to watch a mount: calibrate it over a window, and compare with a threshold.

It gets the very increments that our filter gets, so only the detection differs.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from unittest import mock

import numpy as np

from gp_fault_tracker.laser.estimation.mount.estimator import MountEstimator
from gp_fault_tracker.laser.estimation.mount.increments import Increment

WINDOWS = (2.0, 3.0, 5.0, 7.0, 10.0, 15.0)
"""Metres, of which the best is reported."""
_LEAST_REFERENCE = 5.0


@contextmanager
def recorded_increments() -> Iterator[list[Increment]]:
    """Yield a list that gets each increment which a tracker takes meanwhile."""
    increments, step = [], MountEstimator.step

    def record(self: MountEstimator, increment: Increment, *others: object) -> None:
        increments.append(increment)
        step(self, increment, *others)

    with mock.patch.object(MountEstimator, "step", record):
        yield increments


def _calibrate(rows: np.ndarray, sideways: np.ndarray) -> np.ndarray:
    """Solve ``sideways = rows @ unknowns`` by least squares with Cauchy weights."""
    weights = np.ones(len(rows))
    for _ in range(5):
        found = np.linalg.lstsq(rows * weights[:, None], sideways * weights, rcond=None)[0]
        residuals = sideways - rows @ found
        weights = 1 / np.hypot(1, residuals / (3 * np.median(np.abs(residuals)) + 1e-4))
    return found


def yaw_changes(increments: Sequence[Increment], window: float, start: int = 0) -> np.ndarray:
    """Return, from increment ``start`` on, the yaw over the last window less that before it.

    The lever arm comes from all that lies before the window, where it is far better known.
    """
    rows = np.array([(-i.scanner.x, i.scanner.yaw) for i in increments])
    sideways = np.array([i.scanner.y - i.wheels.y for i in increments])
    driven = np.cumsum([abs(i.wheels.shift) for i in increments])
    changes = np.zeros(len(increments))
    for k in range(start, len(increments)):
        if driven[k] >= window + _LEAST_REFERENCE:
            first = int(np.searchsorted(driven, driven[k] - window, side="right"))
            before = _calibrate(rows[:first], sideways[:first])
            own = slice(first, k + 1)
            changes[k] = _calibrate(rows[own, :1], sideways[own] - rows[own] @ before)[0]
    return changes[start:]
