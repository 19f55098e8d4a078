"""Random rooms, walks and knocks."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.world import Scene, Walker, box

FLOOR = (1.0, 4.5, -2.2, 2.2)
"""x_min, x_max, y_min, y_max of the floor that every random room leaves free."""
_PAIRS_WAY = (0.6 + 2.7j, 2.4 + 0.9j, 3.1 - 1.0j, 0.7 - 2.5j)


def random_room(rng: np.random.Generator) -> Points:
    """Return four walls, not square to the scanner, with a few pieces of furniture along them."""
    front, left, right = rng.uniform(6.5, 9.0), rng.uniform(4.2, 6.0), -rng.uniform(4.2, 6.0)
    back = -rng.uniform(1.0, 2.0)
    pieces = [box(complex(front + back, left + right) / 2, complex(front - back, left - right))]
    for _ in range(rng.integers(2, 7)):
        x, y = rng.uniform(0.5, front - 0.6), rng.uniform(right + 0.6, left - 0.6)
        place = (complex(front - 0.6, y), complex(x, left - 0.6), complex(x, right + 0.6))
        size = complex(*rng.uniform(0.3, 1.0, 2))
        pieces.append(box(place[rng.integers(3)], size, rng.uniform(0, math.pi)))
    return np.vstack(pieces) * cmath.rect(1.0, rng.uniform(-0.15, 0.15))


def random_walker(
    rng: np.random.Generator, duration: float, *, start: float = 0.0, torso: bool = False
) -> Walker:
    """Return somebody who strolls between random points of the free floor."""
    times, places = [start], list[complex]()
    while len(places) < 2 or times[-1] < duration:
        place = complex(rng.uniform(*FLOOR[:2]), rng.uniform(*FLOOR[2:]))
        if not places:
            places.append(place)
        elif (distance := abs(place - places[-1])) > 1.5:
            places.append(place)
            times.append(times[-1] + distance / rng.uniform(0.6, 1.1))
    return Walker(times, places, torso=torso)


def random_knock(rng: np.random.Generator, start: float) -> Knock:
    """Return a turn of 2 to 10 degrees and a shift of up to 10 cm, over 0.5 to 3 s."""
    shift = cmath.rect(rng.uniform(0.0, 0.1), rng.uniform(0.0, math.tau))
    yaw = math.radians(rng.uniform(2.0, 10.0)) * (1 if rng.random() < 0.5 else -1)
    return Knock(start, rng.uniform(0.5, 3.0), Pose(shift.real, shift.imag, yaw))


def random_scene(seed: int, duration: float = 20.0) -> Scene:
    """Return a random room with one walker and one knock, between 6 and 9 s."""
    rng = np.random.default_rng(seed)
    walls, knock = random_room(rng), random_knock(rng, rng.uniform(6.0, 9.0))
    return Scene(walls, duration, [random_walker(rng, duration)], [knock], seed=seed)


def paper_scene() -> Scene:
    """Return the paper's experiment: a person crosses a laboratory, and the scanner is knocked."""
    furniture = [
        box(5.8 + 2.2j, 0.8 + 1.4j),
        box(2.5 - 3.5j, 1.6 + 0.7j, 0.1),
        box(1.2 + 3.6j, 0.6 + 0.6j),
    ]
    places = [
        1.3 - 2.6j,
        2.8 - 2.3j,
        4.4 - 1.9j,
        5.2 - 0.6j,
        4.6 + 1.0j,
        3.6 + 2.4j,
        2.2 + 2.3j,
        1.4 + 0.9j,
        2.0 - 0.6j,
    ]
    walker = Walker([2.0 * step for step in range(len(places))], places)
    knock = Knock(6.0, 2.0, Pose(0.06, -0.04, math.radians(8.0)))
    return Scene(np.vstack([box(3 + 0j, 7 + 8.2j), *furniture]), 16.0, [walker], [knock])


def demo_scene() -> Scene:
    """Return the paper's experiment with a pair who cross the room, and one who stands a while."""
    scene = paper_scene()
    pair = [
        Walker([3.0, 7.5, 11.5, 16.0], [place + side for place in _PAIRS_WAY], cadence=cadence)
        for side, cadence in ((0, 1.7), (0.65, 1.9))
    ]
    stop = 5.6 - 2.4j
    stander = Walker([5.0, 9.0, 12.5, 16.0], [1.5 - 1.6j, stop, stop, 5.7 + 0.6j], cadence=2.0)
    return replace(scene, walkers=[*scene.walkers, *pair, stander])
