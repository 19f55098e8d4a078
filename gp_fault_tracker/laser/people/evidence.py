"""Work out what one scan shows of each track, before the fault has been updated."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from gp_fault_tracker.laser.mapping.background import Foreground
from gp_fault_tracker.laser.people.association import Assignment, Claimant, associate
from gp_fault_tracker.laser.people.detection import Detection, as_part_of_torso, detect
from gp_fault_tracker.laser.people.jolt import find_jolt
from gp_fault_tracker.laser.people.motion import CENTRE, GAIT, LEGS
from gp_fault_tracker.laser.people.paths import Moments
from gp_fault_tracker.laser.people.person import Sighting
from gp_fault_tracker.laser.people.tracks import Track
from gp_fault_tracker.laser.people.visibility import is_hidden
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.settings import Settings

_HIDDEN_LEG = 1.5
"""How much less, in log weight, a leg claims a detection if it is due in a shadow."""
_AS_DUE = 4.0
"""The NIS within which a person is where they were due, and so shows no jolt."""


class Evidence(NamedTuple):
    """A scan's ``detections``, and for each track those that it has ``taken``.

    ``due`` is where the tracks were expected after ``interval`` seconds, and ``pose`` is the
    scanner's pose at which the detections fit them. ``specks`` are too thin to be detections.
    ``sightings`` has the confirmed people who were seen, by their id. The scan ``is_quiet`` if
    those people are all that is in its foreground.
    """

    scan: NormalisedScan
    interval: float
    foreground: Foreground
    pose: Pose
    detections: list[Detection]
    specks: list[complex]
    due: list[Moments]
    taken: list[list[Assignment]]
    sightings: dict[int, Sighting]
    is_quiet: bool


def gather_evidence(
    scan: NormalisedScan,
    interval: float,
    foreground: Foreground,
    match: Match,
    tracks: Sequence[Track],
    due: list[Moments],
    settings: Settings,
) -> Evidence:
    """Detect legs and bodies, and share them out among the tracks."""
    found, specks = detect(scan, foreground, settings.target)
    pose = match.pose
    detections, taken, sightings = _share_out(scan, found, pose, tracks, due)
    if found and not match.fixes_pose:
        known = {t.id: at for t, at in zip(tracks, due, strict=True) if t.id and not t.absent}
        as_due = [k for k in known if k in sightings and sightings[k].nis < _AS_DUE]
        if 2 * len(as_due) <= len(known) > 0:
            pose = find_jolt(list(known.values()), found, match, settings.fault)
            detections, taken, sightings = _share_out(scan, found, pose, tracks, due)
    explained = sum(len(parts) for track, parts in zip(tracks, taken, strict=True) if track.id)
    is_quiet = explained == len(detections) and not specks
    return Evidence(
        scan, interval, foreground, pose, detections, specks, due, taken, sightings, is_quiet
    )


def _share_out(
    scan: NormalisedScan,
    found: list[Detection],
    pose: Pose,
    tracks: Sequence[Track],
    due: list[Moments],
) -> tuple[list[Detection], list[list[Assignment]], dict[int, Sighting]]:
    """Return the detections as their tracks understand them, the assignments and the sightings."""
    turn, shift, detections = pose.turn, pose.shift, list(found)
    claimants = []
    for track, moments in zip(tracks, due, strict=True):
        claim = track.existence.log_probability if track.id else 0.0
        claims = (
            claim - _HIDDEN_LEG * is_hidden(scan, (moments.mean[LEGS[0]] - shift) / turn),
            claim - _HIDDEN_LEG * is_hidden(scan, (moments.mean[LEGS[1]] - shift) / turn),
        )
        claimants.append(Claimant(moments, claims, track.id > 0))
    taken = associate(claimants, found, [detection.centre * turn + shift for detection in found])

    sightings = {}
    for track, parts, moments in zip(tracks, taken, due, strict=True):
        if len(parts) == 1 and track.is_torso:
            detections[parts[0].detection] = as_part_of_torso(found[parts[0].detection], scan)
        if parts and track.id:
            sightings[track.id] = sighting_of(track, parts, detections, moments, pose)
    return detections, taken, sightings


def sighting_of(
    track: Track, parts: list[Assignment], detections: list[Detection], due: Moments, pose: Pose
) -> Sighting:
    """Return the centre that a person's detections show, in a scan that was taken at ``pose``."""
    first = detections[parts[0].detection]
    centre, variance = first.centre, first.variance
    if len(parts) > 1:
        second = detections[parts[1].detection]
        centre, variance = (centre + second.centre) / 2, (variance + second.variance) / 4
    elif not first.wide:
        side = -1 if parts[0].slot else 1
        centre -= side * due.mean[GAIT] / pose.turn
        variance += due.variance[GAIT]
    nis = abs(pose.apply(centre) - due.mean[CENTRE]) ** 2 / (variance + due.variance[CENTRE])
    return Sighting(track.id, centre, variance, nis)
