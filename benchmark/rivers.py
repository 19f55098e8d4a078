"""Score ``clean`` on a river's sensors, against its technician's corrections."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from benchmark.paper.common import rms
from gp_fault_tracker import Cleaned, clean
from gp_fault_tracker.io.tables.table import read_table

RIVERS = (
    *("ph_bias", "oxygen_faults", "ph_drift", "ph_two_resets", "ph_slow", "conductance_drift"),
    *("ph_long", "oxygen_gain", "oxygen_stuck"),
    *("conductance_dropout", "healthy_conductance", "healthy_ph", "healthy_temperature"),
)
CALIBRATED = {
    "ph_two_resets": ["2019-07-31 14:30", "2019-08-21 09:30"],
    "oxygen_stuck": ["2014-07-08 13:00"],
    "ph_drift": ["2019-06-28 12:00"],
    "ph_slow": ["2019-05-02 12:00"],
    "conductance_drift": ["2019-10-18 12:00"],
}
"""The first two are from the log. The others are noon of the day on which the correction ends."""


class RiverScore(NamedTuple):
    """The RMS error ``before`` and ``after``, and the share of the rows that the band holds."""

    before: float
    after: float
    is_harm: bool
    covered: float
    result: Cleaned


def score_river(data: Path, name: str, **options) -> RiverScore:
    """Clean one file, and leave its lone spikes out of the error."""
    path = data / "series" / f"{name}.csv"
    column = "raw" if name in ("ph_bias", "ph_drift") else "2"
    raw, right = (
        read_table(path, time="1", column=each, missing=["-9999"]) for each in (column, "corrected")
    )
    result = clean(raw.times.astype("datetime64[s]"), raw.values, **options)
    sd, scored = np.nanstd(right.values), ~np.isnan(raw.values - right.values)
    fault = (raw.values - right.values)[scored]
    scored[scored] = np.abs(fault - median_filter(fault, 5)) < sd
    before, error = (
        rms((raw.values - right.values)[scored]),
        (result.cleaned - right.values)[scored],
    )
    covered = np.mean(np.abs(error) <= 1.96 * result.fault_sd[scored])
    is_harm = bool(rms(error) > max(1.05 * before, sd / 10))
    return RiverScore(before, rms(error), is_harm, covered, result)


def score_gain(data: Path, name: str, gain: float, start: int) -> tuple[float, float]:
    """Multiply four days of a healthy river by a gain.

    Return the share of those rows that the band holds, and how far what was subtracted takes any
    beyond both the river's range and the readings', in SDs of the river.
    """
    river = read_table(data / "series" / f"{name}.csv", time="1", column="2")
    rows, values = slice(start, start + 384), river.values.copy()
    values[rows] *= gain
    result, true = clean(river.times.astype("datetime64[s]"), values), river.values[rows]
    cleaned, seen = result.cleaned[rows], ~np.isnan(true)
    low, high = (pick(np.r_[river.values, values]) for pick in (np.nanmin, np.nanmax))
    beyond = max(low - np.nanmin(cleaned), np.nanmax(cleaned) - high, 0.0)
    covered = np.abs(cleaned - true) <= 1.96 * result.fault_sd[rows]
    return covered[seen].mean(), beyond / np.nanstd(river.values)
