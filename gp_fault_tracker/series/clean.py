"""Remove drift and bias from a series, with no settings given."""

from __future__ import annotations

import logging
import math

import numpy as np
from numpy.typing import ArrayLike

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.faults.cleaned import Cleaned
from gp_fault_tracker.gp.kernels import as_inputs
from gp_fault_tracker.series.online import WARM_UP, clean_online
from gp_fault_tracker.series.scales import FEWEST_SAMPLES
from gp_fault_tracker.series.whole import clean_whole

_LARGEST = 1e150
"""Beyond this a square overflows."""
_log = logging.getLogger(__name__)


def clean(
    times: ArrayLike, values: ArrayLike, *, online: bool = False, period: float | None = None
) -> Cleaned:
    """Learn the signal's scales, find the faults and estimate them at each sample.

    ``times`` and ``values`` have shape (n,) and any units. Times must not fall, and a NaN value
    is a gap. The sensor is taken to be healthy at the start. ``period`` is that of a known
    cycle. With ``online``, each sample's result depends only on the samples up to it.
    """
    times, values = as_inputs(times), np.array(values, dtype=float)
    _check(times, values, period)
    seen = ~np.isnan(values)
    if seen.sum() < (needed := WARM_UP + 1 if online else FEWEST_SAMPLES):
        _log.warning("left as it is: finding a fault takes %d values, not %d", needed, seen.sum())
        return Cleaned.healthy(values)
    found = (clean_online if online else clean_whole)(times[seen], values[seen], period)
    latest = np.maximum(np.cumsum(seen) - 1, 0)  # A gap keeps the estimate from before it.
    return Cleaned(
        observed=values,
        fault=found.fault[latest],
        fault_sd=found.fault_sd[latest],
        p_fault=found.p_fault[latest],
        episodes=found.episodes,
    )


def _check(times: Array, values: Array, period: float | None) -> None:
    if values.shape != times.shape:
        raise InputError(f"there are {len(times)} times, but values of shape {values.shape}")
    if (np.abs(values) > _LARGEST).any() or (np.abs(times) > _LARGEST).any():
        raise InputError(f"times and values must be within {_LARGEST:g}; mark a gap as missing")
    intervals = np.diff(times)
    if (intervals < 0).any():
        raise InputError(f"times must not fall, as they do after {times[np.argmax(intervals < 0)]}")
    if len(intervals) and not intervals.any():
        raise InputError("all samples have the same time")
    if period is not None and not (math.isfinite(period) and period > 0):
        raise InputError(f"the period must be positive, not {period}")
    # The first samples, so that an online result cannot depend on later ones even by failing.
    first = intervals[intervals > 0][:WARM_UP]
    if period is not None and len(first) and period <= 2 * np.median(first):
        raise InputError(
            f"a period of {period:g} is too short for samples {np.median(first):g} apart"
        )
