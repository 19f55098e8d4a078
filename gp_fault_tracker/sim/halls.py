"""Random halls with tables and doors, and a robot that drives along their aisles among people."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.sim.crowds import Floor, random_crowd
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.robot import RobotScene
from gp_fault_tracker.sim.wheels import STEP, Mishap, Waypoint, Wheels, drive_along
from gp_fault_tracker.sim.world import Scanner, Scene, box, outline

_AISLE = 4.5 + 3.5j
"""The aisles cross at -1, 0 and 1 times this x and this y."""
_HALF_HALL = 7.0 + 6.0j
_DOOR = 0.5
"""Metres: half the width of a door."""
_TABLE_LEG = 0.05 + 0.05j
_STANDING_SHARE = 0.15
"""Of the crossings, those at which the robot stands for two to six seconds."""
_SPEED = 0.6
"""m/s."""


def random_hall(rng: np.random.Generator) -> tuple[Points, list[complex]]:
    """Return the walls and furniture, and the legs of the tables between the aisles."""
    x, y = _HALF_HALL.real, _HALF_HALL.imag * 1j
    half = [x + 1j * _DOOR, x + y, -x + y, -x + 1j * _DOOR]
    porch = [x + 1j * _DOOR, x + 2 + 1j * _DOOR, x + 2 - 1j * _DOOR, x - 1j * _DOOR]
    pieces = [side * outline(*corners) for side in (1, -1) for corners in (half, porch)]
    for _ in range(rng.integers(5, 10)):
        place = rng.uniform(1 - x, x - 1) + rng.choice([-1, 1]) * (y - 0.6j)
        pieces.append(box(place, complex(*rng.uniform(0.3, 1.0, 2)), rng.uniform(0, math.pi)))
    legs = [
        complex(centre + corner * 0.4 * turn)
        for centre in (_AISLE / 2, -_AISLE / 2, _AISLE.conjugate() / 2, -_AISLE.conjugate() / 2)
        for turn in [np.exp(1j * rng.uniform(0, math.pi))]
        for corner in (1 + 0.7j, 1 - 0.7j, -1 + 0.7j, -1 - 0.7j)
    ]
    return np.vstack([*pieces, *(box(leg, _TABLE_LEG) for leg in legs)]), legs


def random_route(rng: np.random.Generator) -> Iterator[Waypoint]:
    """Yield crossings of the aisles without end. The robot never goes straight back."""
    at = last = -1 - 1j
    yield Waypoint(-_AISLE, 1.0)
    while True:
        nearby = (at + way for way in (1, 1j, -1, -1j))
        ways = [to for to in nearby if to != last and max(abs(to.real), abs(to.imag)) <= 1]
        at, last = ways[rng.integers(len(ways))], at
        stand = rng.uniform(2.0, 6.0) * (rng.random() < _STANDING_SHARE)
        yield Waypoint(complex(at.real * _AISLE.real, at.imag * _AISLE.imag), stand)


def random_drive(
    seed: int, duration: float, people: int = 0, mishaps: Sequence[Mishap] = ()
) -> RobotScene:
    """Return a drive through a random hall, with wheels of random errors and no knock."""
    rng = np.random.default_rng(seed)
    walls, legs = random_hall(rng)
    wheels = Wheels(*rng.uniform(-1, 1, 3) * (0.04, 0.05, 0.02))
    true, reported = drive_along(random_route(rng), duration + 1, _SPEED, wheels, mishaps, rng)

    def obstacles(time: float) -> list[complex]:
        return [*legs, complex(*true[round(time / STEP), :2])]

    x, y = _AISLE.real + 1, _AISLE.imag + 0.7
    floor = Floor((-x, x, -y, y), (_HALF_HALL.real + 0j, -_HALF_HALL.real + 0j), obstacles)
    walkers = random_crowd(rng, people, duration, floor=floor) if people else []
    return RobotScene(Scene(walls, duration, walkers, seed=seed), true, reported, mishaps)


def demo_drive() -> RobotScene:
    """Return a minute among five people, in which the scanner is knocked once."""
    drive = random_drive(0, 60.0, people=5)
    knock = Knock(25.0, 1.0, Pose(0.03, -0.03, math.radians(5.0)))
    scanner = Scanner(541, math.radians(270), rate=15.0)
    return replace(drive, scene=replace(drive.scene, knocks=[knock], scanner=scanner))
