"""Keep everybody in view apart, so that the tracker can stay with one of them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from gp_fault_tracker.arrays import Mask
from gp_fault_tracker.laser.bodies import Body, find_bodies, is_attached
from gp_fault_tracker.laser.pose import Pose
from gp_fault_tracker.laser.sweep import Sweep
from gp_fault_tracker.settings import Settings, TargetSettings

_GATE, _GATE_GROWTH, _WIDEST_GATE = 0.6, 1.0, 1.4
"""Metres from a person's predicted position in which to look, and its growth per second unseen."""
_SMOOTHING = 0.15
"""Seconds; the time constant of each person's alpha-beta filter."""
_TOP_SPEED = 3.0
_ELBOW_ROOM, _COINCIDENT = 0.5, 0.25
"""Metres. Nobody new appears this near to somebody known, and no two people are this close."""
_FOOTPRINTS = 4
"""Different places that something must have been in. Flicker between two spots gives only three."""
_CANDIDATE_MEMORY = 0.45
_STEP = 0.3
"""Metres that count as having moved, for somebody standing."""
_RECENTLY = 3.0
_COARSEST = 0.25
"""Metres between beams. Further out, a person slips between them too often to be picked up."""


@dataclass(eq=False)
class Person:
    """Something in the foreground, in the room's frame. It is a person once it has ``walked``."""

    position: complex
    seen: float
    stood_at: complex
    moved: float
    velocity: complex = 0j
    sightings: int = 1
    walked: bool = False
    body: Body | None = None
    """What the current scan shows of them."""
    footprints: list[complex] = field(default_factory=list)

    def expected(self, time: float) -> complex:
        """Predict the position."""
        return self.position + self.velocity * (time - self.seen)

    def is_thing(self, time: float) -> bool:
        """Whether this has been watched for a while and has never walked."""
        return not self.walked and time - self.moved > _CANDIDATE_MEMORY

    def sight(self, position: complex, time: float) -> None:
        """Filter one sighting."""
        interval = max(time - self.seen, 1e-3)
        gain = max(-math.expm1(-interval / _SMOOTHING), 1 / (self.sightings + 1))
        surprise = position - self.expected(time)
        self.position = self.expected(time) + gain * surprise
        self.velocity += gain**2 / (2 - gain) * surprise / interval
        self.velocity /= max(abs(self.velocity) / _TOP_SPEED, 1.0)
        self.seen, self.sightings = time, self.sightings + 1
        if abs(self.position - self.stood_at) > _STEP:
            self.stood_at, self.moved = self.position, time

    def tread(self, position: complex, min_travel: float) -> None:
        """Note a place where this has been, and decide whether it has walked."""
        spacing = min_travel / _FOOTPRINTS
        if all(abs(position - earlier) >= spacing for earlier in self.footprints):
            self.footprints.append(position)
        travel = abs(position - self.footprints[0])
        self.walked = len(self.footprints) >= _FOOTPRINTS and travel >= min_travel


