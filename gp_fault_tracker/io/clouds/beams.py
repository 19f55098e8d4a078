"""Which beams a cloud's scanner has. The message does not say, so its first cloud must show."""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.arrays import Array, Indices
from gp_fault_tracker.laser.scans.geometry import TRIMMED, BeamGeometry
from gp_fault_tracker.laser.scans.scan import MAX_BEAMS

_FINEST = math.radians(0.5)
"""Radians between the beams that are made of rings, which fire at bearings of their own."""
_OPENING = math.radians(3)
"""Radians. A wider gap between returns is open space, and not the spacing of the beams."""
_OFF_BEAM = 0.2
"""Steps within which every point of a planar cloud lies on its beam."""
_SAME_BEAM = math.tau / MAX_BEAMS / 2
"""Radians within which two points are echoes of one beam."""
_COVERED = 0.9
"""The share of a surface's bearings that should lie in gaps no wider than a beam."""


def beams_in_plane(bearings: Array, columns: Indices, width: int | None) -> BeamGeometry | None:
    """Return the beams of a planar scanner, or None if the ``bearings`` are not evenly spaced.

    A cloud with marks for no return has a ``width`` of one column for each beam.
    """
    if width and (found := _by_column(bearings, columns, width)):
        return found
    bearings, gaps = _in_order(bearings)
    if not (narrow := gaps[(gaps > _SAME_BEAM) & (gaps < _OPENING)]).size:
        return None
    least = np.percentile(narrow, 10)
    beams = np.r_[0, np.rint(gaps / narrow[narrow < 1.5 * least].mean()).cumsum()]
    if not (line := _line(beams, bearings)):
        return None
    (start, step), count = line, int(beams[-1]) + 1
    if _is_whole_view(bearings, step):
        return BeamGeometry.of(start, step, count)
    circle = round(math.tau / step)
    return BeamGeometry(start - step * ((circle - count) // 2), step, circle)


def beams_of_rings(sliced: Array, every: Array) -> BeamGeometry:
    """Return beams wide enough for the ``sliced`` bearings to fill, over the view of them all."""
    gaps = np.sort(_in_order(sliced)[1])
    gaps = gaps[gaps < _OPENING]
    widest = gaps[np.searchsorted(gaps.cumsum(), _COVERED * gaps.sum())] if gaps.size else _OPENING
    circle = round(math.tau / max(widest, _FINEST))
    step, every = math.tau / circle, _in_order(every)[0]
    phase = float(np.angle(np.exp(1j * circle * sliced).sum())) / circle  # If all share bearings.
    first, last = (round((bearing - phase) / step) for bearing in every[[0, -1]].tolist())
    count = min(last - first + 1, circle) if _is_whole_view(every, step) else circle
    return BeamGeometry.of(phase + first * step, step, count)


def _by_column(bearings: Array, columns: Indices, width: int) -> BeamGeometry | None:
    turns = np.angle(np.exp(1j * np.diff(bearings)))[np.diff(columns) == 1]
    if not turns.size or abs(rough := float(np.median(turns))) < _SAME_BEAM:
        return None
    due = bearings[0] + rough * (columns - columns[0])
    line = _line(columns, due + np.angle(np.exp(1j * (bearings - due))))
    return BeamGeometry.of(*line, width) if line else None


def _line(beams: Array | Indices, bearings: Array) -> tuple[float, float] | None:
    """Return the bearing of beam zero and the step, if those explain every bearing."""
    step, start = np.polyfit(beams, bearings, 1).tolist()
    error = np.abs(start + step * beams - bearings).max()
    return (start, step) if error < _OFF_BEAM * abs(step) else None


def _in_order(bearings: Array) -> tuple[Array, Array]:
    """Return the bearings anticlockwise from their widest gap, and the gaps between them."""
    ordered = np.sort(bearings)
    first = np.diff(ordered, prepend=ordered[-1] - math.tau).argmax()
    ordered = np.r_[ordered[first:], ordered[:first] + math.tau]
    return ordered, np.diff(ordered)


def _is_whole_view(ordered: Array, step: float) -> bool:
    """Say whether returns reach as far to the left as to the right, as a scanner's view does.

    Otherwise they end in open space, where people may walk. So they may if they span less than half
    a turn, as one wall does, or nearly all of it.
    """
    slack = _OPENING + step
    return bool(
        abs(ordered[0] + ordered[-1]) < slack and math.pi - slack < np.ptp(ordered) < TRIMMED
    )
