"""Take a scan again from another pose."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import Array, Mask, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.scans.normalised import FAR, clean_ranges, marks_of, valid_range
from gp_fault_tracker.laser.scans.range_fault import NO_RANGE_FAULT, RangeFault
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.laser.scans.segments import linked
from gp_fault_tracker.settings import ScanSettings

_ROUNDING = 1e-6
"""Steps by which a ray may miss the end of a segment through rounding, and still hit it."""


def seen_from(
    scan: Scan, pose: Pose, limits: ScanSettings, fault: RangeFault = NO_RANGE_FAULT
) -> Scan:
    """Cast the scan's own beams, from ``pose``, at the surfaces that its returns trace.

    A beam that hits none keeps the mark of the one that looked that way, so that each has the
    meaning that REP 117 gives it. A direction that the scanner did not see is NaN. A range
    ``fault`` is taken out first.
    """
    ranges, step = clean_ranges(scan, limits), scan.angle_increment
    low, high = valid_range(scan, limits)
    returned, marks = ranges < FAR, marks_of(scan)
    ranges = np.where(returned, fault.true_ranges(ranges), FAR) if any(fault) else ranges
    intensities = np.asarray(scan.intensities)
    if any(pose):
        count = len(ranges)
        rays = np.exp(1j * (scan.angle_min + step * np.arange(count)))
        start, end = (pose.undo(ends) for ends in _segments(ranges * rays, returned, step))
        ranges = _cast(rays, step, start, end)
        hit = np.isfinite(ranges)
        # Each new beam's source points at its return, or with none, the same way.
        towards = np.where(hit, pose.apply(rays * np.where(hit, ranges, 1.0)), rays * pose.turn)
        steps = (np.angle(towards * rays[0].conjugate()) / step + 0.5) % (math.tau / abs(step))
        source = np.minimum(steps.astype(np.intp), count)
        marks = np.append(np.where(returned, np.nan, marks), np.nan)[source]
        if len(intensities) == count:
            intensities = np.where(hit | ~np.isnan(marks), np.append(intensities, 0)[source], 0)
        returned = hit
    ranges = np.where(returned, np.where(ranges < low, -np.inf, ranges), marks)
    return replace(scan, ranges=ranges, intensities=intensities, range_min=low, range_max=high)


def _cast(rays: Points, step: float, start: Points, end: Points) -> Array:
    """Pair each segment with the few rays that it covers, and keep the nearest hit of each ray."""
    count, turn = len(rays), math.tau / abs(step)
    low = np.angle(start * rays[0].conjugate()) / step % turn
    high = low + np.angle(end * start.conj()) / step
    # A segment spans the beams from low to high, which may lie a lap before or after the first.
    laps = np.array([[-turn], [0.0], [turn]])
    first = np.maximum(np.ceil(np.minimum(low, high) + laps - _ROUNDING), 0).astype(np.intp).ravel()
    last = np.minimum(np.floor(np.maximum(low, high) + laps + _ROUNDING), count - 1).astype(np.intp)
    covered = np.maximum(last.ravel() - first + 1, 0)
    # One row for each ray that a segment covers.
    pair = np.repeat(np.arange(len(first)), covered)
    beam = first[pair] + np.arange(len(pair)) - (np.cumsum(covered) - covered)[pair]
    segment = pair % max(len(start), 1)
    span = (end - start)[segment]
    with np.errstate(divide="ignore", invalid="ignore"):
        distance = (start[segment].conj() * span).imag / (rays[beam].conj() * span).imag
    result = np.full(count, np.inf)
    np.minimum.at(result, beam, np.where(distance > 0, distance, np.inf))
    return result


def _segments(points: Points, valid: Mask, step: float) -> tuple[Points, Points]:
    """Join neighbouring returns of one surface, and give each free end half a beam of width."""
    joined = linked(points, valid, abs(step))
    loose = ~np.concatenate([[False], joined, [False]])
    heads, tails = points[valid & loose[:-1]], points[valid & loose[1:]]
    half = cmath.rect(1.0, step / 2)
    return (
        np.concatenate([points[:-1][joined], heads / half, tails]),
        np.concatenate([points[1:][joined], heads, tails * half]),
    )
