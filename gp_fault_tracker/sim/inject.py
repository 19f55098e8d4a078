"""Render real scans again from a scanner that has been knocked."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import Array, Mask, Points
from gp_fault_tracker.laser.gate import Gate
from gp_fault_tracker.laser.pose import Pose
from gp_fault_tracker.laser.scan import Scan
from gp_fault_tracker.laser.surfaces import linked
from gp_fault_tracker.laser.sweep import FAR, clean_ranges
from gp_fault_tracker.settings import ScanSettings
from gp_fault_tracker.sim.knocks import Knock, pose_at
from gp_fault_tracker.sim.world import Truth


def inject(
    scans: Iterable[Scan], knocks: Sequence[Knock], limits: ScanSettings
) -> Iterator[tuple[Scan, Truth]]:
    """Yield each usable scan as a knocked scanner would take it. Times count from the first."""
    gate, first = Gate(), None
    for scan in scans:
        if sweep := gate.admit(scan, limits):
            first = sweep.stamp_ns if first is None else first
            time = (sweep.stamp_ns - first) * 1e-9
            pose = pose_at(knocks, time)
            yield seen_from(scan, pose, limits) if any(pose) else scan, Truth(time, pose)


def seen_from(scan: Scan, pose: Pose, limits: ScanSettings) -> Scan:
    """Return the scan from another pose. What the real scanner did not see gives no return."""
    return replace(scan, ranges=render(scan, pose, limits))


def render(scan: Scan, pose: Pose, limits: ScanSettings) -> Array:
    """Cast the scan's own beams, from ``pose``, at the surfaces that its returns trace."""
    ranges = clean_ranges(scan, limits)
    count, step = len(ranges), scan.angle_increment
    rays = np.exp(1j * (scan.angle_min + step * np.arange(count)))
    start, end = (pose.undo(ends) for ends in _segments(ranges * rays, ranges < FAR, step))
    # Each segment covers few beams, so pair them up instead of testing all against all.
    middle, turn = (count - 1) / 2, math.tau / abs(step)
    centre = np.exp(-1j * (scan.angle_min + step * middle))
    low = np.angle(start * centre) / step + middle
    high = low + np.angle(end * start.conj()) / step
    low, high = np.minimum(low, high), np.maximum(low, high)
    result = np.full(count, np.inf)
    for lap in (-turn, 0.0, turn):
        first = np.ceil(low + lap - 1e-6).clip(0, count).astype(np.intp)
        covered = (
            np.floor(high + lap + 1e-6).clip(-1, count - 1).astype(np.intp) - first + 1
        ).clip(0)
        segment = np.repeat(np.arange(len(first)), covered)
        beam = first[segment] + np.arange(len(segment)) - (np.cumsum(covered) - covered)[segment]
        span = (end - start)[segment]
        with np.errstate(divide="ignore", invalid="ignore"):
            distance = (start[segment].conj() * span).imag / (rays[beam].conj() * span).imag
        np.minimum.at(result, beam, np.where(distance > 0, distance, np.inf))
    return result


def _segments(points: Points, valid: Mask, step: float) -> tuple[Points, Points]:
    """Join neighbouring returns of one surface, and give each free end half a beam of width."""
    joined = linked(points, valid, abs(step))
    open_before, open_after = valid & ~np.r_[False, joined], valid & ~np.r_[joined, False]
    half = np.exp(0.5j * step)
    return (
        np.r_[points[:-1][joined], points[open_before] / half, points[open_after]],
        np.r_[points[1:][joined], points[open_before], points[open_after] * half],
    )
