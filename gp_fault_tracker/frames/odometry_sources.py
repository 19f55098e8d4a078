"""Stay with one of two sources that publish odometry on the same topic."""

from __future__ import annotations

import logging
import math
from typing import NamedTuple

from gp_fault_tracker.frames.pose import Pose, wrap

_log = logging.getLogger(__name__)

_SILENCE = 1.0
"""Seconds after which a source that has sent nothing has stopped."""
_PAUSE = 0.25
"""The same if only its poses tell it from another, as they may be those of one noisy source."""
_ACCELERATION = 20.0
"""Metres, or radians, a second squared. No robot goes there and back more briskly."""
_STAMP_ERROR = 0.05
"""Seconds by which it may have had longer for that than the stamps say."""
_FLICKER = 0.03
"""Metres, or radians. One source may go back and forth by less, as its encoders are coarse."""
_SURE = 5
"""Samples in quick succession that show a second source. Fewer may be glitches."""


class Sample(NamedTuple):
    """The base's ``pose`` at a stamp, with the ``frames`` of the odometry and of the base."""

    stamp_ns: int
    pose: Pose
    frames: tuple[str, str]

    def seconds_from(self, other: Sample) -> float:
        """Return the time between two samples, whichever came first."""
        return abs(self.stamp_ns - other.stamp_ns) * 1e-9

    def distance(self, other: Sample) -> float:
        """Return how far the two are apart, with a radian as a metre."""
        ours, theirs = self.pose, other.pose
        if self.frames != other.frames:
            return math.inf
        return math.hypot(ours.x - theirs.x, ours.y - theirs.y, wrap(ours.yaw - theirs.yaw))


class Verdict(NamedTuple):
    """Whether a sample ``is_ours``, and the ``intruder`` that it shows the last to have been."""

    is_ours: bool
    intruder: Sample | None = None


class Sources:
    """Tell sources apart by their frames, or else by a pose that darts away and back."""

    def __init__(self) -> None:
        self._ours: list[Sample] = []
        self._other: Sample | None = None
        self._left_out = 0

    def judge(self, sample: Sample) -> Verdict:
        """Take the next sample, in the order of arrival."""
        if self._other and sample.seconds_from(self._other) > _SILENCE:
            self._other, self._left_out = None, 0
        if self._ours and self._is_foreign(sample, self._ours[-1]):
            self._leave_out(sample)
            return Verdict(is_ours=False)
        self._ours = [*self._ours[-2:], sample]
        if len(self._ours) > 2 and _darts(*self._ours):
            self._leave_out(self._ours.pop(1))
            return Verdict(is_ours=True, intruder=self._other)
        return Verdict(is_ours=True)

    def _is_foreign(self, sample: Sample, last: Sample) -> bool:
        if sample.seconds_from(last) > _SILENCE:
            return False
        if sample.frames != last.frames:
            return True
        other = (
            self._other if self._left_out >= _SURE and sample.seconds_from(last) < _PAUSE else None
        )
        return bool(other and sample.distance(other) < sample.distance(last))

    def _leave_out(self, sample: Sample) -> None:
        self._other, self._left_out = sample, self._left_out + 1
        if self._left_out == _SURE:
            _log.warning(
                "two sources publish odometry on one topic, and only the one of %r in %r that "
                "came first or most often is used; give each its own topic",
                *self._ours[-1].frames[::-1],
            )


def _darts(first: Sample, middle: Sample, last: Sample) -> bool:
    """Say whether the middle one lies further off the way than a robot could go in that time."""
    detour = min(first.distance(middle), middle.distance(last)) - first.distance(last)
    time = first.seconds_from(last) + _STAMP_ERROR
    return max(_FLICKER, _ACCELERATION * time**2 / 8) < detour < math.inf
