"""Which neighbouring returns lie on one surface."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from gp_fault_tracker.arrays import Array, Mask, Points

_Ranges = TypeVar("_Ranges", float, Array)

_RANGE_SCATTER = 0.1
"""Metres by which noise and roughness can part two returns of one surface."""
_ASKEW = 3.0
"""Beam spacings between the returns of a surface that is turned 70 degrees from the scanner."""
_GRAZING = 30.0
"""The same at 88 degrees. Returns this far apart are linked only if they are in line."""
_STRAIGHT = 0.06
"""Radians by which three returns may bend and still be in line."""


def linking_distance(ranges: _Ranges, step: float) -> _Ranges:
    """Return how far apart neighbouring returns of a surface can be, at these ranges."""
    return _RANGE_SCATTER + _ASKEW * step * ranges


def linked(points: Points, valid: Mask, step: float) -> Mask:
    """Say which neighbours, shape (n - 1,), are close, or in line on a grazing wall."""
    chords, ranges = np.diff(points), np.abs(points[1:])
    both = valid[1:] & valid[:-1]
    possible = both & (np.abs(chords) < _GRAZING * step * ranges)
    bend = np.abs(np.angle(chords[1:] * chords[:-1].conj()))
    straight = possible[1:] & possible[:-1] & (bend < _STRAIGHT)
    in_line = np.zeros_like(both)
    in_line[1:] |= straight
    in_line[:-1] |= straight
    return np.asarray(in_line | (both & (np.abs(chords) < linking_distance(ranges, step))))
