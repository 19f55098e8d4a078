"""Remove drift and bias from a series, with no settings given."""

from __future__ import annotations

import logging
import math
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.faults.cleaned import Cleaned
from gp_fault_tracker.faults.inputs import as_period, as_times, as_values, as_visits
from gp_fault_tracker.series.calibrations import Windows, clean_calibrated, windows_of
from gp_fault_tracker.series.gain import with_gain
from gp_fault_tracker.series.online import WARM_UP, clean_online
from gp_fault_tracker.series.scales import FEWEST_SAMPLES
from gp_fault_tracker.series.whole import clean_whole

_LARGEST = 1e150
"""Beyond this a square overflows."""
_SLACK = 6 * 3600.0
"""Seconds by which a maintenance log may be off."""
_SLACK_INTERVALS = 24
"""The same in intervals, for times in an unknown unit."""
_log = logging.getLogger(__name__)


def clean(
    times: Any,
    values: ArrayLike,
    *,
    online: bool = False,
    period: float | str | timedelta | np.timedelta64 | None = None,
    calibrated: Any = (),
    subtract_all: bool = False,
) -> Cleaned:
    """Find the faults of a series, subtract those that are sure, and list the rest as suspected.

    ``times`` and ``values`` have shape (n,). Times are numbers in any unit, or dates, which become
    seconds since 1970. They must not fall, and a NaN or masked value is a gap. The sensor is taken
    to be healthy at the start, and after each of the ``calibrated`` times. ``period`` is that of a
    known cycle. With ``online``, each sample's result depends only on the samples up to it.
    """
    (times, in_seconds), values = as_times(times), as_values(values)
    resets, are_dates = as_visits(calibrated)
    if len(resets) and are_dates and not in_seconds:
        raise InputError("the times of calibration are dates, and the series' times are not")
    period = None if period is None else as_period(period)
    return clean_numbers(
        times,
        values,
        resets,
        in_seconds=in_seconds,
        online=online,
        period=period,
        subtract_all=subtract_all,
    )


def clean_numbers(
    times: Array,
    values: Array,
    calibrated: Array,
    *,
    in_seconds: bool,
    online: bool,
    period: float | None,
    subtract_all: bool,
) -> Cleaned:
    """Do the same for plain arrays, whose times may be known to be ``in_seconds``."""
    _check(times, values, period)
    seen = ~np.isnan(values)
    if seen.sum() < (needed := WARM_UP + 1 if online else FEWEST_SAMPLES):
        _log.warning("left as it is: finding a fault takes %d values, not %d", needed, seen.sum())
        return Cleaned.healthy(values)
    times, readings = times[seen], values[seen]
    if not (np.ptp(readings) and np.ptp(times)):
        return Cleaned.healthy(values)

    windows = _windows(times, calibrated, in_seconds=in_seconds)
    if online:
        may_be_reset = np.zeros(len(times), dtype=bool)
        for first, stop in windows:
            may_be_reset[first:stop] = True
        found = clean_online(times, readings, period, may_be_reset)
    elif windows:
        found = with_gain(clean_calibrated(times, readings, period, windows), times, readings)
    else:
        found = with_gain(clean_whole(times, readings, period), times, readings)
    return found.result(values, subtract_all=subtract_all)


def _windows(times: Array, calibrated: Array, *, in_seconds: bool) -> Windows:
    if outside := np.count_nonzero((calibrated <= times[0]) | (calibrated > times[-1])):
        _log.warning("%d of %d calibrations lie outside the series", outside, len(calibrated))
    intervals = np.diff(times)
    interval = float(np.median(intervals[intervals > 0][:WARM_UP]))
    slack = max(_SLACK, 2 * interval) if in_seconds else _SLACK_INTERVALS * interval
    return windows_of(times, calibrated, slack)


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
    if period is not None and len(intervals) and period > (span := times[-1] - times[0]):
        raise InputError(f"a period of {period:g} is longer than the series, which spans {span:g}")
    # The first samples, so that an online result cannot depend on later ones even by failing.
    first = intervals[intervals > 0][:WARM_UP]
    if period is not None and len(first) and period <= 2 * np.median(first):
        raise InputError(
            f"a period of {period:g} is too short for samples {np.median(first):g} apart"
        )
