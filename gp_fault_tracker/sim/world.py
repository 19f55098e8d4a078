"""A simulated scanner in a world of walls, furniture and people."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.interpolate import PchipInterpolator

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.scans.range_fault import NO_RANGE_FAULT, RangeFault
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.settings import ScanSettings
from gp_fault_tracker.sim.knocks import Knock, pose_at
from gp_fault_tracker.sim.raycast import cast_discs, cast_segments
from gp_fault_tracker.sim.troubles import NO_TROUBLE, Trouble

EPOCH_NS = 1_700_000_000 * 10**9
_LIMITS = ScanSettings()
_FAINT_NOISE = 0.03
"""Metres: the SD that a weak return adds to a range."""
_LEG_RADIUS = 0.06
"""Metres, at the shin."""
_TORSO_RADIUS = 0.18
"""Metres, at the chest."""
_HALF_HIP = 0.1
"""Metres from the centre of a person to each leg, sideways."""


def outline(*corners: complex) -> Points:
    """Return the segments through these corners, shape (n - 1, 2)."""
    return np.column_stack([corners[:-1], corners[1:]]).astype(complex)


def box(centre: complex, size: complex, angle: float = 0.0) -> Points:
    """Return a rectangle whose sides are the real and imaginary parts of ``size``."""
    corners = (size, -size.conjugate(), -size, size.conjugate(), size)
    return outline(*(Pose(centre.real, centre.imag, angle).apply(corner / 2) for corner in corners))


class Walker:
    """Somebody who passes smoothly through ``places`` at ``times``, and is gone outside them.

    ``cadence`` is in steps a second.
    """

    def __init__(
        self,
        times: Sequence[float],
        places: Sequence[complex],
        *,
        torso: bool = False,
        cadence: float = 1.8,
    ) -> None:
        self._path = PchipInterpolator(times, np.column_stack([np.real(places), np.imag(places)]))
        self._start, self._end, self._torso = times[0], times[-1], torso
        self._cadence = cadence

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
        swing = velocity / (2 * self._cadence) * math.sin(math.pi * self._cadence * time)
        leg = swing + 1j * _HALF_HIP * heading / max(abs(heading), 1e-9)
        return [(centre + leg, _LEG_RADIUS), (centre - leg, _LEG_RADIUS)]


@dataclass(frozen=True)
class Scanner:
    """A planar scanner. ``dropout`` is the share of beams that return nothing at random.

    ``mixing`` is the share of beams at an edge that read somewhere between its two sides.
    ``stray`` is the share of beams that return early from nothing, as in rain, sun or dust. They
    lie in ``stray_sector``, and read up to ``stray_range``. On a robot, a ``clockwise`` one takes
    its last beam first, and does not say so.
    """

    beams: int = 180
    field_of_view: float = math.pi
    rate: float = 25.0
    noise: float = 0.01
    max_range: float = 20.0
    dropout: float = 0.0
    mixing: float = 0.0
    stray: float = 0.0
    stray_sector: slice = field(default_factory=lambda: slice(None))
    stray_range: float = 2.0
    clockwise: bool = False

    def measure(self, ranges: Array, rng: np.random.Generator) -> Array:
        """Add the scanner's errors to true ranges."""
        if self.mixing:
            following = np.append(ranges[1:], np.inf)
            mixed = np.isfinite(ranges + following) & (rng.random(self.beams) < self.mixing)
            mixed[mixed] = np.abs(ranges[mixed] - following[mixed]) > 0.5
            ranges[mixed] += rng.random(mixed.sum()) * (following[mixed] - ranges[mixed])
        if self.stray:
            early = np.full(self.beams, np.inf)
            early[self.stray_sector] = rng.uniform(0.2, self.stray_range, self.beams)[
                self.stray_sector
            ]
            ranges = np.where(
                rng.random(self.beams) < self.stray, np.minimum(ranges, early), ranges
            )
        ranges = ranges + rng.normal(0.0, self.noise, self.beams)
        lost = (ranges >= self.max_range) | (rng.random(self.beams) < self.dropout)
        return np.where(lost, np.inf, ranges)


