"""People who come, walk, stand, give way to each other and leave, some of them in pairs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.sim.world import Walker


class Floor(NamedTuple):
    """People head for places within ``bounds``: x_min, x_max, y_min, y_max.

    They come and go by the ``doors``, and keep away from the ``obstacles`` of each moment.
    """

    bounds: tuple[float, float, float, float]
    doors: tuple[complex, ...]
    obstacles: Callable[[float], Sequence[complex]] = lambda _: ()


_ROOM = Floor((0.8, 5.0, -2.2, 2.2), (-0.3 - 2.4j, -0.3 + 2.4j))
"""It is clear of all furniture, with doors beside the scanner and just out of a 180 degree view."""
_STEP = 0.1
"""Seconds between the points of a path."""
_RELAXATION = 0.5
"""Seconds in which somebody takes up the velocity that they want."""
_REPULSION = 3.0
"""m/s^2 with which two people push apart at ``_PERSONAL_SPACE``."""
_PERSONAL_SPACE = 0.7
"""Metres between centres."""
_REPULSION_RANGE = 0.2
"""Metres over which that push falls by a factor of e."""
_SIDESTEP = 0.5
"""The sideways share of the push, which lets two people who meet head on get past each other."""
_ARRIVED = 0.3
"""Metres from a goal."""
_PATIENCE = 8.0
"""Seconds after which somebody gives up a goal that others stand on."""
_ARRIVAL_GAP = 1.5
"""Seconds between two entries."""
_SIDE_BY_SIDE = 0.7j
"""From one of a pair to the other."""
_PAIR_SHARE = 0.25
_STANDING_SHARE = 0.35
"""Of the goals, those at which somebody stands for one to five seconds."""


@dataclass
class _Pedestrian:
    """``goals`` are the places still to visit, each with the seconds to stand there."""

    goals: list[tuple[complex, float]]
    speed: float
    position: complex
    velocity: complex = 0j
    standing: float = 0.0
    trying: float = 0.0
    path: list[tuple[float, complex]] = field(default_factory=list)

    def wanted_velocity(self) -> complex:
        """Return where and how fast they want to go, and move on to the next goal if it is time."""
        self.standing -= _STEP
        if self.standing > 0:
            return 0j
        self.trying += _STEP
        way = self.goals[0][0] - self.position
        if abs(way) < _ARRIVED or (self.trying > _PATIENCE and len(self.goals) > 1):
            self.standing, self.trying = self.goals.pop(0)[1], 0.0
        return self.speed * way / max(abs(way), _ARRIVED)


def random_crowd(
    rng: np.random.Generator,
    people: int,
    duration: float,
    *,
    torso_share: float = 0.0,
    floor: Floor = _ROOM,
) -> list[Walker]:
    """Return the walkers of a room with up to ``people`` in it at once.

    They follow the social force model of Helbing and Molnar (1995).
    """
    everybody: list[_Pedestrian] = []
    present: list[_Pedestrian] = []
    next_arrival = 0.0
    for time in (_STEP * np.arange(math.ceil(duration / _STEP) + 2)).tolist():
        door = floor.doors[rng.integers(len(floor.doors))]
        clear = all(abs(other.position - door) > 2 * _PERSONAL_SPACE for other in present)
        if len(present) < people and time >= next_arrival and clear:
            pair = len(present) + 1 < people and rng.random() < _PAIR_SHARE
            arrivals = _arrive(rng, door, floor, pair=pair)
            everybody, present = everybody + arrivals, present + arrivals
            next_arrival = time + _ARRIVAL_GAP
        others = [*present, *(_Pedestrian([], 0.0, place) for place in floor.obstacles(time))]
        for person in present:
            person.path.append((time, person.position))
            push = sum(_push(person, other) for other in others if other is not person)
            person.velocity += _STEP * (
                (person.wanted_velocity() - person.velocity) / _RELAXATION + push
            )
        for person in present:
            person.position += _STEP * person.velocity
        present = [person for person in present if person.goals]
    return [
        Walker(
            [time for time, _ in person.path],
            [place for _, place in person.path],
            torso=rng.random() < torso_share,
            cadence=rng.uniform(1.5, 2.1),
        )
        for person in everybody
        if len(person.path) > 1
    ]


def _arrive(
    rng: np.random.Generator, door: complex, floor: Floor, *, pair: bool
) -> list[_Pedestrian]:
    goals = [
        (
            complex(rng.uniform(*floor.bounds[:2]), rng.uniform(*floor.bounds[2:])),
            rng.uniform(1.0, 5.0) * (rng.random() < _STANDING_SHARE),
        )
        for _ in range(rng.integers(3, 8))
    ]
    goals.append((floor.doors[rng.integers(len(floor.doors))] - _ARRIVED, 0.0))
    speed = rng.uniform(0.7, 1.5)
    offsets = (-_SIDE_BY_SIDE / 2, _SIDE_BY_SIDE / 2) if pair else (0j,)
    return [
        _Pedestrian([(goal + offset, stay) for goal, stay in goals], speed, door + offset)
        for offset in offsets
    ]


def _push(person: _Pedestrian, other: _Pedestrian) -> complex:
    away = person.position - other.position
    strength = _REPULSION * math.exp((_PERSONAL_SPACE - abs(away)) / _REPULSION_RANGE)
    closing = ((other.velocity - person.velocity) * away.conjugate()).real > 0
    return strength * away / max(abs(away), 1e-9) * (1 + 1j * _SIDESTEP * closing)
