"""Say in one word how the scanner is, and keep track of its faults."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.filter import NO_RANGES, ScannerBelief
from gp_fault_tracker.laser.scans.range_fault import NO_RANGE_FAULT, RangeFault

_LOST_COVARIANCE = np.eye(3)
"""Added while lost: the scanner may be a metre or a radian from its last known pose."""
_CERTAIN_SD = np.array([0.02, 0.02, 0.004])
"""Metres and radians. A pose that is known this well can place new surfaces in the room."""
_LEAST_RANGE_FAULT = 1e-3
"""Metres. A smaller range fault counts as none, so that a healthy scan is left exactly as it is."""


@dataclass(frozen=True)
class Health:
    """The scanner's ``state``, its ``fault`` with that fault's probability, and its episode.

    ``ranges`` is the range fault, as ``(offset, stretch)``.
    """

    state: str
    fault: Gaussian
    p_fault: float = 0.0
    episode: Episode[Array] | None = None
    ranges: Gaussian = NO_RANGES

    @classmethod
    def of(cls, belief: ScannerBelief, episode: Episode[Array] | None) -> Health:
        """Return what a belief says of the scanner."""
        fault = Gaussian(Pose.of(belief.fault.mean).near(0.0).vector, belief.fault.covariance)
        ranges = belief.ranges
        if RangeFault.of(ranges.mean).distance(NO_RANGE_FAULT) < _LEAST_RANGE_FAULT:
            ranges = Gaussian(np.zeros(2), ranges.covariance)
        if episode and abs(episode.size[2]) > math.pi:
            episode = replace(episode, size=Pose.of(episode.size).near(0.0).vector)
        return cls(belief.state, fault, belief.probability, episode, ranges)

    def widened(self, covariance: Array) -> Health:
        """Return the same fault, with more uncertainty."""
        return replace(self, fault=Gaussian(self.fault.mean, self.fault.covariance + covariance))

    @classmethod
    def while_learning(cls, *, failing: bool) -> Health:
        """Return the health of a scanner whose room is not known yet."""
        if failing:
            return cls("lost", Gaussian(np.zeros(3), _LOST_COVARIANCE.copy()))
        return cls("learning", Gaussian(np.zeros(3), np.zeros((3, 3))))

    def as_lost(self) -> Health:
        """Return the same fault, which can no longer be vouched for."""
        return replace(self.widened(_LOST_COVARIANCE), state="lost")

    @cached_property
    def pose(self) -> Pose:
        """The mean of the fault."""
        return Pose.of(self.fault.mean)

    @cached_property
    def range_fault(self) -> RangeFault:
        """The mean of the range fault."""
        return RangeFault.of(self.ranges.mean)

    @property
    def is_certain(self) -> bool:
        """Whether the pose is known well enough to map from."""
        return bool((self.fault.sd < _CERTAIN_SD).all())
