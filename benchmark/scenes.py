"""Simulated scenes that are hard for a tracker, each a function of a seed."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import numpy as np

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.sim.crowds import random_crowd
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


def jolt_among_people(seed: int) -> Scene:
    """Jolt the scanner by 8 degrees and 20 cm in an open field, with five people in view."""
    walkers = random_crowd(np.random.default_rng([seed, 7]), 5, 20)
    return Scene(OPEN_FIELD, 20, walkers, [Knock(12, 0, move(seed, 0.2, 8))], seed=seed)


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


def faint_surfaces(seed: int) -> Scene:
    """Let the far wall and a dark cupboard return in only 10 to 50% of scans, behind a walker."""
    rng = np.random.default_rng([seed, 5])
    far = outline(complex(rng.uniform(6, 9), -4.9), complex(rng.uniform(6, 9), 4.9))
    cupboard = box(complex(rng.uniform(1, 4), 3.5), 0.8 + 0.5j, rng.uniform(0, 3))
    faint = [(surface, rng.uniform(0.1, 0.5)) for surface in (far, cupboard)]
    return knocked(seed, walls=HALL, faint=faint, scanner=CROWD_SCANNERS[seed % 3])


def uncovered_wall(seed: int) -> Scene:
    """Let somebody stand close at start-up, and then uncover a wall with nothing behind it."""
    rng = np.random.default_rng([seed, 6])
    at = cmath.rect(rng.uniform(0.6, 1.2), rng.uniform(-0.8, 0.8))
    wall = at / abs(at) * rng.uniform(4, 8) + at / abs(at) * outline(-0.5j, 0.5j) * rng.uniform(
        0.5, 1.3
    )
    away = at + 1j * at / abs(at) * math.copysign(2, -at.imag)
    walker = Walker([0, 4, rng.uniform(7, 14), 20], [at, at, away, away + 1.5], torso=True)
    faint = [(wall, rng.choice([0.5, 1.0]))]
    return Scene(CORRIDOR * 2, 20, [walker], (), CROWD_SCANNERS[seed % 3], seed=seed, faint=faint)


def stray_returns(seed: int) -> Scene:
    """Fill a sector with sun, or the whole view with rain or dust, around a walker."""
    scanner = CROWD_SCANNERS[seed % 3]
    first = scanner.beams * (seed % 7 + 1) // 10
    sun = {"stray": 0.5, "stray_sector": slice(first, first + scanner.beams // 11)}
    weather = sun if seed % 2 else {"stray": 0.1}
    return knocked(seed, scanner=replace(scanner, stray_range=2 + seed % 4 * 2, **weather))


NOT_PEOPLE = {
    "intermittent surfaces": faint_surfaces,
    "door": lambda seed: replace(door(seed), scanner=CROWD_SCANNERS[seed % 3]),
    "uncovered wall": uncovered_wall,
    "sun and rain": stray_returns,
    "furniture": furniture,
    "dropouts and mixed pixels": flicker,
}
"""Scenes in which something could be taken for a person."""
CROWD_SCANNERS = (Scanner(180, rate=10), Scanner(360, rate=25), Scanner(540, rate=15))


def busy_room(seed: int, duration: float = 60.0) -> Scene:
    """Let 3 to 10 people come and go, and knock the scanner. One room in four has torsos."""
    rng = np.random.default_rng([seed, 4])
    walkers = random_crowd(rng, 3 + seed % 8, duration, torso_share=float(seed % 4 == 1))
    knock, scanner = random_knock(rng, 0.4 * duration), CROWD_SCANNERS[seed % 3]
    return Scene(random_room(rng), duration, walkers, [knock], scanner, seed=seed)
