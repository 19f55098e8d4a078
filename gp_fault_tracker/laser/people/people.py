"""Track everybody in view."""

from __future__ import annotations

import itertools
import math

from gp_fault_tracker.laser.mapping.background import Foreground, Space
from gp_fault_tracker.laser.people.association import Assignment
from gp_fault_tracker.laser.people.births import newcomers
from gp_fault_tracker.laser.people.clutter import FLOOR, NOBODY, ClutterMap, Stray
from gp_fault_tracker.laser.people.confirmation import Footprints
from gp_fault_tracker.laser.people.detection import THINNEST
from gp_fault_tracker.laser.people.evidence import Evidence, gather_evidence, sighting_of
from gp_fault_tracker.laser.people.existence import may_start
from gp_fault_tracker.laser.people.identity import duplicates, is_part_of_somebody, who_was_lost
from gp_fault_tracker.laser.people.motion import CENTRE, LEGS, VELOCITY, MotionModel
from gp_fault_tracker.laser.people.parallax import ParallaxFootprints
from gp_fault_tracker.laser.people.paths import Measurement, Moments, Paths
from gp_fault_tracker.laser.people.person import Person
from gp_fault_tracker.laser.people.tracks import Track
from gp_fault_tracker.laser.people.visibility import is_in_wall, visible_share
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.settings import Settings, TargetSettings

MOST_PEOPLE = 50
"""People who are tracked at once, and as many other tracks. Beyond that the nearest are kept."""
_LONGEST_PERIOD = 1.0
"""Seconds between the scans of the slowest scanner. A longer gap can outlast ``memory_time``."""
_EDGE = 0.4
"""Metres from the edge of the view within which a new track has probably just come in."""


