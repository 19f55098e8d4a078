"""Simulated scenes that are hard for a tracker, each a function of a seed."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import numpy as np

from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.rooms import random_knock, random_room, random_scene, random_walker
from gp_fault_tracker.sim.world import Scanner, Scene, Walker, box, outline

OPEN_FIELD = np.zeros((0, 2), dtype=complex)
ONE_WALL = outline(5.5 - 60j, 5.5 + 60j)
CORRIDOR = np.vstack([outline(-60 + 2.8j, 60 + 2.8j), outline(-60 - 2.8j, 60 - 2.8j)])
HALL = box(4.5 + 0j, 12 + 11j)


def move(seed: int, metres: float, degrees: float) -> Pose:
    """Return a move of this size in a random direction."""
    rng = np.random.default_rng([seed, 1])
    shift = cmath.rect(metres, rng.uniform(0, math.tau))
    return Pose(shift.real, shift.imag, math.radians(degrees) * int(rng.choice([-1, 1])))


def knocked(seed: int, *knocks: Knock, duration: float = 20.0, **changes: object) -> Scene:
    """Return a random room with one walker and these knocks."""
    return replace(random_scene(seed, duration), knocks=knocks, **changes)


def big_jolt(seed: int) -> Scene:
    """40 degrees and 20 cm between two scans at 10 Hz."""
    return knocked(seed, Knock(8, 0, move(seed, 0.2, 40)), scanner=Scanner(rate=10))


def small_knock(seed: int) -> Scene:
    """Half a degree over a second."""
    return knocked(seed, Knock(8, 1, move(seed, 0, 0.5)))


def creep(seed: int) -> Scene:
    """1.5 degrees over 100 s."""
    return knocked(seed, Knock(8, 100, move(seed, 0, 1.5)), duration=125)


def snap_back(seed: int) -> Scene:
    """Drift, and snap back."""
    knock = Knock(6, 4, move(seed, 0.08, 5))
    return knocked(seed, knock, knock.undone(10))


def shrink_back(seed: int) -> Scene:
    """Drift, and shrink back."""
    knock = Knock(6, 3, move(seed, 0.08, 5))
    return knocked(seed, knock, knock.undone(9, 3))


def second_knock(seed: int) -> Scene:
    """Knock a scanner that already has a bias."""
    rng = np.random.default_rng([seed, 2])
    return knocked(seed, random_knock(rng, 5), random_knock(rng, 13), duration=24)


def covered(seed: int) -> Scene:
    """Cover the scanner for 2 s, and move it meanwhile."""
    knock = Knock(8.5, 1, move(seed, 0.15, 15))
    return knocked(seed, knock, props=lambda time: [box(0j, 0.5 + 0.5j)] * (8 <= time < 10))


def turned_away(seed: int) -> Scene:
    """Turn in three steps until almost nothing of the first view is left."""
    step = Pose(0.03, -0.02, math.radians(59))
    return knocked(seed, *(Knock(start, 0, step) for start in (5, 12, 19)), duration=26)


def little_to_match(seed: int, walls: np.ndarray) -> Scene:
    """Shift the scanner by 40 cm where the room cannot show all of it."""
    return knocked(seed, Knock(8, 0, move(seed, 0.4, 0)), walls=walls)


FAULTS = {
    "knock": random_scene,
    "40 degree jolt": big_jolt,
    "0.5 degree knock": small_knock,
    "creep": creep,
    "snap back": snap_back,
    "shrink back": shrink_back,
    "second knock": second_knock,
    "covered and moved": covered,
    "turned away": turned_away,
}
SPARSE = {
    "one wall": lambda seed: little_to_match(seed, ONE_WALL),
    "corridor": lambda seed: little_to_match(seed, CORRIDOR),
    "open field": lambda seed: little_to_match(seed, OPEN_FIELD),
}


def furniture(seed: int) -> Scene:
    """Put a box down, take one away, and shift a cupboard by a little and then by a lot."""

    def props(time: float) -> list[np.ndarray]:
        shift = 0.03 * (time > 6) + 0.3 * (time > 14)
        cupboard = box(5.4 - shift + 1.5j, 0.6 + 2j)
        return [
            cupboard,
            *[box(2 + 3j, 0.5 + 0.5j)] * (time > 5),
            *[box(3 - 3j, 1 + 0.6j)] * (time < 9),
        ]

    return knocked(seed, duration=25, walls=HALL, props=props)


def door(seed: int) -> Scene:
    """Swing a door open and shut with nobody there."""

    def props(time: float) -> list[np.ndarray]:
        angle = np.interp(time, [4, 6, 14, 16], [0, 1.5, 1.5, 0]) * (1 if seed % 2 else -1)
        return [outline(3 + 0.5j, 3 + 0.5j + 0.85j * cmath.rect(1, angle))]

    walls = np.vstack([HALL, outline(3 - 5.5j, 3 + 0.5j), outline(3 + 1.35j, 3 + 5.5j)])
    return Scene(walls, 24, props=props, seed=seed)


def crowd(seed: int) -> Scene:
    """Fill the floor with twelve people from the first scan."""
    rng = np.random.default_rng([seed, 3])
    return knocked(seed, walkers=[random_walker(rng, 20, torso=k % 2 == 0) for k in range(12)])


def up_close(seed: int) -> Scene:
    """Let somebody stand right in front of the scanner."""
    walker = Walker(
        [0, 5, 7, 12, 16, 20], [4 - 2j, 1 + 1j, 0.24, 0.22 + 0.03j, 2 - 1j, 4 + 1j], torso=True
    )
    return knocked(seed, walkers=[walker])


def flicker(seed: int) -> Scene:
    """Drop a fifth of the beams at random, and mix pixels at edges, with nobody there."""
    return knocked(seed, walkers=[], scanner=Scanner(dropout=0.2, mixing=0.5))


def standing_in_a_field(seed: int) -> Scene:
    """Let the only things in view, two people who stood from the start, stroll off together."""
    walkers = [
        Walker([0, 5, 20], [at, at, at + 2 + 1j], torso=seed % 2 == 0) for at in (2, 2.5 + 1.5j)
    ]
    return Scene(OPEN_FIELD, 20, walkers, seed=seed)


NOT_FAULTS = {
    "furniture": furniture,
    "door": door,
    "crowd": crowd,
    "up close": up_close,
    "flicker": flicker,
    "standing in a field": standing_in_a_field,
}


def healthy_day(seed: int, duration: float) -> Scene:
    """Let people come and go, and move a piece of furniture every half minute."""
    rng = np.random.default_rng(seed)
    starts = np.cumsum(rng.exponential(20, round(duration / 20)))
    walkers = [
        random_walker(rng, start + rng.uniform(10, 60), start=start, torso=rng.random() < 0.3)
        for start in starts
    ]
    layouts = [[box(1.5 + 3.1j, 1.2 + 0.5j), box(5.3 + 0j, 0.5 + 1.8j), box(3 - 3.1j, 0.5 + 0.5j)]]
    homes = layouts[0]
    for _ in range(round(duration / 30)):
        layout, piece = list(layouts[-1]), rng.integers(3)
        layout[piece] = homes[piece] + complex(*rng.normal(0, rng.choice([0.02, 0.3]), 2))
        layouts.append(layout)
    scanner = Scanner(dropout=0.01, mixing=0.2)
    return Scene(
        random_room(rng), duration, walkers, (), scanner, lambda t: layouts[int(t // 30)], seed
    )
