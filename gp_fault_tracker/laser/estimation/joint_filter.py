"""One bank of filters for the scanner's pose, fed by every witness."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.faults.episode_log import FaultBelief
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.layout import StateLayout
from gp_fault_tracker.laser.estimation.priors import alarm_threshold
from gp_fault_tracker.laser.estimation.witnesses import observe_people, observe_room
from gp_fault_tracker.laser.people.person import Sighting
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.settings import Settings

_LONGEST_UNBRANCHED = 5.0
"""Seconds. Changes are only supposed when there is evidence to judge them by, so that a bias is
not forgotten while nothing is seen. The time without evidence counts up to this."""
_MOST_WITNESSES = 6
"""People whose paths are in the state at once. More cost much time and add little."""
_WITNESS_MEMORY = 0.5
"""Seconds for which somebody's path stays in the state after they were last a witness."""


class JointFilter:
    """The posterior of the scanner's pose.

    While the room fixes the pose, people have nothing to add. Otherwise their paths join the
    state, as in the paper, and a jolt shows as all of them jumping at once.
    """

    def __init__(self, settings: Settings) -> None:
        self._configure(settings)
        self._layout = self._layout_for(0)
        self._bank = Bank(self._layout.model, slots=settings.fault.hypotheses)
        self._since_branching = _LONGEST_UNBRANCHED
        self._unchanged_at = -math.inf
        self._stamp_ns: int | None = None
        self._origins: dict[int, complex] = {}
        """For each track whose path is in the state, in order, the prior mean of that path."""
        self._last_seen: dict[int, float] = {}

    def _configure(self, settings: Settings) -> None:
        self._settings, self._threshold = settings, alarm_threshold(settings.fault)
        self._layout_for = cache(partial(StateLayout, settings))

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates. The kernel families must stay the same."""
        self._configure(settings)
        self._seat({})

    def pass_over(self, scan: NormalisedScan) -> None:
        """Note a scan that showed no change, and so is no new evidence."""
        self._unchanged_at = scan.time

    def step(
        self, scan: NormalisedScan, match: Match, guess: Pose, sightings: Sequence[Sighting]
    ) -> FaultBelief:
        """Take in one scan's evidence: its ``match`` to the room, and the people who were seen.

        ``guess`` is the pose at which those people are where they were due.
        """
        time, interval = scan.time, scan.interval_since(self._stamp_ns)
        self._stamp_ns = scan.stamp_ns
        # A change is dated at the scan before it, which may be one that was passed over.
        self._bank.set_time(max(time - interval, self._unchanged_at))
        if self._settings.fault.evidence == "track":
            match = Match.blind(guess)
        guess = match.completed_by(guess)
        witnesses = self._choose_witnesses(time, guess, () if match.fixes_pose else sightings)
        observations = []
        if match.rank:
            observations.append(observe_room(match, self._layout, self._settings.match))
        if witnesses:
            yaw = guess.yaw if self._settings.fault.yaw_scale else 0.0
            observations.append(observe_people(witnesses, self._origins, self._layout, yaw))

        self._since_branching = min(self._since_branching + interval, _LONGEST_UNBRANCHED)
        if observations:
            self._bank.predict(interval, since_branching=self._since_branching)
            self._bank.update(*map(np.concatenate, zip(*observations, strict=True)))
            self._since_branching = 0.0
        else:
            self._bank.predict(interval, since_branching=0.0)
        return self._belief()

    def _choose_witnesses(
        self, time: float, pose: Pose, sightings: Sequence[Sighting]
    ) -> list[Sighting]:
        """Return the sightings to use, after making room in the state for their paths."""
        if not (sightings or self._origins):
            return []
        origins = {
            track: origin
            for track, origin in self._origins.items()
            if time - self._last_seen[track] < _WITNESS_MEMORY
        }
        for sighting in sightings:
            if sighting.track_id not in origins and len(origins) < _MOST_WITNESSES:
                origins[sighting.track_id] = pose.apply(sighting.centre)
        if origins != self._origins:
            self._seat(origins)
        witnesses = [sighting for sighting in sightings if sighting.track_id in origins]
        seen = {sighting.track_id: time for sighting in witnesses}
        self._last_seen = {track: (self._last_seen | seen)[track] for track in origins}
        return witnesses

    def _seat(self, origins: dict[int, complex]) -> None:
        """Put these people's paths in the state. Those who stay come first, in their old order."""
        old, layout = self._layout, self._layout_for(len(origins))
        leaving = [k for k, pair in enumerate(self._origins.items()) if pair not in origins.items()]
        staying = len(self._origins) - len(leaving)
        self._bank.retune(
            layout.model,
            self._settings.fault.hypotheses,
            dropped=old.paths[leaving].ravel(),
            added=layout.paths[staying:].ravel(),
        )
        self._layout, self._origins = layout, origins

    def _belief(self) -> FaultBelief:
        pose = self._bank.moments(self._layout.pose)
        # A move within the threshold cannot be told from a change in the room, so it is not
        # reported as a fault: it widens the fault's covariance instead.
        probability, reported = self._bank.fault_beyond(self._threshold)
        unreported = pose.mean - reported
        covariance = (pose.covariance + pose.covariance.T) / 2 + unreported[:, None] * unreported
        return FaultBelief(
            fault=Gaussian(reported, covariance),
            probability=probability,
            drift_probability=self._bank.drift_probability(),
            changes=self._bank.likeliest_fault(),
        )
