"""Remove what built up before each known calibration, which put the sensor right."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.faults.kernels import drift_kernel
from gp_fault_tracker.gp.kernels import Matern
from gp_fault_tracker.series.biases import bias_between, undoes
from gp_fault_tracker.series.findings import Findings
from gp_fault_tracker.series.jumps import Jump, Jumps

_SURE_SDS = 3.0
"""SDs that a sharp jump must exceed. Any other needs twice as many, being the largest of many."""
_LENGTH = 2.0
"""The drift's length scale, as a multiple of its duration. It is then close to a straight line."""
_START_SHARE = 0.2
"""The SD of the fault where a drift begins, as a share of its end. No calibration is perfect."""
_KNOTS = 65
"""Times at which the drift's posterior is worked out."""


def windows_of(times: Array, calibrated: Array, slack: float) -> list[tuple[int, int]]:
    """Return the range of the samples that may be the first after each calibration, in order."""
    windows: list[tuple[int, int]] = []
    for time in np.sort(calibrated).tolist():
        first = max(int(np.searchsorted(times, time - slack)), 1)
        stop = min(int(np.searchsorted(times, time + slack, side="right")) + 1, len(times))
        if not times[0] < time <= times[-1]:
            continue
        if windows and first < windows[-1][1]:  # One visit was logged twice.
            first = windows.pop()[0]
        windows.append((first, stop))
    return windows


def find_drifts(times: Array, values: Array, windows: Sequence[tuple[int, int]]) -> Findings:
    """Return the fault before each calibration, from the size of the jump there."""
    jumps, found = Jumps(times, values), Findings.none(len(times))
    unusual = jumps.unusual()
    resets = [jumps.sharpest(*window) for window in windows]
    others = np.array([*resets, *(jump.sample for jump in unusual)])
    for since, sample in zip([0, *resets], resets, strict=False):
        reset = jumps.measure(sample, others)
        starts = [jump for jump in unusual if since < jump.sample < sample and undoes(jump, reset)]
        if starts:
            found += bias_between(starts[-1], reset, times, is_sure=True)
        elif np.isfinite(reset.sd) and times[sample] > times[since]:
            sds = abs(reset.size) / reset.sd
            is_sure = sds > (_SURE_SDS if jumps.is_sharp(sample) else 2 * _SURE_SDS)
            found += _drift(times, since, reset, is_sure=is_sure)
    return found


def _drift(times: Array, since: int, reset: Jump, *, is_sure: bool) -> Findings:
    """Condition a drift from zero on its last value, which is what the reset took away.

    One series cannot tell the drift's shape from the signal's own, so it is not asked to.
    """
    size, found, rows = -reset.size, Findings.none(len(times)), slice(since, reset.sample)
    knots = np.linspace(0.0, 1.0, _KNOTS)
    covariance = drift_kernel(Matern(1.0, _LENGTH), start=0.0)(knots)
    gain = covariance[-1] / covariance[-1, -1]
    wander = np.maximum(covariance.diagonal() / covariance[-1, -1] - gain**2, 0.0)
    variance = size**2 * (wander + (_START_SHARE * (1 - gain)) ** 2) + (gain * reset.sd) ** 2
    elapsed = (times[rows] - times[since]) / (times[reset.sample] - times[since])
    (found.sure if is_sure else found.suspected)[rows] = np.interp(elapsed, knots, gain * size)
    found.variance[rows] = np.interp(elapsed, knots, variance)
    found.probability[rows] = 1.0 if is_sure else 0.5
    ended = float(times[reset.sample])
    drift = Episode(
        kind="drift",
        detected=ended,
        started=float(times[since]),
        ended=ended,
        size=size,
        size_sd=reset.sd,
        subtracted=is_sure,
    )
    found.episodes.append(drift)
    return found
