"""Which way each beam of a scanner points."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from gp_fault_tracker.arrays import Indices, Mask, Points
from gp_fault_tracker.frames.pose import wrap

_NEIGHBOURHOOD = math.radians(0.5)
"""Radians. A beam this near to an edge can land on either side of it."""
_MOST_NEIGHBOURS = 8
"""Beams on each side, which bounds the cost for a very dense scanner."""
_SLACK_STEPS = 2.1
"""Steps by which the edges of one scanner's view may move, as interlacing makes them do."""
_SLACK = math.radians(3)
"""Radians by which they may move anyway. Low-cost scanners start each turn where it happens to."""
TRIMMED = math.radians(280)
"""Radians. A wider view is a full circle, from whose ends a driver may trim the empty beams."""


@dataclass(frozen=True)
class BeamGeometry:
    """``count`` bearings, anticlockwise from ``start`` and ``step`` radians apart."""

    start: float
    step: float
    count: int

    @classmethod
    @lru_cache(maxsize=16)
    def of(cls, angle_min: float, angle_increment: float, count: int) -> BeamGeometry:
        """Return the same geometry however the driver numbers its beams."""
        step = abs(angle_increment)
        start = wrap(min(angle_min, angle_min + angle_increment * (count - 1)))
        if not (geometry := cls(start, step, count)).closed:
            return geometry
        # A full circle has no first beam, so start behind the scanner.
        start -= step * math.floor((start + math.pi) / step + 0.25)
        return cls(start, step, round(math.tau / step))

    def __str__(self) -> str:
        start, step = math.degrees(self.start), math.degrees(self.step)
        return f"{self.count} beams from {start:.1f} degrees in steps of {step:.3f}"

    @property
    def closed(self) -> bool:
        """Whether the last bearing is next to the first."""
        return (self.count + 0.5) * self.step >= math.tau

    @cached_property
    def directions(self) -> Points:
        """Unit vectors along the bearings, shape (count,)."""
        return np.asarray(np.exp(1j * (self.start + self.step * np.arange(self.count))))

    @cached_property
    def neighbours(self) -> Indices:
        """For each bearing, itself and those next to it; shape (width, count)."""
        reach = min(max(1, round(_NEIGHBOURHOOD / self.step)), _MOST_NEIGHBOURS)
        around = np.arange(self.count) + np.arange(-reach, reach + 1)[:, None]
        return around % self.count if self.closed else around.clip(0, self.count - 1)

    def resembles(self, other: BeamGeometry) -> bool:
        """Say whether both have one field of view, whatever their numbers of beams."""
        if other is self:
            return True
        slack = _SLACK + _SLACK_STEPS * min(self.step, other.step)
        span, other_span = self.step * self.count, other.step * other.count
        if min(span, other_span) > TRIMMED:
            return True
        return abs(span - other_span) < slack and abs(wrap(self.start - other.start)) < slack

    def beam_of(self, point: complex) -> int | None:
        """Return the bearing nearest to one point, or None if it is out of view."""
        beam = int((cmath.phase(point) - self.start + self.step / 2) % math.tau / self.step)
        if beam < self.count:
            return beam
        return self.count - 1 if self.closed else None

    def index(self, points: Points) -> tuple[Indices, Mask]:
        """Return the bearing nearest to each point, and whether the point is in view."""
        # With the first bearing turned to the back, the angles need no wrapping.
        turned = points * cmath.rect(1.0, math.pi + self.step / 2 - self.start)
        index = ((np.arctan2(turned.imag, turned.real) + math.pi) / self.step).astype(np.intp)
        return np.minimum(index, self.count - 1), (index < self.count) | self.closed
