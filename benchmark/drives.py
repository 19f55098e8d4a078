"""Drives with and without troubles, and the means to track them. The tests use these too."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from gp_fault_tracker import Estimate, Settings, Tracker
from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.sim.halls import random_drive, random_hall, random_route
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.robot import RobotScene, Sample
from gp_fault_tracker.sim.wheels import STEP, Mishap, Waypoint, Wheels, drive_along
from gp_fault_tracker.sim.world import Scanner, Scene, Truth, Walker, outline

MOVING = Settings().updated({"base.moving": True})
COARSE = Scanner(rate=10.0)
SCANNERS = {
    "541 beams, 270 degrees, 15 Hz": Scanner(541, 1.5 * math.pi, 15.0),
    "360 beams, a full circle, 10 Hz": Scanner(360, math.tau, 10.0),
    "361 beams, 180 degrees, 15 Hz": Scanner(361, math.pi, 15.0),
    "180 beams, 180 degrees, 10 Hz": COARSE,
}
NON_KNOCKS = {
    "a wheel spins": Mishap("slip", 0.0, 2.0, Twist(0.6, 0.0, 0.4)),
    "the wheels lock": Mishap("slip", 0.0, 1.0, Twist(-0.3)),
    "a tyre goes soft": Mishap("radius", 0.0, 0.0, Twist(0.06)),
    "pushed": Mishap("push", 0.0, 1.5, Twist(0.1, 0.35, 0.1)),
    "carried": Mishap("push", 0.0, 4.0, Twist(-1.2, 0.3, 1.5)),
    "odometry resets": Mishap("reset", 0.0),
    "odometry is late": Mishap("late", 0.0, 5.0, Twist(0.5)),
    "odometry stops": Mishap("outage", 0.0, 4.0),
}
_CORRIDOR = (9.0, 69.0, 1.2)
"""Where it starts and ends along x, and half its width."""
_COMPANIONS = (1.0 + 0.6j, 1.0 - 0.6j, 1.8 + 0.3j, 1.9 - 0.4j, 2.7 + 0.6j)


def drive(seed, duration, people=0, mishaps=(), scanner=COARSE, **scene) -> RobotScene:
    """Return a drive through a hall. ``scene`` has changes to its scene, such as knocks."""
    found = random_drive(seed, duration, people, mishaps)
    return replace(found, scene=replace(found.scene, scanner=scanner, **scene))


def small_knock(seed: int, start: float) -> Knock:
    """Return 2 degrees and 5 cm, in a direction that the seed gives, as a jolt or over 2 s."""
    shift, yaw = cmath.rect(0.05, 2.4 * seed), math.radians(2) * (-1) ** (seed // 2)
    return Knock(start, 2.0 * (seed % 2), Pose(shift.real, shift.imag, yaw))


def track(samples: Iterable[Sample], tracker=None) -> Iterator[tuple[Estimate, Truth]]:
    """Yield each estimate with its truth."""
    truths = {}

    def items():
        for sample in samples:
            if isinstance(sample, tuple):
                truths[sample[0].stamp_ns] = sample[1]
            yield sample[0] if isinstance(sample, tuple) else sample

    for _, estimate in follow(tracker or Tracker(MOVING), items()):
        yield estimate, truths.pop(estimate.stamp_ns)


def companions(true, start: float, end: float) -> list[Walker]:
    """Return five people who walk just ahead of the robot between two times."""
    times = np.arange(start, end, 0.5)
    x, y, yaw = true[np.rint(times / STEP).astype(int)].T
    way = np.sign(np.cos(yaw).mean())
    return [
        Walker(times, x + 1j * y + way * offset, cadence=1.5 + 0.1 * k)
        for k, offset in enumerate(_COMPANIONS)
    ]


def corridor(duration: float, *, crowd: bool) -> RobotScene:
    """Return a straight drive between two bare walls whose ends are out of range."""
    route = iter([Waypoint(0j), Waypoint(1000 + 0j)])
    true, reported = drive_along(route, duration + 1, 0.6, Wheels(), (), np.random.default_rng(0))
    walls = np.vstack([outline(-100 + side, 1000 + side) for side in (1.2j, -1.2j)])
    walkers = companions(true, 0.0, duration) if crowd else ()
    return RobotScene(Scene(walls, duration, walkers, scanner=COARSE), true, reported)


def troubled_shift(seed: int, duration: float) -> RobotScene:
    """Return laps of a hall and of a bare corridor, with one of ``NON_KNOCKS`` every 25 s.

    In the corridor, a crowd walks along with the robot on every second pass.
    """
    rng, (start, end, half) = np.random.default_rng(seed), _CORRIDOR
    hall = random_hall(rng)[0]
    hall = hall[~(hall.real == start).all(axis=1)]  # That opens the porch.
    sides = (start + 0.5j, start + 1j * half, end + 1j * half, end + 0j)
    walls = np.vstack([hall, outline(*sides), outline(*np.conj(sides))])

    def route() -> Iterator[Waypoint]:
        while True:
            yield from itertools.islice(random_route(rng), 30)
            for place in (0j, 4.5 + 0j, end - 4 + 0j, 4.5 + 0j, 0j, -4.5 + 0j):
                yield Waypoint(place)

    mishaps, kinds = [], itertools.cycle(NON_KNOCKS.values())
    for lap, time in enumerate(np.arange(30.0, duration - 10, 25.0).tolist()):
        mishap, sign = next(kinds), (-1) ** (lap // len(NON_KNOCKS))
        by = mishap.by.times(sign) if mishap.kind == "radius" else mishap.by
        mishaps.append(mishap._replace(start=time, by=by))
    true, reported = drive_along(route(), duration + 1, 0.6, Wheels(), mishaps, rng)
    inside = (true[:, 0] > start + 6) & (true[:, 0] < end - 9)
    passes = np.flatnonzero(np.diff(np.r_[False, inside, False])).reshape(-1, 2) * STEP
    walkers = [
        walker
        for first, last in passes[::2]
        if last - first > 2
        for walker in companions(true, first, last - STEP)
    ]
    return RobotScene(Scene(walls, duration, walkers, scanner=COARSE), true, reported, mishaps)
