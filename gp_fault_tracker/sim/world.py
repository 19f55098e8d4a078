"""A simulated scanner in a world of walls, furniture and people."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.interpolate import PchipInterpolator

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.sim.knocks import Knock, pose_at
from gp_fault_tracker.sim.raycast import cast_discs, cast_segments

EPOCH_NS = 1_700_000_000 * 10**9
_LEG_RADIUS = 0.06
"""Metres, at the shin."""
_TORSO_RADIUS = 0.18
"""Metres, at the chest."""
_HALF_HIP = 0.1
"""Metres from the centre of a person to each leg, sideways."""
_STEPS_PER_SECOND = 1.8


def outline(*corners: complex) -> Points:
    """Return the segments through these corners, shape (n - 1, 2)."""
    return np.column_stack([corners[:-1], corners[1:]]).astype(complex)


def box(centre: complex, size: complex, angle: float = 0.0) -> Points:
    """Return a rectangle whose sides are the real and imaginary parts of ``size``."""
    corners = (size, -size.conjugate(), -size, size.conjugate(), size)
    return outline(*(Pose(centre.real, centre.imag, angle).apply(corner / 2) for corner in corners))


class Walker:
    """Somebody who passes smoothly through ``places`` at ``times``, and is gone outside them."""

    def __init__(
        self, times: Sequence[float], places: Sequence[complex], *, torso: bool = False
    ) -> None:
        self._path = PchipInterpolator(times, np.column_stack([np.real(places), np.imag(places)]))
        self._start, self._end, self._torso = times[0], times[-1], torso

    def position(self, time: float) -> complex | None:
        """Return the centre of the person."""
        return complex(*self._path(time)) if self._start <= time <= self._end else None

    def discs(self, time: float) -> list[tuple[complex, float]]:
        """Return the centres and radii that the scanner's plane cuts."""
        centre = self.position(time)
        if centre is None:
            return []
        if self._torso:
            return [(centre, _TORSO_RADIUS)]
        velocity = complex(*self._path(time, 1))
        heading = velocity + 0.05  # Somebody at rest faces along x.
        swing = velocity / (2 * _STEPS_PER_SECOND) * math.sin(math.pi * _STEPS_PER_SECOND * time)
        leg = swing + 1j * _HALF_HIP * heading / max(abs(heading), 1e-9)
        return [(centre + leg, _LEG_RADIUS), (centre - leg, _LEG_RADIUS)]


@dataclass(frozen=True)
class Scanner:
    """A planar scanner. ``dropout`` is the share of beams that return nothing at random.

    ``mixing`` is the share of beams at an edge that read somewhere between its two sides.
    """

    beams: int = 180
    field_of_view: float = math.pi
    rate: float = 25.0
    noise: float = 0.01
    max_range: float = 20.0
    dropout: float = 0.0
    mixing: float = 0.0

    def measure(self, ranges: Array, rng: np.random.Generator) -> Array:
        """Add the scanner's errors to true ranges."""
        if self.mixing:
            following = np.append(ranges[1:], np.inf)
            mixed = np.isfinite(ranges + following) & (rng.random(self.beams) < self.mixing)
            mixed[mixed] = np.abs(ranges[mixed] - following[mixed]) > 0.5
            ranges[mixed] += rng.random(mixed.sum()) * (following[mixed] - ranges[mixed])
        ranges = ranges + rng.normal(0.0, self.noise, self.beams)
        lost = (ranges >= self.max_range) | (rng.random(self.beams) < self.dropout)
        return np.where(lost, np.inf, ranges)


@dataclass(frozen=True)
class Truth:
    """What was so when a scan was taken. ``people`` has None for anybody who is not there."""

    time: float
    fault: Pose
    people: tuple[complex | None, ...] = ()


@dataclass(frozen=True)
class Scene:
    """Everything that a run depends on. ``props`` gives the segments that change with time."""

    walls: Points
    duration: float
    walkers: Sequence[Walker] = ()
    knocks: Sequence[Knock] = ()
    scanner: Scanner = field(default_factory=Scanner)
    props: Callable[[float], Sequence[Points]] = lambda _: ()
    seed: int = 0

    def play(self) -> Iterator[tuple[Scan, Truth]]:
        """Yield each scan with its truth."""
        scanner, rng = self.scanner, np.random.default_rng(self.seed)
        # As in a LaserScan, so that a scene gives the same result from a bag or over DDS.
        start = float(np.float32(-scanner.field_of_view / 2))
        step = float(np.float32(scanner.field_of_view / scanner.beams))
        rays = np.exp(1j * (start + step * np.arange(scanner.beams)))
        for index in range(round(self.duration * scanner.rate)):
            time = index / scanner.rate
            pose = pose_at(self.knocks, time)
            segments = np.vstack([self.walls, *self.props(time)])
            ranges = cast_segments(pose.shift, rays * pose.turn, segments)
            if discs := [disc for walker in self.walkers for disc in walker.discs(time)]:
                centres, radii = map(np.array, zip(*discs, strict=True))
                ranges = np.minimum(
                    ranges, cast_discs(pose.shift, rays * pose.turn, centres, radii)
                )
            scan = Scan(
                stamp_ns=EPOCH_NS + round(time * 1e9),
                angle_min=start,
                angle_increment=step,
                ranges=scanner.measure(ranges, rng).astype(np.float32),
                range_max=scanner.max_range,
            )
            yield scan, Truth(time, pose, tuple(walker.position(time) for walker in self.walkers))
