"""Learn what a healthy signal looks like from a series that may hold faults and outliers.

The signal is white noise plus Matern processes on a ladder of length scales, plus a cycle if one
is known. Only their variances are learnt, so there is no starting guess to go wrong.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from gp_fault_tracker.arrays import Array, Indices
from gp_fault_tracker.gp.kernels import Constant, Kernel, Matern
from gp_fault_tracker.gp.periodic import Periodic
from gp_fault_tracker.series import steps
from gp_fault_tracker.series.variances import fit_variances

FEWEST_SAMPLES = 12
"""From fewer samples than this, no scale can be learnt."""
_RUNG = 3.0
"""The ratio of neighbouring length scales. A mixture of two stands in for any between them."""
_MOST_RUNGS = 16
"""Enough for a span of a hundred million intervals."""
_BLOCK = 64
"""Samples in one dense block of the likelihood."""
_BLOCKS = 8
"""The most blocks at each stride."""
_THINNING = 6
"""The ratio of strides, 1, 6, 36 and so on, which shows every time scale at little cost."""

_LAG_RATIO = 8
"""The ratio of the two lags at which the variogram is compared."""
_LEVELLED = 2.5
"""The variogram has levelled off if it rises by less than this factor between them."""


@dataclass(frozen=True, kw_only=True)
class Scales:
    """A healthy signal: ``(value - level) / unit`` is a draw from ``kernel``, plus noise.

    ``unit`` is about the error in predicting one sample, and time is counted in ``interval``, the
    usual time between samples. In those units the signal strays by ``spread`` over the series, and
    its liveliest part moves by ``swing`` within the time ``memory``. ``jitter`` and ``gustiness``
    are as in ``steps``. A ``steady`` signal has no slow wandering. ``worst_gust`` is the gustiness
    with none spared.
    """

    level: float
    unit: float
    interval: float
    kernel: Kernel
    noise_variance: float
    spread: float
    swing: float
    memory: float
    jitter: float
    gustiness: float
    steady: bool = False
    worst_gust: float = 1.0

    def cautious(self) -> Scales:
        """Return the scales of the signal in its gusts."""
        factor = math.sqrt(self.gustiness)
        spread, swing = self.spread / factor, self.swing / factor
        return replace(self, unit=self.unit * factor, spread=spread, swing=swing, gustiness=1.0)


def learn_scales(
    times: Array, values: Array, period: float | None = None, *, opening: bool = False
) -> Scales | None:
    """Return the scales of sorted samples without gaps, or None if they are too few or constant.

    Slow wandering that these samples could not have shown is allowed for. An ``opening`` will be
    judged against the rest of the series, so if its variogram is level, it is believed.
    """
    intervals = np.diff(times)
    if len(times) < FEWEST_SAMPLES or not intervals.any() or not np.diff(values).any():
        return None
    level = float(np.median(values[:FEWEST_SAMPLES]))  # Only the start is known to be healthy.
    interval = float(np.median(intervals[intervals > 0]))
    jitter = steps.jitter(values)
    # Rounding errors of a slow signal are correlated, so they get more than the usual 1/12.
    least_noise = (steps.resolution(values) / jitter / 2) ** 2
    kept = ~steps.spikes(values, jitter)
    if kept.sum() < FEWEST_SAMPLES:
        kept[:] = True
    times, values = (times[kept] - times[0]) / interval, (values[kept] - level) / jitter
    jumped = steps.jumps(values, 1.0)
    pieces = np.r_[0, np.cumsum(jumped)]

    span = max(steps.watched_span(times), FEWEST_SAMPLES)
    ladder = _ladder(span)
    shapes = [*ladder, *(_cycles(period / interval) if period else ())]
    blocks = _blocks(len(times))
    fit = fit_variances(shapes, times[blocks], values[blocks], pieces[blocks], least_noise)
    variances = fit.variances.copy()
    rungs = (rung * Constant(v) for rung, v in zip(ladder, variances, strict=False) if v)
    early, late = _variogram(rungs, fit.noise_variance, np.array([span / _LAG_RATIO, span]))
    steady = opening and bool(late < _LEVELLED * early)
    slowest = len(ladder) - 1
    variances[slowest] = 0.0 if steady else variances[slowest] + fit.errors[slowest]

    shares = (variances / fit.prediction_sd**2).tolist()
    parts = [shape * Constant(share) for shape, share in zip(shapes, shares, strict=True) if share]
    noise = fit.noise_variance / fit.prediction_sd**2
    spread, swing, memory = _extent(parts, noise, span)
    return Scales(
        level=level,
        unit=fit.prediction_sd * jitter,
        interval=interval,
        kernel=sum(parts, Constant((3 * spread) ** 2)),
        noise_variance=noise,
        spread=spread,
        swing=swing,
        memory=memory,
        jitter=jitter,
        gustiness=steps.gustiness(values, jumped),
        steady=steady,
        worst_gust=steps.gustiness(values, jumped, spared=0),
    )


def _ladder(span: float) -> list[Kernel]:
    """Return unit kernels from two intervals up to the span of the series."""
    rungs = min(math.ceil(math.log(span / 2, _RUNG)), _MOST_RUNGS)
    return [Matern(1.0, 2 * _RUNG**rung, 2.5) for rung in range(rungs + 1)]


def _cycles(period: float) -> list[Kernel]:
    """Return a fixed cycle with fine detail, and a plain one that changes over a few periods."""
    return [Periodic(1.0, 0.6, period), Periodic(1.0, 1.2, period) * Matern(1.0, 4 * period, 1.5)]


def _blocks(count: int) -> Indices:
    """Return the samples of each block, shape (blocks, length). The first spans the series."""
    length = min(count, _BLOCK)
    blocks, stride = [np.linspace(0, count - 1, length).round().astype(np.intp)], 1
    while stride * length < count / (1.5 if stride > 1 else 1):
        reach = stride * (length - 1) + 1
        starts = np.linspace(0, count - reach, min(math.ceil(count / reach), _BLOCKS))
        blocks += [int(start) + stride * np.arange(length) for start in starts]
        stride *= _THINNING
    return np.array(blocks)


def _variogram(parts: Iterable[Kernel], noise: float, lags: Array) -> Array:
    variogram = np.full(len(lags), noise)
    for part in parts:
        variogram += part(0.0)[0] - part(0.0, lags)[0]
    return variogram


def _extent(parts: list[Kernel], noise: float, span: float) -> tuple[float, float, float]:
    """Return ``spread``, ``swing`` and ``memory``, which are read off the variogram."""
    lags = np.geomspace(1.0, span, 200)
    variogram = _variogram(parts, noise, lags)
    pairs = lags * (span - lags)  # How many pairs of samples each of these uneven lags stands for.
    liveliest = np.argmax(variogram / lags)
    spread = math.sqrt(np.average(variogram, weights=pairs))
    return spread, math.sqrt(2 * variogram[liveliest]), float(lags[liveliest])