class People:
    """The tracks and their paths, row for row. ``last_id`` is the latest id that was given out."""

    def __init__(
        self, settings: TargetSettings, last_id: int = 0, *, on_robot: bool = False
    ) -> None:
        self._footprints = ParallaxFootprints if on_robot else Footprints
        self.last_id = last_id
        self._serials = itertools.count(1)
        self._tracks: list[Track] = []
        self._paths = Paths(MotionModel(settings))
        self._clutter = ClutterMap()
        self._stamp_ns: int | None = None

    def retune(self, settings: TargetSettings) -> None:
        """Carry on with new scales. The kernel's family must stay the same."""
        self._paths.retune(MotionModel(settings))

    def look(
        self, scan: NormalisedScan, foreground: Foreground, match: Match, settings: Settings
    ) -> Evidence:
        """Move everybody on to a scan that was taken at about ``match``, and find them in it."""
        interval, self._stamp_ns = scan.interval_since(self._stamp_ns), scan.stamp_ns
        if interval > max(settings.target.memory_time, _LONGEST_PERIOD):
            self._keep([])
        due = self._paths.predict(interval)
        return gather_evidence(scan, interval, foreground, match, self._tracks, due, settings)

    def update(self, evidence: Evidence, fault: Pose, limits: TargetSettings) -> list[Person]:
        """Correct the detections by the ``fault``, take them in, and return the people."""
        scan, turn, shift = evidence.scan, fault.turn, fault.shift
        places = [detection.centre * turn + shift for detection in evidence.detections]
        clutter = self._clutter_at(evidence, places)
        self._weigh(evidence, places, clutter)
        taken = [*evidence.taken, *self._start_tracks(evidence, places, clutter, fault)]

        moments = self._paths.update(_measurements(evidence, places, taken))
        for track, own in zip(self._tracks, moments, strict=True):
            track.follow(scan.time, own.mean[CENTRE], own.mean[VELOCITY])
        ended = self._confirm(scan, fault, limits) | duplicates(self._tracks)
        self._note_clutter(evidence, places, taken, fault)

        rows = self._survivors(ended, scan.time, limits)
        people = [
            _person(self._tracks[row], row, moments[row], evidence, limits)
            for row in rows
            if self._tracks[row].id
        ]
        if len(rows) < len(self._tracks):
            self._keep(rows)
        return people

    def _owners(self, taken: list[list[Assignment]]) -> dict[int, Track]:
        return {
            part.detection: track
            for track, parts in zip(self._tracks, taken, strict=True)
            for part in parts
        }

    def _clutter_at(self, evidence: Evidence, places: list[complex]) -> list[float]:
        if evidence.is_quiet or not places:
            return [FLOOR] * len(places)
        unsure = [detection.space != Space.FREE for detection in evidence.detections]
        owners = self._owners(evidence.taken)
        strays = [_stray(evidence, places, k, owners.get(k)) for k in range(len(places))]
        return self._clutter.density(strays, unsure)

    def _note_clutter(
        self, evidence: Evidence, places: list[complex], taken: list[list[Assignment]], fault: Pose
    ) -> None:
        strays = []
        if not evidence.is_quiet:
            owners = self._owners(taken)
            strays = [
                _stray(evidence, places, k, owner)
                for k in range(len(places))
                if not ((owner := owners.get(k)) and owner.id)
            ]
            strays += [
                Stray(at.real, at.imag, THINNEST) for at in map(fault.apply, evidence.specks)
            ]
        self._clutter.add(evidence.interval, strays)

    def _weigh(self, evidence: Evidence, places: list[complex], clutter: list[float]) -> None:
        """Count the scan for or against each track."""
        scan, interval = evidence.scan, evidence.interval
        for track, parts, due in zip(self._tracks, evidence.taken, evidence.due, strict=True):
            if parts:
                found, at, log_ratios = [], [], []
                for _, index, log_density in parts:
                    found.append(evidence.detections[index])
                    at.append(places[index])
                    log_ratios.append(log_density - math.log(clutter[index]))
                track.hit(scan.time, interval, found, at, log_ratios)
                continue
            place = evidence.pose.undo(due.mean[CENTRE])
            visible = visible_share(scan, place, math.sqrt(due.variance[CENTRE]))
            if visible is None or is_in_wall(scan, evidence.foreground, place):
                track.leave(interval)
            else:
                track.miss(interval, visible)

    def _start_tracks(
        self, evidence: Evidence, places: list[complex], clutter: list[float], fault: Pose
    ) -> list[list[Assignment]]:
        """Start tracks on the detections that nobody took, and return their assignments."""
        if evidence.is_quiet:
            return []
        scan, detections = evidence.scan, evidence.detections
        used = {part.detection for parts in evidence.taken for part in parts}
        spare = [k for k, density in enumerate(clutter) if k not in used and may_start(density)]
        occupied = [
            evidence.pose.undo(due.mean[CENTRE])
            for due, parts in zip(evidence.due, evidence.taken, strict=True)
            if parts
        ]
        groups = newcomers(spare, detections, occupied)
        for group in groups:
            own, own_places = [detections[k] for k in group], [places[k] for k in group]
            place, first = sum(own_places) / len(group), own[0]
            track = Track(
                next(self._serials),
                scan.time,
                self._footprints(scan.time, place, fault.apply(first.surface)),
                clutter[group[0]],
                at_edge=scan.geometry.near_edge(first.centre, _EDGE),
            )
            track.hit(scan.time, 0.0, own, own_places, [0.0] * len(group))
            self._tracks.append(track)
            self._paths.add(place)
        return [[Assignment(slot, k, 0.0) for slot, k in enumerate(group)] for group in groups]

    def _confirm(self, scan: NormalisedScan, fault: Pose, limits: TargetSettings) -> set[Track]:
        """Give an id to each track that has walked. Return those whose ids were taken over."""
        replaced = set()
        for track in [track for track in self._tracks if not track.id]:
            walked = track.footprints.show_a_walk(scan, fault, track.position, limits.min_travel)
            walked = walked and abs(track.velocity) >= track.footprints.least_speed
            if not (walked and track.detections and track.existence.is_convincing):
                continue
            if is_part_of_somebody(track, self._tracks):
                continue
            if lost := who_was_lost(track, [old for old in self._tracks if old not in replaced]):
                replaced.add(lost)
            else:
                self.last_id += 1
            track.confirm(lost.id if lost else self.last_id)
            self._clutter.acquit(track.serial)
        return replaced

    def _survivors(self, ended: set[Track], time: float, limits: TargetSettings) -> list[int]:
        tracks = self._tracks
        rows = [k for k, t in enumerate(tracks) if t not in ended and not t.is_over(time, limits)]
        if len(rows) <= MOST_PEOPLE:
            return rows
        rows.sort(key=lambda row: abs(tracks[row].position))
        people = [row for row in rows if tracks[row].id][:MOST_PEOPLE]
        return sorted(people + [row for row in rows if not tracks[row].id][:MOST_PEOPLE])

    def _keep(self, rows: list[int]) -> None:
        self._tracks = [self._tracks[row] for row in rows]
        self._paths.keep(rows)


def _stray(evidence: Evidence, places: list[complex], index: int, owner: Track | None) -> Stray:
    """Return a detection as the clutter map knows it."""
    at, width = places[index], evidence.detections[index].width
    return Stray(at.real, at.imag, width, owner.serial if owner else NOBODY)


def _measurements(
    evidence: Evidence, places: list[complex], taken: list[list[Assignment]]
) -> list[list[Measurement]]:
    """Return what each track's detections say of its path. One wide detection is the centre."""
    found = evidence.detections
    measured: list[list[Measurement]] = [[] for _ in taken]
    for own, parts in zip(measured, taken, strict=True):
        for slot, k, _ in parts:
            readout = CENTRE if len(parts) == 1 and found[k].wide else LEGS[slot]
            own.append((readout, places[k], found[k].variance))
    return measured


def _person(
    track: Track, row: int, moments: Moments, evidence: Evidence, limits: TargetSettings
) -> Person:
    time, variance = evidence.scan.time, moments.variance
    depth = track.detections[0].centre_sd_ratio if track.detections else 1.0
    position = variance[CENTRE] + (limits.centre_error * depth) ** 2
    sighting = evidence.sightings.get(track.id)
    if track.detections and not sighting:  # They were confirmed by this very scan.
        parts, due = evidence.taken[row], evidence.due[row]
        sighting = sighting_of(track, parts, evidence.detections, due, evidence.pose)
    return Person(
        track.id,
        track.position,
        track.velocity,
        (position, moments.cross, variance[VELOCITY]),
        sighting,
        track.is_present(time, limits),
        track.hidden,
        time - track.moved,
        track.strayed,
    )