@dataclass(frozen=True)
class Truth:
    """What was so when a scan was taken. ``people`` has None for anybody who is not there.

    ``beams`` says how many beams hit each of them.
    """

    time: float
    fault: Pose
    people: tuple[complex | None, ...] = ()
    beams: tuple[int, ...] = ()
    ranges: RangeFault = NO_RANGE_FAULT


@dataclass(frozen=True)
class Scene:
    """Everything that a run depends on. ``props`` gives the segments that change with time.

    ``faint`` has surfaces that are dark or far, each with the share of the beams that they return.
    ``shake`` gives a pose that is added to each scan's, and is no part of the true fault.
    """

    walls: Points
    duration: float
    walkers: Sequence[Walker] = ()
    knocks: Sequence[Knock] = ()
    scanner: Scanner = field(default_factory=Scanner)
    props: Callable[[float], Sequence[Points]] = lambda _: ()
    seed: int = 0
    faint: Sequence[tuple[Points, float]] = ()
    trouble: Trouble = NO_TROUBLE
    shake: Callable[[float], Pose] = lambda _: Pose()

    def play(
        self, carrier: Callable[[Array], tuple[Points, Points]] | None = None, lag: float = 0.0
    ) -> Iterator[tuple[Scan, Truth]]:
        """Yield each scan with its truth.

        A ``carrier`` gives the shift and the turn of the scanner's frame at each beam's time. The
        beam then goes round once for each scan, and starts ``lag`` seconds after the stamp.
        """
        scanner, rng = self.scanner, np.random.default_rng(self.seed)
        # As in a LaserScan, so that a scene gives the same result from a bag or over DDS.
        start = float(np.float32(-scanner.field_of_view / 2))
        step = float(np.float32(scanner.field_of_view / scanner.beams))
        rays = np.exp(1j * (start + step * np.arange(scanner.beams)))
        period = float(np.float32(step / math.tau / scanner.rate)) if carrier else 0.0
        delays = period * np.arange(len(rays), dtype=float)[:: -1 if scanner.clockwise else 1]
        for index in range(round(self.duration * scanner.rate)):
            time = index / scanner.rate
            fault = pose_at(self.knocks, time)
            pose = Pose.of(fault.vector + self.shake(time).vector)
            origin: complex | Points = pose.shift
            directions = rays * pose.turn
            if carrier:
                shifts, turns = carrier(time + lag + delays)
                origin, directions = shifts + turns * origin, turns * directions
            segments = np.vstack([self.walls, *self.props(time)])
            ranges = cast_segments(origin, directions, segments)
            for surface, share in self.faint:
                own = cast_segments(origin, directions, surface)
                weak = np.where(rng.random(len(own)) < share, own, np.inf)
                ranges = np.where(
                    own < ranges, weak + rng.normal(0, _FAINT_NOISE, len(own)), ranges
                )
            hit = np.full(len(rays), len(self.walkers))
            for number, walker in enumerate(self.walkers):
                if discs := walker.discs(time):
                    centres, radii = map(np.array, zip(*discs, strict=True))
                    own = cast_discs(origin, directions, centres, radii)
                    hit[own < ranges] = number
                    ranges = np.minimum(ranges, own)
            beams = np.bincount(hit, minlength=len(self.walkers) + 1)[:-1]
            scan = Scan(
                stamp_ns=EPOCH_NS + round(time * 1e9),
                angle_min=start,
                angle_increment=step,
                ranges=scanner.measure(ranges, rng).astype(np.float32),
                range_max=scanner.max_range,
                time_increment=period,
            )
            people = tuple(walker.position(time) for walker in self.walkers)
            truth = Truth(
                time, fault, people, tuple(beams.tolist()), self.trouble.range_fault(time)
            )
            yield self.trouble.spoil(scan, time, _LIMITS), truth
