"""Several simulated scanners on one driving robot."""

from __future__ import annotations

import cmath
import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import planar_transform
from gp_fault_tracker.sim.halls import demo_drive
from gp_fault_tracker.sim.robot import RobotScene, Sample
from gp_fault_tracker.sim.sites import as_sent
from gp_fault_tracker.sim.world import Scanner, Scene

_KINDS = (Scanner(541, 1.5 * math.pi, 15.0), Scanner(381, math.radians(190), 12.5))
_RADIUS = 0.4
"""Metres from the base to each scanner, which looks outwards."""
_MISSTATED = (0.03, 0.03, math.radians(1.5))
"""The most by which a stated mount is off."""


@dataclass(frozen=True)
class RigScene:
    """For each topic, the same drive with another scanner. Some may be ``upside_down``."""

    drives: Mapping[str, RobotScene]
    upside_down: Sequence[str] = ()

    @property
    def scenes(self) -> dict[str, Scene]:
        """Each scanner's."""
        return {topic: drive.scene for topic, drive in self.drives.items()}

    @property
    def poses(self) -> dict[str, Pose]:
        """The true mounts."""
        return {t: self._flipped(t, own.stated.then(own.off)) for t, own in self.drives.items()}

    def _flipped(self, topic: str, pose: Pose) -> Pose:
        return pose._replace(upside_down=topic in self.upside_down).near(0.0)

    def changed(self, topic: str, **changes: object) -> RigScene:
        """Return the rig with changes to one scanner's scene, such as its knocks."""
        scene = replace(self.drives[topic].scene, **changes)  # type: ignore[arg-type]
        return replace(
            self, drives={**self.drives, topic: replace(self.drives[topic], scene=scene)}
        )

    def play(self) -> Iterator[Sample]:
        """Yield the stated mounts, and then the odometry and every scan in the order of arrival."""
        for number, (topic, drive) in enumerate(self.drives.items()):
            stated = self._flipped(topic, drive.stated)
            yield replace(planar_transform("base_link", f"laser_{number}", stated), static=True)
        streams = (self._stream(number, topic) for number, topic in enumerate(self.drives))
        yield from (sample for _, sample in heapq.merge(*streams, key=lambda timed: timed[0]))

    def _stream(self, number: int, topic: str) -> Iterator[tuple[float, Sample]]:
        """Yield a scanner's samples with their times. The first's have the odometry too."""
        time, is_flipped = 0.0, topic in self.upside_down
        for sample in islice(self.drives[topic].play(), 1, None):
            if isinstance(sample, tuple):
                time = sample[1].time
                yield time, (as_sent(sample[0], number, topic, upside_down=is_flipped), sample[1])
            elif not number:
                yield time, sample


def rig_of(drive: RobotScene, topics: Sequence[str]) -> RigScene:
    """Return a drive with scanners of two kinds all round the robot, the first of them in front."""
    rng, drives = np.random.default_rng(drive.scene.seed), {}
    for number, topic in enumerate(topics):
        yaw = math.tau * number / len(topics)
        place, seed = cmath.rect(_RADIUS, yaw), drive.scene.seed * len(topics) + number
        drives[topic] = replace(
            drive,
            scene=replace(drive.scene, scanner=_KINDS[number % len(_KINDS)], seed=seed),
            stated=Pose(place.real, place.imag, yaw),
            off=Pose.of(rng.uniform(-1, 1, 3) * _MISSTATED),
            lag=rng.uniform(0.0, 0.05),
        )
    return RigScene(drives)


def demo_rig(topics: Sequence[str]) -> RigScene:
    """Return the demo's drive with several scanners, of which the last gets its knock."""
    drive = demo_drive()
    unharmed = replace(drive, scene=replace(drive.scene, knocks=[]))
    return rig_of(unharmed, topics).changed(topics[-1], knocks=drive.scene.knocks)
