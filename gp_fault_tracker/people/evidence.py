"""Work out what one observation shows of each track, before the scanner's pose has been updated."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from gp_fault_tracker.frames.pose import DEGREES_OF_FREEDOM, Pose
from gp_fault_tracker.people.association import Assignment, associate
from gp_fault_tracker.people.body import as_part_of_torso
from gp_fault_tracker.people.jolt import find_jolt
from gp_fault_tracker.people.motion import CENTRE, GAIT, LEGS
from gp_fault_tracker.people.observation import Detection, Detections, Observation
from gp_fault_tracker.people.paths import Moments, Paths
from gp_fault_tracker.people.person import Sighting
from gp_fault_tracker.people.tracks import Track
from gp_fault_tracker.settings import FaultSettings

_HIDDEN_LEG = math.exp(-1.5)
"""The prior weight of a leg that is due in a shadow, against one that is in view."""
_FOUND_AGAIN = 0.05
"""The least prior weight of somebody who has been lost, so that they can be found again."""
_AS_DUE = 4.0
"""The NIS within which a person is where they were due, and so shows no jolt."""


class Witnesses(Protocol):
    """What the people show of a scanner, which was at ``pose`` if they are where they were due."""

    @property
    def pose(self) -> Pose:
        """In the scanner's nominal frame."""

    def witnesses(self) -> list[Sighting]:
        """Return the sightings of confirmed people."""


class Evidence(NamedTuple):
    """An ``observation``, and for each of the ``tracks`` the detections that it has ``taken``.

    Their ``paths`` have moved on by ``interval`` seconds, to where they are ``due``. ``pose`` is
    the scanner's at which the ``detections`` fit them, and those are as their tracks understand
    them.
    """

    observation: Observation
    interval: float
    tracks: Sequence[Track]
    paths: Paths
    due: Moments
    pose: Pose
    detections: Sequence[Detection]
    taken: list[list[Assignment]]

    def spare(self) -> list[int]:
        """Return the detections that no track has taken."""
        if sum(map(len, self.taken)) == len(self.detections):
            return []
        used = {part.detection for parts in self.taken for part in parts}
        return [k for k in range(len(self.detections)) if k not in used]

    def sighting(self, row: int) -> Sighting:
        """Return the centre that a track's detections show. One leg is off it by the gait."""
        parts, due = self.taken[row], self.due
        first = self.detections[parts[0].detection]
        centre, variance = first.centre, first.variance
        if len(parts) > 1:
            second = self.detections[parts[1].detection]
            centre, variance = (centre + second.centre) / 2, (variance + second.variance) / 4
        elif not first.wide:
            centre -= (-1 if parts[0].slot else 1) * due.mean.item(row, GAIT) / self.pose.turn
            variance += due.variance.item(row, GAIT)
        return Sighting(self.tracks[row].id, centre, variance)

    def witness(self, row: int) -> Sighting:
        """Return that sighting, with how far it is from where the track was due."""
        seen, mean, spread = (
            self.sighting(row),
            self.due.mean.item(row, CENTRE),
            self.due.variance.item(row, CENTRE),
        )
        return seen._replace(
            nis=abs(self.pose.apply(seen.centre) - mean) ** 2 / (seen.variance + spread)
        )

    def witnesses(self) -> list[Sighting]:
        """Return the sightings of confirmed people, who can show that the scanner has moved."""
        return [
            self.witness(k) for k, track in enumerate(self.tracks) if track.id and self.taken[k]
        ]


def gather_evidence(
    observation: Observation,
    interval: float,
    tracks: Sequence[Track],
    paths: Paths,
    prior: FaultSettings,
) -> Evidence:
    """Share out the detections. If most people are not where they were due, look for a jolt."""
    paths = paths.predicted(interval)
    due, pose, found = paths.moments(), observation.pose, observation.detections
    if not (tracks and found):
        return Evidence(
            observation, interval, tracks, paths, due, pose, found, [[] for _ in tracks]
        )
    evidence = Evidence(
        observation, interval, tracks, paths, due, pose, *_share_out(observation, pose, tracks, due)
    )
    if len(observation.fixed) < DEGREES_OF_FREEDOM:
        known = [
            row
            for row, track in enumerate(tracks)
            if _is_expected(track, observation, is_seen=bool(evidence.taken[row]))
        ]
        as_due = sum(evidence.witness(row).nis < _AS_DUE for row in known if evidence.taken[row])
        if 2 * as_due <= len(known) > 0:
            pose = find_jolt(due.select(np.array(known)), observation, prior)
            detections, taken = _share_out(observation, pose, tracks, due)
            return evidence._replace(pose=pose, detections=detections, taken=taken)
    return evidence


def _is_expected(track: Track, observation: Observation, *, is_seen: bool) -> bool:
    """Say whether somebody should show in this scan, and is not only in other scanners' view."""
    if not track.id or track.absent:
        return False
    if is_seen or track.seen_by <= {observation.scanner}:
        return True
    place = observation.pose.undo(track.position)
    return observation.view.covers(place) and not observation.view.hides(place)


def _prior_weight(track: Track) -> float:
    if not track.id:
        return 1.0
    return _FOUND_AGAIN if track.has_vanished else max(track.existence.probability, _FOUND_AGAIN)


def _share_out(
    observation: Observation, pose: Pose, tracks: Sequence[Track], due: Moments
) -> tuple[list[Detection], list[list[Assignment]]]:
    """Return the detections as their tracks understand them, and the assignments."""
    view, detections, shift, turn = (
        observation.view,
        list(observation.detections),
        pose.shift,
        pose.turn,
    )
    priors = [
        _prior_weight(track) * _HIDDEN_LEG ** view.hides((leg - shift) / turn)
        for track, legs in zip(tracks, due.mean[:, LEGS[0] :].tolist(), strict=True)
        for leg in legs
    ]
    confirmed = [track.id > 0 for track in tracks]
    taken = associate(
        due, np.array(priors).reshape(-1, 2, 1), confirmed, Detections.of(detections, pose)
    )
    for track, parts in zip(tracks, taken, strict=True):
        if len(parts) == 1 and track.is_torso:
            detections[parts[0].detection] = as_part_of_torso(detections[parts[0].detection], view)
    return detections, taken
