"""Say in one word how the scanner is, and keep track of its faults."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.faults.episode_log import EpisodeLog
from gp_fault_tracker.frames.pose import Pose, wrap
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.belief import ScannerBelief
from gp_fault_tracker.laser.estimation.priors import alarm_threshold
from gp_fault_tracker.laser.registration.guess import Guess
from gp_fault_tracker.laser.registration.localiser import Location
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.range_fault import NO_RANGE_FAULT, RangeFault
from gp_fault_tracker.settings import FaultSettings

_LOST_COVARIANCE = np.eye(3)
"""Added while lost: the scanner may be a metre or a radian from its last known pose."""
_CERTAIN_SD = np.array([0.02, 0.02, 0.004])
"""Metres and radians. A pose that is known this well can place new surfaces in the room."""
_AT_REST = 0.2
"""The probability of a drift below which the scanner is surely at rest."""
_STEP_SDS = 3
"""SDs of the scatter by which a step must exceed half the threshold to be a move."""
_STEADY = 0.8
"""Two steps are alike if they differ by less than this share of the larger."""
_REST = 0.5
"""Seconds. A drift that pauses for less is still the same knock."""
_LEAST_RANGE_FAULT = 1e-3
"""Metres. A smaller range fault counts as none, so that a healthy scan is left exactly as it is."""
NO_RANGES = Gaussian(np.zeros(2), np.zeros((2, 2)))
"""The range fault of a scanner of which nothing is known yet."""


@dataclass(frozen=True)
class Health:
    """The scanner's ``state``, its ``fault`` with that fault's probability, and its episode.

    It is ``at_rest`` if it is so surely still that not every scan needs matching. ``resting`` is
    its pose when it was last in place or in a bias. ``ranges`` is ``(offset, stretch)``.
    ``step`` is how far it has just moved, if it is in a steady drift.
    """

    state: str
    fault: Gaussian
    p_fault: float = 0.0
    episode: Episode[Array] | None = None
    at_rest: bool = False
    resting: Pose = field(default_factory=Pose)
    ranges: Gaussian = NO_RANGES
    step: Pose = field(default_factory=Pose)

    @classmethod
    def while_learning(cls, *, failing: bool) -> Health:
        """Return the health of a scanner whose room is not known yet."""
        if failing:
            return cls("lost", Gaussian(np.zeros(3), _LOST_COVARIANCE.copy()))
        return cls("learning", Gaussian(np.zeros(3), np.zeros((3, 3))))

    def as_lost(self) -> Health:
        """Return the same fault, which can no longer be vouched for."""
        fault = Gaussian(self.fault.mean, self.fault.covariance + _LOST_COVARIANCE)
        return replace(self, state="lost", fault=fault)

    @cached_property
    def pose(self) -> Pose:
        """The mean of the fault."""
        return Pose.of(self.fault.mean)

    @cached_property
    def range_fault(self) -> RangeFault:
        """The mean of the range fault."""
        return RangeFault.of(self.ranges.mean)

    def guess_after(self, match: Match) -> Guess:
        """Return what the next scan starts from, given this one's match."""
        last = match.assuming(self.range_fault).completed_by(self.pose)
        return Guess(last.near(0.0), self.range_fault, self.resting, self.at_rest, self.step)

    @property
    def is_certain(self) -> bool:
        """Whether the pose is known well enough to map from."""
        return bool((self.fault.sd < _CERTAIN_SD).all())


class HealthMonitor:
    """Combine the filter's belief with how the scans match the room."""

    def __init__(self) -> None:
        self._episodes = EpisodeLog(rest=_REST)
        self._resting, self._state = Pose(), "healthy"
        self._last = self._last_step = Pose()

    def assess(
        self, time: float, belief: ScannerBelief, location: Location, settings: FaultSettings
    ) -> Health:
        """Return the health after the scan at ``time``."""
        threshold = alarm_threshold(settings)
        step = self._steady_step(location.match)
        # The bank follows a move that is quicker than any of its drifts as a run of jolts, and can
        # take it for a snap back as it passes its place.
        if any(step) and (self._state == "drift" or belief.state == "bias"):
            least = threshold / 2 + _STEP_SDS * np.sqrt(location.match.scatter)
            if (np.abs(step.vector) > least).any():
                belief = replace(belief, probability=1.0, drift_probability=1.0)
        self._state = belief.state
        episode = self._episodes.follow(time, belief, threshold)
        state, pose = belief.state, Pose.of(belief.fault.mean).near(0.0)
        if state != "drift":
            self._resting = pose
        fault = Gaussian(pose.vector, belief.fault.covariance)
        # Without the room as evidence, every scan's sightings count, so none may be passed over.
        at_rest = belief.drift_probability < _AT_REST and settings.evidence == "scene"
        ranges = belief.ranges
        if RangeFault.of(ranges.mean).distance(NO_RANGE_FAULT) < _LEAST_RANGE_FAULT:
            ranges = Gaussian(np.zeros(2), ranges.covariance)
        step = step if state == "drift" and not location.lost else Pose()
        resting = self._resting
        health = Health(state, fault, belief.probability, episode, at_rest, resting, ranges, step)
        return health.as_lost() if location.lost else health

    def _steady_step(self, match: Match) -> Pose:
        """Return the change since the last match if it is like the one before, or else zero."""
        pose, last, before = match.pose, self._last, self._last_step
        step = Pose(pose.x - last.x, pose.y - last.y, wrap(pose.yaw - last.yaw))
        self._last, self._last_step = pose, step
        larger = max(step.distance(Pose()), before.distance(Pose()))
        return step if match.fixes_pose and step.distance(before) < _STEADY * larger else Pose()
