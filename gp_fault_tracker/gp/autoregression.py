"""A stationary kernel on an even grid, learnt from the data in place of chosen from a family."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.linalg import solve, toeplitz

from gp_fault_tracker.arrays import Array, Mask

_RUNS_PER_LAG = 20
"""A lag is learnt only while each weight has this many unbroken runs of samples to go by."""
_WHITE_FLOOR = 1e-9
"""A share of the variance that stays unpredictable, so that a pure tone is not singular."""


class Autoregression:
    """A Gaussian process with this ``mean``, and this ``autocovariance`` at lags 0 to ``order``.

    Each sample is conditioned on those seen among the ``order`` before it. That makes the inverse
    Cholesky factor banded and the cost linear. It is exact except just after a gap.
    """

    def __init__(self, autocovariance: Array, mean: float = 0.0) -> None:
        self.mean, self.order = mean, len(autocovariance) - 1
        self.autocovariance = autocovariance
        self._covariance = toeplitz(autocovariance)
        self._cached_row = lru_cache(maxsize=4096)(self._row)
        self.steady_row = self.row(np.ones(self.order + 1, dtype=bool))

    @classmethod
    def learn(cls, values: Array, order: int) -> Autoregression | None:
        """Fit by Burg's method, around NaN gaps. Return None if the values never vary."""
        seen = values[~np.isnan(values)]
        if not len(seen) or np.ptp(seen) == 0:
            return None
        forward = backward = values - seen.mean()
        error = seen.var()
        weights, autocovariance = np.zeros(0), np.array([error])
        for lag in range(1, order + 1):
            forward, backward = forward[1:], backward[:-1]
            whole = ~np.isnan(forward + backward)
            f, b = forward[whole], backward[whole]
            if len(f) < _RUNS_PER_LAG * lag or not (power := f @ f + b @ b):
                break
            reflection = 2 * f @ b / power
            latest = weights @ autocovariance[:0:-1] + reflection * error
            autocovariance = np.append(autocovariance, latest)
            weights = np.append(weights - reflection * weights[::-1], reflection)
            error *= 1 - reflection**2
            if error < _WHITE_FLOOR * autocovariance[0]:
                break  # Further lags would be fitted to rounding error.
            forward, backward = forward - reflection * backward, backward - reflection * forward
        autocovariance[0] *= 1 + _WHITE_FLOOR
        # Akaike's final prediction error: new data fits worse than the data that was fitted.
        autocovariance *= (len(seen) + len(weights)) / (len(seen) - len(weights))
        return cls(autocovariance, float(seen.mean()))

    def row(self, seen: Mask) -> Array:
        """Return the weights that turn ``order + 1`` samples into the last one's unit innovation.

        Unseen samples get no weight, and all weights are zero if the last is unseen.
        """
        return self._cached_row(seen.tobytes()) if seen[-1] else np.zeros(len(seen))

    def _row(self, pattern: bytes) -> Array:
        seen = np.frombuffer(pattern, dtype=bool)
        row = np.zeros(len(seen))
        row[-1] = 1.0
        row[seen] = solve(self._covariance[np.ix_(seen, seen)], row[seen], assume_a="pos")
        return np.asarray(row / np.sqrt(row[-1]))

    def whitener(self, seen: Mask) -> Array:
        """Return the rows of all but the first ``order`` samples, shape (n - order, n)."""
        matrix = np.zeros((len(seen) - self.order, len(seen)))
        for first, row in enumerate(matrix):
            span = slice(first, first + self.order + 1)
            row[span] = self.row(seen[span])
        return matrix

    def innovations(self, values: Array) -> Array:
        """Return the whitener times the values, without forming it. Gaps give zero."""
        white = np.correlate(values - self.mean, self.steady_row)
        seen, filled = ~np.isnan(values), np.nan_to_num(values - self.mean)
        for first in np.flatnonzero(np.isnan(white)):
            span = slice(first, first + self.order + 1)
            white[first] = self.row(seen[span]) @ filled[span]
        return np.asarray(white)
