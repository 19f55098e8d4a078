"""A simulated scanner on a driving robot, with its odometry and transforms."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.frames.odometry import Odometry, planar_odometry, transform_of
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import Transform, planar_transform
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.sim.wheels import STEP, Mishap
from gp_fault_tracker.sim.world import EPOCH_NS, Scene, Truth

Sample = tuple[Scan, Truth] | Transform | Odometry
"""What a simulated or an injected recording consists of."""
_STATED = Pose(0.2, 0.0, 0.0)
_OFF = Pose(0.02, -0.01, math.radians(1.0))


@dataclass(frozen=True)
class RobotScene:
    """A ``scene`` in the world's frame, with the base's ``true`` and ``reported`` poses in it.

    The scanner is ``stated`` to be at one pose on the base, and is really ``off`` it by another.
    Each scan is taken ``lag`` seconds after its stamp.
    """

    scene: Scene
    true: Array
    reported: Array
    mishaps: Sequence[Mishap] = ()
    stated: Pose = _STATED
    off: Pose = _OFF
    lag: float = 0.02

    def _scanner_at(self, times: Array) -> tuple[Points, Points]:
        """Return where the scanner is supposed to be at these times, as shifts and turns."""
        (x, y, yaw), mount = _between(self.true, times), self.stated.then(self.off)
        turns = np.exp(1j * yaw)
        return x + 1j * y + turns * mount.shift, turns * mount.turn

    def play(self) -> Iterator[Sample]:
        """Yield all in the order of arrival. The truth has the people in the odometry's frame."""
        yield replace(planar_transform("base_link", Scan.frame_id, self.stated), static=True)
        sent = 0
        for scan, truth in self.scene.play(self._scanner_at, self.lag):
            while (sent - 1) * STEP + self._delay(sent * STEP) < truth.time:
                if not any(m.kind == "outage" and m.is_near(sent * STEP) for m in self.mishaps):
                    odometry = self._odometry(sent)
                    yield from (odometry, transform_of(odometry))
                sent += 1
            now = np.array([truth.time])
            true, reported = (Pose.of(_between(at, now)[:, 0]) for at in (self.true, self.reported))
            people = (at and reported.apply(true.undo(at)) for at in truth.people)
            yield scan, replace(truth, people=tuple(people))

    def _delay(self, time: float) -> float:
        return sum(m.by.x for m in self.mishaps if m.kind == "late" and m.is_near(time))

    def _odometry(self, index: int) -> Odometry:
        before, now = map(Pose.of, self.reported[[max(index - 1, 0), index]])
        x, y, yaw = before.twist_to(now).times(1 / STEP)
        odometry = planar_odometry(EPOCH_NS + round(index * STEP * 1e9), now)
        return replace(odometry, linear=(x, y, 0.0), angular=(0.0, 0.0, yaw))


def _between(poses: Array, times: Array) -> Array:
    """Interpolate poses that are a ``STEP`` apart; shape (3, len(times))."""
    steps = (times / STEP).clip(0, len(poses) - 1)
    index = np.minimum(steps.astype(np.intp), len(poses) - 2)
    return np.asarray(poses[index].T + (steps - index) * (poses[index + 1] - poses[index]).T)
