"""From each scan's evidence to a fixed scanner's health, and to the guess for the next scan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import SURE_SDS
from gp_fault_tracker.faults.episode_log import EpisodeLog
from gp_fault_tracker.frames.pose import Pose, wrap
from gp_fault_tracker.laser.estimation.filter import ScannerBelief
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.estimation.priors import alarm_threshold
from gp_fault_tracker.laser.estimation.room.estimator import RoomEstimator
from gp_fault_tracker.laser.estimation.room.witnesses import Landmark
from gp_fault_tracker.laser.registration.localiser import Location
from gp_fault_tracker.laser.registration.match import Guess, Match
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.people.evidence import Witnesses
from gp_fault_tracker.settings import FaultSettings, Settings

_AT_REST = 0.2
"""The probability of a drift below which the scanner is surely at rest."""
_STEADY = 0.8
"""Two steps are alike if they differ by less than this share of the larger."""
_REST = 0.5
"""Seconds. A drift that pauses for less is still the same knock."""


class RoomMonitor:
    """Watch a scanner from a first ``guess``, which is always where the next match starts."""

    def __init__(self, settings: Settings, guess: Guess) -> None:
        self.guess, self._estimator = guess._replace(at_rest=False), RoomEstimator(settings)
        self._health, self._episodes = Health.while_learning(failing=False), EpisodeLog(rest=_REST)
        self._resting, self._state = Pose(), "healthy"
        self._last = self._last_step = Pose()

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates."""
        self._estimator.retune(settings)

    def expected(self, match: Match) -> Match:
        """Return a match with the pose that will be believed, which ignores a move too small."""
        pose = self._health.pose.moved_like(self.guess.last, match.pose)
        return Match(pose, match.directions, match.variance)

    def update(
        self,
        scan: NormalisedScan,
        location: Location,
        people: Witnesses,
        settings: Settings,
        landmarks: Sequence[Landmark] = (),
    ) -> Health:
        """Take in where the room puts the scanner, and where the people were seen."""
        if location.repeated:
            self._estimator.pass_over(scan)
        else:
            is_enough = location.match.fixes_pose and settings.fault.evidence == "scene"
            witnesses = [] if is_enough else people.witnesses()
            belief = self._estimator.step(scan, location.match, people.pose, witnesses, landmarks)
            self._health = self.assess(scan.time, belief, location, settings.fault)
        return self._health

    def assess(
        self, time: float, belief: ScannerBelief, location: Location, settings: FaultSettings
    ) -> Health:
        """Return the health after the scan at ``time``."""
        threshold, match = alarm_threshold(settings), location.match
        step = self._steady_step(match)
        # The bank follows a move that is quicker than any of its drifts as a run of jolts, and can
        # take it for a snap back as it passes its place.
        if any(step) and (self._state == "drift" or belief.state == "bias"):
            least = threshold / 2 + SURE_SDS * np.sqrt(match.scatter)
            if (np.abs(step.vector) > least).any():
                belief = replace(belief, probability=1.0, drift_probability=1.0)
        health = Health.of(belief, self._episodes.follow(time, belief, threshold))
        self._state, is_drifting = health.state, health.state == "drift"
        self._resting = self._resting if is_drifting else health.pose
        self.guess = Guess(
            last=match.assuming(health.range_fault).completed_by(health.pose).near(0.0),
            ranges=health.range_fault,
            resting=self._resting,
            # Without the room as evidence, every scan's sightings count, so none is passed over.
            at_rest=belief.drift_probability < _AT_REST and settings.evidence == "scene",
            step=step if is_drifting and not location.lost else Pose(),
        )
        return health.as_lost() if location.lost else health

    def _steady_step(self, match: Match) -> Pose:
        """Return the change since the last match if it is like the one before, or else zero."""
        pose, last, before = match.pose, self._last, self._last_step
        step = Pose(pose.x - last.x, pose.y - last.y, wrap(pose.yaw - last.yaw))
        self._last, self._last_step = pose, step
        larger = max(step.distance(Pose()), before.distance(Pose()))
        return step if match.fixes_pose and step.distance(before) < _STEADY * larger else Pose()
