"""Feed a fixed scanner's filter with the room, and with the people where the room is not enough."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.stamps import interval_between
from gp_fault_tracker.laser.estimation.filter import FaultFilter, Measurement, ScannerBelief, Step
from gp_fault_tracker.laser.estimation.priors import alarm_threshold
from gp_fault_tracker.laser.estimation.room.layout import StateLayout
from gp_fault_tracker.laser.estimation.room.witnesses import (
    Landmark,
    observe_landmarks,
    observe_people,
    observe_ranges,
    observe_room,
    ranges_agree,
)
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.people.person import Sighting
from gp_fault_tracker.settings import Settings

_LONGEST_UNBRANCHED = 5.0
"""Seconds without evidence that count towards the chance of a change, at most."""
_MOST_WITNESSES = 6
"""People whose paths are in the state at once. More cost much time and add little."""
_WITNESS_MEMORY = 0.5
"""Seconds for which somebody's path stays in the state after they were last a witness."""
_SHAKE_SHARE = 0.5
"""SDs of a shaking scanner's scatter within which its place cannot be said to have changed."""


class RoomEstimator:
    """The posterior of the scanner's pose and of its range fault.

    While the room fixes the pose, people have nothing to add. Otherwise their paths join the
    state, as in the paper, and a jolt shows as all of them jumping at once.
    """

    def __init__(self, settings: Settings) -> None:
        self._configure(settings)
        self._layout = self._layout_for(0)
        self._filter = FaultFilter(self._layout.model, settings.fault.hypotheses)
        self._unchanged_at = self._witnessed_at = -math.inf
        self._stamp_ns: int | None = None
        self._origins: dict[int, complex] = {}
        """For each track whose path is in the state, in order, the prior mean of that path."""
        self._last_seen: dict[int, float] = {}
        self._latest = self._belief(np.zeros(3))

    def _configure(self, settings: Settings) -> None:
        self._settings = settings
        self._layout_for = cache(partial(StateLayout, settings))

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates. The kernel families must stay the same."""
        self._configure(settings)
        self._seat({})

    def pass_over(self, scan: NormalisedScan) -> None:
        """Note a scan that showed no change, and so is no new evidence."""
        self._unchanged_at = scan.time

    def step(
        self,
        scan: NormalisedScan,
        match: Match,
        guess: Pose,
        sightings: Sequence[Sighting],
        landmarks: Sequence[Landmark] = (),
    ) -> ScannerBelief:
        """Take in one scan's evidence: its ``match`` to the room, and the people who were seen.

        ``guess`` is the pose at which those people are where they were due. Other scanners give
        the ``landmarks``.
        """
        if self._settings.fault.evidence == "track":
            match = Match.blind(guess)
        believed = self._latest.estimate.item(2)
        match = match._replace(pose=match.pose.near(believed))
        guess = match.completed_by(guess.near(believed))
        self._witnessed_at = scan.time if landmarks else self._witnessed_at
        is_enough = match.fixes_pose or scan.time - self._witnessed_at < _WITNESS_MEMORY
        witnesses = self._choose_witnesses(scan.time, guess, () if is_enough else sightings)
        measurements = []
        if match.rank:
            measurements.append(observe_room(match, self._layout, self._settings.match))
        if len(match.ranges.variance):
            measurements.append(observe_ranges(match.ranges, self._layout))
        if witnesses:
            yaw = guess.yaw if self._settings.fault.yaw_scale else 0.0
            measurements.append(observe_people(witnesses, self._origins, self._layout, yaw))
        if landmarks:
            measurements.append(observe_landmarks(landmarks, self._layout, guess))
        if not measurements:
            # The prior alone would pull a drift back to zero, and forget a bias in the end.
            return self._latest

        interval = interval_between(self._stamp_ns, scan.stamp_ns)
        exposure = _LONGEST_UNBRANCHED if self._stamp_ns is None else interval
        self._stamp_ns, same_ranges = (
            scan.stamp_ns,
            ranges_agree(match.ranges, self._latest.ranges.mean),
        )
        step = Step(
            # A change is dated at the scan before it, which may be one that was passed over.
            start=max(scan.time - interval, self._unchanged_at),
            interval=interval,
            exposure=min(exposure, _LONGEST_UNBRANCHED),
            measurement=Measurement(*map(np.concatenate, zip(*measurements, strict=True))),
            possible=self._filter.kinds.worth_supposing(
                still=match.scans > 1, same_ranges=same_ranges
            ),
        )
        self._filter.step(step)
        self._latest = self._belief(match.scatter)
        return self._latest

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
        self._filter.retune(
            layout.model,
            self._settings.fault.hypotheses,
            dropped=old.paths[leaving].ravel(),
            added=layout.paths[staying:].ravel(),
        )
        self._layout, self._origins = layout, origins

    def _belief(self, scatter: Array) -> ScannerBelief:
        threshold = alarm_threshold(self._settings.fault)
        return self._filter.belief(np.maximum(threshold, _SHAKE_SHARE * np.sqrt(scatter)))
