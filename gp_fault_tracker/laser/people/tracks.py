"""Keep everybody in view apart, so that the tracker can stay with one of them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from gp_fault_tracker.arrays import Mask
from gp_fault_tracker.laser.people.detection import Detection, detect, is_attached
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.settings import Settings, TargetSettings

_GATE = 0.6
_GATE_GROWTH = 1.0
_WIDEST_GATE = 1.4
"""Metres from a person's predicted position in which to look, and its growth per second unseen."""
_SMOOTHING = 0.15
"""Seconds; the time constant of each person's alpha-beta filter."""
_TOP_SPEED = 3.0
_ELBOW_ROOM = 0.5
_COINCIDENT = 0.25
"""Metres. Nobody new appears this near to somebody known, and no two people are this close."""
_FOOTPRINTS = 4
"""Different places that something must have been in. Flicker between two spots gives only three."""
_CANDIDATE_MEMORY = 0.45
_STEP = 0.3
"""Metres that count as having moved, for somebody standing."""
_RECENTLY = 3.0
_COARSEST = 0.25
"""Metres between beams. Further out, a person slips between them too often to be picked up."""
_LONE_LEG = 12.0
"""How many times noisier, in variance, a sighting of one leg is than one of the whole person."""


@dataclass(frozen=True)
class Sighting:
    """The target's detection, in the scan's frame, with the ``variance`` of each coordinate."""

    track_id: int
    centre: complex
    variance: float
    whole: bool
    centre_sd_ratio: float


@dataclass(eq=False)
class Track:
    """Something in the foreground, in the room's frame. It is a person once it has ``walked``."""

    position: complex
    seen: float
    stood_at: complex
    moved: float
    velocity: complex = 0j
    sightings: int = 1
    walked: bool = False
    detection: Detection | None = None
    """What the current scan shows of them."""
    footprints: list[complex] = field(default_factory=list)

    def expected(self, time: float) -> complex:
        """Predict the position."""
        return self.position + self.velocity * (time - self.seen)

    def is_static_clutter(self, time: float) -> bool:
        """Whether this has been watched for a while and has never walked."""
        return not self.walked and time - self.moved > _CANDIDATE_MEMORY

    def sight(self, position: complex, time: float) -> None:
        """Filter one sighting."""
        interval = max(time - self.seen, 1e-3)
        gain = max(-math.expm1(-interval / _SMOOTHING), 1 / (self.sightings + 1))
        innovation = position - self.expected(time)
        self.position = self.expected(time) + gain * innovation
        self.velocity += gain**2 / (2 - gain) * innovation / interval
        self.velocity /= max(abs(self.velocity) / _TOP_SPEED, 1.0)
        self.seen, self.sightings = time, self.sightings + 1
        if abs(self.position - self.stood_at) > _STEP:
            self.stood_at, self.moved = self.position, time

    def confirm(self, position: complex, min_travel: float) -> None:
        """Note a place where this has been, and decide whether it has walked."""
        spacing = min_travel / _FOOTPRINTS
        if all(abs(position - earlier) >= spacing for earlier in self.footprints):
            self.footprints.append(position)
        travel = abs(position - self.footprints[0])
        self.walked = len(self.footprints) >= _FOOTPRINTS and travel >= min_travel