class People:
    """Everybody in view, of whom at most one is the ``target``. ``track_id`` counts the targets."""

    def __init__(self, track_id: int = 0) -> None:
        self.target: Person | None = None
        self.track_id = track_id
        self._all: list[Person] = []
        self._unclaimed: list[Body] = []

    @property
    def positions(self) -> list[complex]:
        """Where the people who have walked are."""
        return [person.position for person in self._all if person.walked]

    def associate(
        self, sweep: Sweep, foreground: Mask, pose: Pose, settings: Settings
    ) -> Body | None:
        """Give each person their body in this scan, choose the target, and return its body."""
        time, limits = sweep.time, settings.target
        self._all = [person for person in self._all if _remembered(person, time, limits)]
        expected = [pose.undo(person.expected(time)) for person in self._all]
        people = [at for at, p in zip(expected, self._all, strict=True) if p.walked and p.body]
        things = [at for at, p in zip(expected, self._all, strict=True) if p.is_thing(time)]
        found = find_bodies(sweep, foreground, limits.max_width, people=people, things=things)
        bodies = dict(enumerate(found))
        options = []
        for index, person in enumerate(self._all):
            person.body, unseen = None, time - person.seen
            gate = min(_GATE + _GATE_GROWTH * unseen, _WIDEST_GATE)
            # Somebody who was seen just now, and has walked, has the better claim.
            handicap = 0.3 * min(unseen, 1.0) + 0.1 * (not person.walked)
            options += [
                (distance + handicap + 0.1 * (not body.whole), index, key)
                for key, body in bodies.items()
                if (distance := abs(body.centre - expected[index])) < gate
            ]
        for _, index, key in sorted(options):
            if key in bodies and self._all[index].body is None:
                self._all[index].body = bodies.pop(key)
        self._unclaimed = list(bodies.values())
        self._choose_target(sweep, pose, settings)
        return self.target.body if self.target else None

    def _choose_target(self, sweep: Sweep, pose: Pose, settings: Settings) -> None:
        """Stay with the target while it can be followed. Then take the nearest who is walking."""
        time, reach = sweep.time, _COARSEST / sweep.fan.step
        if self.target not in self._all:
            self.target = None
        target = self.target
        if target and abs(target.position) < reach:
            recent = time - target.seen <= settings.target.coast_time
            if target.body or recent or _hidden(target, sweep, pose):
                return
        lab, (x_min, x_max, y_min, y_max) = Pose(*settings.lab.pose), settings.target.region
        candidates = [
            person
            for person in self._all
            if person.walked and person.body and abs(person.position) < reach
            if x_min <= (at := lab.apply(person.position)).real <= x_max
            if y_min <= at.imag <= y_max
        ]
        if candidates:
            self.target = min(
                candidates, key=lambda p: (time - p.moved > _RECENTLY, abs(p.position))
            )
            self.track_id += 1

    def settle(self, sweep: Sweep, pose: Pose, limits: TargetSettings) -> None:
        """Move everybody to their bodies, now that the scan's pose is known, and add newcomers."""
        time = sweep.time
        for person in self._all:
            if body := person.body:
                position = pose.apply(body.centre)
                person.sight(position, time)
                if not person.walked and not is_attached(body, sweep):
                    person.tread(position, limits.min_travel)
        for a, b in combinations(list(self._all), 2):
            # One person with two tracks. Two people who cross have different velocities.
            twins = (
                abs(a.expected(time) - b.expected(time)) < _COINCIDENT
                and abs(a.velocity - b.velocity) < 1
            )
            if twins and a in self._all and b in self._all:
                self._all.remove(a if b is self.target or b.walked > a.walked else b)
        for body in self._unclaimed:
            position = pose.apply(body.centre)
            if all(
                abs(position - p.position) > _elbow_room(body, p.body) for p in self._all if p.body
            ):
                self._all.append(Person(position, time, position, time, body=body))


def _elbow_room(new: Body, known: Body) -> float:
    """Return how near to somebody known a body is still theirs: further, if each is one leg."""
    return _ELBOW_ROOM if new.whole or known.whole else _WIDEST_GATE


def _remembered(person: Person, time: float, limits: TargetSettings) -> bool:
    memory = max(limits.memory_time, limits.coast_time) if person.walked else _CANDIDATE_MEMORY
    fresh = time - person.seen <= memory or (person.body is not None and time - person.seen < 1)
    return fresh and time - person.moved <= limits.max_still_time


def _hidden(person: Person, sweep: Sweep, pose: Pose) -> bool:
    """Whether somebody or something stands between the scanner and where a person should be."""
    at = pose.undo(person.expected(sweep.time))
    beam, in_view = sweep.fan.index(np.array([at]))
    return bool(in_view[0] and sweep.ranges[beam[0]] < abs(at) - _COINCIDENT)
