"""Remove what built up before each known calibration, which put the sensor right."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.faults.kernels import drift_kernel
from gp_fault_tracker.gp.kernels import Matern
from gp_fault_tracker.series.biases import bias_between, may_hold_drift, undoes
from gp_fault_tracker.series.findings import EVEN, LISTED_SDS, Findings
from gp_fault_tracker.series.jumps import LASTING_SDS, Jump, Jumps
from gp_fault_tracker.series.whole import clean_whole

Windows = Sequence[tuple[int, int]]
"""For each calibration, the range of the samples that may be the first after it."""
_BY_CHANCE = 0.3
"""The most steps like a sure reset that the series makes by itself in the time of one window."""
_LENGTH = 2.0
"""The drift's length scale, as a multiple of its duration. It is then close to a straight line."""
_START_SHARE = 0.2
"""The SD of the fault where a drift begins, as a share of its end. No calibration is perfect."""
_KNOTS = 65
"""Times at which the drift's posterior is worked out."""


def windows_of(times: Array, calibrated: Array, slack: float) -> Windows:
    """Return the windows of the calibrations within the series, in order."""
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


def clean_calibrated(
    times: Array, values: Array, period: float | None, windows: Windows
) -> Findings:
    """Find the fault before each visit, and then any other. What was read meanwhile is left out."""
    in_place, jumps = np.ones(len(times), dtype=bool), Jumps(times, values)
    for window in windows:
        in_place[jumps.excursion(*window)] = in_place[jumps.stuck(*window)] = False
    kept = np.flatnonzero(in_place)
    if not np.ptp(values[kept]):
        return Findings.none(len(times))
    # The first sample after an excursion stays in its window, however long that was.
    bounds = np.searchsorted(kept, [(first, stop - 1) for first, stop in windows]).tolist()
    windows = [(first, min(last + 1, len(kept))) for first, last in bounds]
    drifts = _before_resets(times[kept], values[kept], windows)
    rest = clean_whole(times[kept], values[kept] - drifts.sure - drifts.suspected, period)
    found = (drifts + _between_calibrations(rest, times[kept], windows)).spread_over(in_place)
    # Those readings are probably not of the signal, so their band reaches to its line across them.
    out, cleaned = ~in_place, values - found.sure
    found.variance[out] = (values[out] - np.interp(times[out], times[kept], cleaned[kept])) ** 2
    found.probability[out] = EVEN
    return found


def _before_resets(times: Array, values: Array, windows: Windows) -> Findings:
    """Return the fault before each calibration, from the change of level there."""
    jumps, found = Jumps(times, values), Findings.none(len(times))
    unusual = jumps.unusual()
    resets = [jumps.sharpest(*window) for window in windows]
    others = np.array([*resets, *(jump.sample for jump in unusual)])
    for since, sample, (first, stop) in zip([0, *resets], resets, windows, strict=False):
        reset = jumps.measure(sample, others)
        starts = [jump for jump in unusual if since < jump.sample < sample and undoes(jump, reset)]
        if starts:
            found += bias_between(starts[-1], reset, times, is_sure=True)
        elif np.isfinite(reset.sd) and times[sample] > times[since]:
            sds = abs(reset.size) / reset.sd
            is_sure = (  # A step that is not sharp is the largest of many, so it must be clearer.
                sds > (LASTING_SDS if jumps.is_sharp(sample) else 2 * LASTING_SDS)
                and jumps.is_borne_out(reset, others)
                and jumps.rate_of(sample, windows) * (stop - first) < _BY_CHANCE
                and may_hold_drift(values[since:sample], -reset.size)
            )
            drift = _drift(times, since, reset, is_sure=is_sure)
            found += drift if sds > LISTED_SDS else drift.as_doubt()
    return found


def _between_calibrations(found: Findings, times: Array, windows: Windows) -> Findings:
    """Let no fault outlast a calibration. Such a bias was none, and such a drift began after it."""
    share, episodes = np.ones(len(times)), []
    for episode in found.episodes:
        end = math.inf if episode.ended is None else episode.ended
        start, stop = np.searchsorted(times, [episode.started, end]).tolist()
        if not (across := [last for first, last in windows if start < first and last < stop]):
            episodes.append(episode)
            continue
        share[start:stop], since = 0.0, across[-1]
        if episode.kind == "drift":
            before = np.linspace(0.0, 1.0, stop - start)[since - start :]
            share[since:stop] = np.linspace(0.0, 1.0, stop - since) / before
            episodes.append(replace(episode, started=float(times[since])))
    sure, suspected, variance = (
        found.sure * share,
        found.suspected * share,
        found.variance * share**2,
    )
    return Findings(sure, suspected, variance, found.probability * (share > 0), episodes)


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
    found.probability[rows] = 1.0 if is_sure else EVEN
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
