"""The room as it looks from where the scanner is supposed to be, and how that is learnt."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass

import numpy as np

from gp_fault_tracker.arrays import Array, Mask, Points
from gp_fault_tracker.laser.matching import WIDE, fit
from gp_fault_tracker.laser.pose import Pose
from gp_fault_tracker.laser.surfaces import Surfaces, fit_surfaces
from gp_fault_tracker.laser.sweep import FAR, Fan, Sweep

_log = logging.getLogger(__name__)

_MIN_SCANS, _MAX_SCANS = 5, 1000
_MATCHED_BEAMS = 360
"""More beams than this cost time and, as their errors are shared, add no accuracy."""
_STILL = 0.015
"""Metres that a typical point may seem to move, beyond noise, while the scanner stands still."""
_COVER = 0.5
"""Metres. A scanner with no return from further away is covered, starting up or in a field."""
_OPENING = 0.1
"""A view that doubles, and gains this share of the beams, was not a view of the room before."""


def same_surface(ranges: Array) -> Array:
    """Return how far a reading may be from a known range and still be the same surface."""
    return 0.07 + 0.005 * ranges


def stride(fan: Fan) -> int:
    """Return n, where every n-th beam is matched."""
    return math.ceil(fan.count / _MATCHED_BEAMS)


@dataclass(frozen=True)
class Reference:
    """For each bearing of ``fan``: the mean return, its range SD, and whether it came and went."""

    fan: Fan
    points: Points
    noise: Array
    flickers: Mask

    @property
    def is_empty(self) -> bool:
        """Whether no beam has a return."""
        return bool((np.abs(self.points) > FAR / 2).all())

    def on(self, fan: Fan) -> Reference:
        """Return this reference on a fan that resembles its own."""
        if fan == self.fan:
            return self
        beam, in_view = self.fan.index(fan.directions)
        points = np.where(in_view, self.points[beam], FAR * fan.directions)
        return Reference(fan, points, self.noise[beam], self.flickers[beam])

    def surfaces(self) -> Surfaces:
        """Return the pieces of surface to match scans to."""
        return fit_surfaces(
            self.points, self.noise, step=self.fan.step, stride=stride(self.fan), pose=Pose()
        )


class Learner:
    """Watch the room until it has held still for long enough. ``failures`` counts the retries."""

    def __init__(self) -> None:
        self.failures = 0
        self._sweeps: list[Sweep] = []
        self._sighted, self._warned = 0, False

    def add(self, sweep: Sweep, duration: float) -> Reference | None:
        """Take one more scan, and return the reference if it is now known."""
        view = _view(sweep)
        if self._sweeps and view > 2 * _view(self._sweeps[0]) + _OPENING:
            self._sweeps, self._sighted = [], 0
        self._sweeps.append(sweep)
        self._sighted += view > 0
        del self._sweeps[:-_MAX_SCANS]
        if sweep.time - self._sweeps[0].time < duration and len(self._sweeps) < _MAX_SCANS:
            return None
        if self._sighted < _MIN_SCANS:
            if not (self._sighted or self._warned):
                self._warned = True
                _log.warning(
                    "nothing is in view beyond %g m: is the scanner covered, "
                    "or are its ranges not in metres?",
                    _COVER,
                )
            return None
        sweeps, self._sweeps, self._sighted = self._sweeps, [], 0
        reference, restless = _summarise(sweeps)
        if not restless and not _moved(reference, sweeps):
            if reference.is_empty:
                _log.warning("nothing fixed is in view, so only the track can show a knock")
            return reference
        if not self.failures:
            _log.warning("the scanner moved while the room was being learnt: starting again")
        self.failures += 1
        return None


def _view(sweep: Sweep) -> float:
    """Return the share of the beams that see something other than a cover."""
    return float(np.mean((sweep.ranges > _COVER) & (sweep.ranges < FAR)))


def _summarise(sweeps: list[Sweep]) -> tuple[Reference, bool]:
    """Return what each beam sees with nobody in its way, and whether most saw nothing steady."""
    ranges, points = np.array([s.ranges for s in sweeps]), np.array([s.points for s in sweeps])
    fan, third = sweeps[0].fan, max(len(sweeps) // 3, 1)
    ordered, returns = np.sort(ranges, axis=0), (ranges < FAR).sum(axis=0)
    usual = ordered[returns // 2, np.arange(fan.count)]
    agree = np.abs(ranges - usual) < same_surface(usual)
    # What was there at both the start and the end is room, even if it flickers. Otherwise
    # somebody passed or left, and the room is what lay behind them.
    lasting = agree[:third].any(axis=0) & agree[-third:].any(axis=0) & (agree.mean(axis=0) > 0.3)
    usual = np.where(lasting, usual, ordered[-1 - len(sweeps) // 10])
    agree = np.abs(ranges - usual) < same_surface(usual)
    count = agree.sum(axis=0)
    mean = (points * agree).sum(axis=0) / count
    noise = np.sqrt(((ranges - np.abs(mean)) ** 2 * agree).sum(axis=0) / count)
    seen_past = (ranges > usual + same_surface(usual)).any(axis=0)
    unsteady = np.count_nonzero((count < len(sweeps) / 2) & (usual < FAR))
    restless = unsteady > max(np.count_nonzero(usual < FAR) / 2, fan.count / 4)
    return Reference(fan, mean, noise, lasting & seen_past), bool(restless)


def _moved(reference: Reference, sweeps: list[Sweep]) -> bool:
    surfaces = reference.surfaces()
    for sweep in (sweeps[0], sweeps[-1]):
        if len(surfaces) and len(points := sweep.returns[:: stride(sweep.fan)]):
            near, wide = fit(surfaces, points, Pose()), fit(surfaces, points, Pose(), WIDE)
            match = (wide if wide.beats(near) else near).match()
            noise = math.sqrt(match.variance.sum())
            if match.completed_by(Pose()).distance(Pose()) > _STILL + 4 * noise:
                return True
    return False