class People:
    """Everybody in view, of whom at most one is the ``target``. ``track_id`` counts the targets."""

    def __init__(self, track_id: int = 0) -> None:
        self.target: Track | None = None
        self.track_id = track_id
        self._all: list[Track] = []
        self._unclaimed: list[Detection] = []

    def has_target(self, time: float, limits: TargetSettings) -> bool:
        """Say whether there is a target that is seen, or was a moment ago."""
        target = self.target
        return bool(target and (target.detection or time - target.seen <= limits.coast_time))

    def associate(
        self, scan: NormalisedScan, foreground: Mask, pose: Pose, settings: Settings
    ) -> Sighting | None:
        """Give each person their detection, choose the target, and return its sighting."""
        time, limits = scan.time, settings.target
        self._all = [person for person in self._all if _remembered(person, time, limits)]
        expected = [pose.undo(person.expected(time)) for person in self._all]
        people = [at for at, p in zip(expected, self._all, strict=True) if p.walked and p.detection]
        static_clutter = [
            at for at, p in zip(expected, self._all, strict=True) if p.is_static_clutter(time)
        ]
        found = detect(
            scan, foreground, limits.max_width, people=people, static_clutter=static_clutter
        )
        detections = dict(enumerate(found))
        options = []
        for index, person in enumerate(self._all):
            person.detection, unseen = None, time - person.seen
            gate = min(_GATE + _GATE_GROWTH * unseen, _WIDEST_GATE)
            # Somebody who was seen just now, and has walked, has the better claim.
            handicap = 0.3 * min(unseen, 1.0) + 0.1 * (not person.walked)
            options += [
                (distance + handicap + 0.1 * (not detection.whole), index, key)
                for key, detection in detections.items()
                if (distance := abs(detection.centre - expected[index])) < gate
            ]
        for _, index, key in sorted(options):
            if key in detections and self._all[index].detection is None:
                self._all[index].detection = detections.pop(key)
        self._unclaimed = list(detections.values())
        self._choose_target(scan, pose, settings)
        if not (self.target and (seen := self.target.detection)):
            return None
        variance = limits.noise_variance * (1.0 if seen.whole else _LONE_LEG)
        return Sighting(self.track_id, seen.centre, variance, seen.whole, seen.centre_sd_ratio)

    def _choose_target(self, scan: NormalisedScan, pose: Pose, settings: Settings) -> None:
        """Stay with the target while it can be followed. Then take the nearest who is walking."""
        time, reach = scan.time, _COARSEST / scan.geometry.step
        if self.target not in self._all:
            self.target = None
        target = self.target
        if target and abs(target.position) < reach:
            recent = time - target.seen <= settings.target.coast_time
            if target.detection or recent or _hidden(target, scan, pose):
                return
        lab, (x_min, x_max, y_min, y_max) = Pose(*settings.lab.pose), settings.target.region
        candidates = [
            person
            for person in self._all
            if person.walked and person.detection and abs(person.position) < reach
            if x_min <= (at := lab.apply(person.position)).real <= x_max
            if y_min <= at.imag <= y_max
        ]
        if candidates:
            self.target = min(
                candidates, key=lambda p: (time - p.moved > _RECENTLY, abs(p.position))
            )
            self.track_id += 1

    def update(self, scan: NormalisedScan, pose: Pose, limits: TargetSettings) -> list[complex]:
        """Move everybody to their detections, add newcomers, and return where the people are."""
        time = scan.time
        for person in self._all:
            if detection := person.detection:
                position = pose.apply(detection.centre)
                person.sight(position, time)
                if not person.walked and not is_attached(detection, scan):
                    person.confirm(position, limits.min_travel)
        for a, b in combinations(list(self._all), 2):
            # One person with two tracks. Two people who cross have different velocities.
            twins = (
                abs(a.expected(time) - b.expected(time)) < _COINCIDENT
                and abs(a.velocity - b.velocity) < 1
            )
            if twins and a in self._all and b in self._all:
                self._all.remove(a if b is self.target or b.walked > a.walked else b)
        for detection in self._unclaimed:
            position = pose.apply(detection.centre)
            if all(
                abs(position - p.position) > _elbow_room(detection, p.detection)
                for p in self._all
                if p.detection
            ):
                self._all.append(Track(position, time, position, time, detection=detection))
        return [person.position for person in self._all if person.walked]


def _elbow_room(new: Detection, known: Detection) -> float:
    """Return how near to somebody a detection is still theirs: further, if each is one leg."""
    return _ELBOW_ROOM if new.whole or known.whole else _WIDEST_GATE


def _remembered(person: Track, time: float, limits: TargetSettings) -> bool:
    memory = max(limits.memory_time, limits.coast_time) if person.walked else _CANDIDATE_MEMORY
    fresh = time - person.seen <= memory or (
        person.detection is not None and time - person.seen < 1
    )
    return fresh and time - person.moved <= limits.max_still_time


def _hidden(person: Track, scan: NormalisedScan, pose: Pose) -> bool:
    """Whether somebody or something stands between the scanner and where a person should be."""
    at = pose.undo(person.expected(scan.time))
    beam, in_view = scan.geometry.index(np.array([at]))
    return bool(in_view[0] and scan.ranges[beam[0]] < abs(at) - _COINCIDENT)
