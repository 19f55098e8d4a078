"""A hall with several fixed scanners of different kinds, and people who cross it."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import Transform, planar_transform
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.sim.crowds import Floor, random_crowd
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.world import Scanner, Scene, Truth, box

SITE_FRAME = "hall"
_KINDS = (
    Scanner(360, math.pi, 25.0, max_range=11.0),
    Scanner(541, 1.5 * math.pi, 15.0, max_range=11.0),
    Scanner(360, math.tau, 10.0, max_range=11.0),
    Scanner(381, math.radians(190), 12.5, max_range=11.0),
)
_SPACING = 4.5
"""Metres along the hall from one scanner to the next, which is on the other side."""
_WIDTH = 9.0
"""Metres across the hall."""
_MISSTATED = (0.14, 0.14, math.radians(3))
"""The most by which a stated pose is off."""


@dataclass(frozen=True)
class SiteScene:
    """For each topic, a scanner's scene in the hall's frame, and its true and stated poses there.

    The stamps of some scanners are behind by ``lags`` seconds.
    """

    scenes: Mapping[str, Scene]
    poses: Mapping[str, Pose]
    stated: Mapping[str, Pose]
    lags: Mapping[str, float]

    def changed(self, topic: str, **changes: object) -> SiteScene:
        """Return the site with changes to one scanner's scene, such as its knocks."""
        scene = replace(self.scenes[topic], **changes)  # type: ignore[arg-type]
        return replace(self, scenes={**self.scenes, topic: scene})

    def play(self) -> Iterator[tuple[Scan, Truth] | Transform]:
        """Yield the stated poses, and then every scan in order. People are in the hall's frame."""
        for number, pose in enumerate(self.stated.values()):
            yield replace(planar_transform(SITE_FRAME, f"laser_{number}", pose), static=True)
        streams = (self._scans(number, topic) for number, topic in enumerate(self.scenes))
        yield from heapq.merge(*streams, key=lambda sample: sample[1].time)

    def _scans(self, number: int, topic: str) -> Iterator[tuple[Scan, Truth]]:
        pose, lag_ns = self.poses[topic], round(self.lags.get(topic, 0.0) * 1e9)

        def carrier(times: Array) -> tuple[Points, Points]:
            return np.full(len(times), pose.shift), np.full(len(times), pose.turn)

        for scan, truth in self.scenes[topic].play(carrier):
            scan = replace(scan, stamp_ns=scan.stamp_ns - lag_ns)
            yield as_sent(scan, number, topic, upside_down=pose.upside_down), truth


def as_sent(scan: Scan, number: int, topic: str, *, upside_down: bool) -> Scan:
    """Return a simulated scan as that of one of several scanners."""
    sense = -1 if upside_down else 1
    return replace(
        scan,
        angle_min=sense * scan.angle_min,
        angle_increment=sense * scan.angle_increment,
        frame_id=f"laser_{number}",
        topic=topic,
    )


def topics_of(count: int) -> list[str]:
    """Return names for so many simulated scanners."""
    return [f"/{chr(ord('a') + number)}/scan" for number in range(count)]


def random_site(
    seed: int, topics: Sequence[str], people: int, duration: float, *, walls: bool = True
) -> SiteScene:
    """Return a hall that is as long as its scanners need, or without ``walls`` an open field."""
    rng, length = np.random.default_rng(seed), _SPACING * (len(topics) + 1)
    pieces = [box(complex(length, _WIDTH) / 2, complex(length, _WIDTH))]
    for number in range(len(topics) + 1):  # Cupboards between the scanners, along both walls.
        place = complex(
            (number + rng.uniform(0.35, 0.65)) * _SPACING, rng.choice([0.4, _WIDTH - 0.4])
        )
        pieces.append(box(place, complex(*rng.uniform(0.4, 0.8, 2))))
    doors = (1.0 + 0.5j * _WIDTH, length - 0.7 + 0.5j * _WIDTH)
    floor = Floor((1.5, length - 1.5, 2.0, _WIDTH - 2.0), doors)
    walkers = random_crowd(rng, people, duration, floor=floor) if people else []
    scenes, poses, stated = {}, {}, {}
    for number, topic in enumerate(topics):
        side = (-1) ** number
        x, yaw = (number + 1) * _SPACING + rng.uniform(-0.5, 0.5), rng.uniform(-0.25, 0.25)
        poses[topic] = Pose(x, _WIDTH / 2 - side * (_WIDTH / 2 - 0.6), side * math.pi / 2 + yaw)
        off = rng.uniform(-1, 1, 3) * _MISSTATED * bool(number)
        stated[topic] = Pose.of(poses[topic].vector + off)
        room = np.vstack(pieces) if walls else box(-1000 + 0j, 1 + 1j)
        kind = _KINDS[(seed + number) % len(_KINDS)]
        scenes[topic] = Scene(
            room, duration, walkers, scanner=kind, seed=seed * len(topics) + number
        )
    return SiteScene(scenes, poses, stated, {})


def demo_site(topics: Sequence[str]) -> SiteScene:
    """Return 40 s among six people, in which the second scanner is knocked."""
    knock = Knock(22.0, 1.5, Pose(0.05, -0.04, math.radians(6)))
    return random_site(1, topics, 6, 40.0).changed(topics[1], knocks=[knock])
