"""Work out what one observation shows of each track, before the scanner's pose has been updated."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from gp_fault_tracker.frames.pose import DEGREES_OF_FREEDOM, Pose
from gp_fault_tracker.people.association import Matches, associate
from gp_fault_tracker.people.body import as_torsos
from gp_fault_tracker.people.jolt import find_jolt
from gp_fault_tracker.people.motion import CENTRE, GAIT, LEGS
from gp_fault_tracker.people.observation import Detections, Observation
from gp_fault_tracker.people.paths import Moments, Paths
from gp_fault_tracker.people.person import Sighting
from gp_fault_tracker.people.tracks import Tracks
from gp_fault_tracker.settings import FaultSettings

_HIDDEN_LEG = math.exp(-1.5)
"""The prior weight of a leg that is due in a shadow, against one that is in view."""
_AS_DUE = 4.0
"""The NIS within which a person is where they were due, and so shows no jolt."""
_LEG_READOUTS = slice(LEGS[0], None)


class Evidence(NamedTuple):
    """An ``observation``, with the ``tracks`` and ``paths`` whose rows the ``matches`` refer to.

    The paths have moved on by ``interval`` seconds, to where the tracks are ``due``. ``pose`` is
    the scanner's at which the ``detections`` fit them, and those are as their tracks understand
    them. ``sightings`` has one for each of the matches.
    """

    observation: Observation
    interval: float
    tracks: Tracks
    paths: Paths
    due: Moments
    pose: Pose
    detections: Detections
    matches: Matches
    sightings: list[Sighting]

    @property
    def witnesses(self) -> list[Sighting]:
        """The sightings of confirmed people, who can show that the scanner has moved."""
        return [sighting for sighting in self.sightings if sighting.track_id]


def gather_evidence(
    observation: Observation, interval: float, tracks: Tracks, paths: Paths, prior: FaultSettings
) -> Evidence:
    """Share out the detections. If most people are not where they were due, look for a jolt."""
    paths, view = paths.predicted(interval), observation.view
    due, confirmed = paths.moments(), tracks.id > 0

    def at(pose: Pose) -> Evidence:
        found, weights = observation.detections, np.where(confirmed, expit(tracks.log_odds), 1.0)
        hidden = view.hides(pose.undo(due.mean[:, _LEG_READOUTS]))
        priors = np.where(hidden, _HIDDEN_LEG, 1.0) * weights[:, None]
        matches = associate(due, priors, confirmed, found, pose.apply(found.centre))
        if np.count_nonzero(torsos := tracks.is_torso[matches.tracks] & ~matches.took_two):
            found = as_torsos(found, matches.detections[torsos, 0], view)
        sightings = _sightings(tracks, due, matches, found, pose)
        return Evidence(observation, interval, tracks, paths, due, pose, found, matches, sightings)

    evidence = at(observation.pose)
    if len(observation.fixed) < DEGREES_OF_FREEDOM and len(observation.detections):
        known = confirmed & (tracks.absent == 0)
        as_due = np.array([sighting.nis < _AS_DUE for sighting in evidence.sightings], dtype=bool)
        if 2 * np.count_nonzero(known[evidence.matches.tracks] & as_due) <= known.sum() > 0:
            return at(find_jolt(due.select(known), observation, prior))
    return evidence


def _sightings(
    tracks: Tracks, due: Moments, matches: Matches, detections: Detections, pose: Pose
) -> list[Sighting]:
    """Return the centre that each track's detections show. One leg is off it by the gait."""
    rows, (first, second) = matches.tracks, matches.detections.T
    mean, variance = due.mean.take(rows, axis=0), due.variance.take(rows, axis=0)
    centre = (detections.centre[first] + detections.centre[second]) / 2
    noise = detections.variance[first] + detections.variance[second]
    noise *= np.where(matches.took_two, 1 / 4, 1 / 2)
    if np.count_nonzero(one_leg := ~(matches.took_two | detections.wide[first])):
        gait = one_leg * (1 - 2 * matches.slots[:, 0]) * mean[:, GAIT]
        centre -= pose.inverse().turned(gait)
        noise += one_leg * variance[:, GAIT]
    nis = np.abs(pose.apply(centre) - mean[:, CENTRE]) ** 2 / (noise + variance[:, CENTRE])
    return list(map(Sighting, *(part.tolist() for part in (tracks.id[rows], centre, noise, nis))))
