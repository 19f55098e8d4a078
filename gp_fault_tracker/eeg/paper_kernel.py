"""The paper's kernel for the EEG: a squared exponential plus a white residual."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.gp.autoregression import Autoregression
from gp_fault_tracker.gp.kernels import SquaredExponential

_FREQUENCIES = 1024
"""Points of the circle at which the two spectra are compared."""
_LENGTHS = (1.0, 4.0, 16.0)
"""Cells: the length scales from which the fit starts, as it may have several optima."""
_LIMITS = np.log([(1e-4, 10.0), (0.3, 40.0), (1e-6, 2.0)])
"""The smooth variance, the length scale in cells, and the white variance. Both variances are
shares of the EEG's."""


def paper_kernel(learnt: Autoregression) -> Autoregression:
    """Return the paper's kernel that has the highest Whittle likelihood for a learnt spectrum."""
    variance = float(learnt.autocovariance[0])
    power = 1 / np.abs(np.fft.rfft(learnt.steady_row, _FREQUENCIES)) ** 2 / variance
    around = np.minimum(np.arange(_FREQUENCIES), np.arange(_FREQUENCIES, 0, -1))

    def autocovariance(logs: Array, lags: Array) -> Array:
        smooth, length, white = np.exp(logs).tolist()
        return np.asarray(SquaredExponential(smooth, length)(0.0, lags)[0] + white * (lags == 0))

    def cost(logs: Array) -> float:
        spectrum = np.fft.rfft(autocovariance(logs, around)).real
        return float(np.mean(np.log(spectrum) + power / spectrum))

    fits = (minimize(cost, np.log([1.0, length, 0.1]), bounds=_LIMITS) for length in _LENGTHS)
    best, lags = min(fits, key=lambda fit: fit.fun).x, np.arange(learnt.order + 1.0)
    return Autoregression(variance * autocovariance(best, lags), learnt.mean)
