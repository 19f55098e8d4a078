"""Learn the reference from the first scans that agree with one another."""

from __future__ import annotations

import logging
import math

import numpy as np

from gp_fault_tracker.frames.pose import TO_METRES, Pose
from gp_fault_tracker.laser.mapping.reference import Reference, summarise
from gp_fault_tracker.laser.mapping.surfaces import Surfaces, stride
from gp_fault_tracker.laser.registration.icp import WIDE, fit
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.registration.odometer import STILL_MOVING, Odometer
from gp_fault_tracker.laser.registration.shake import FEWEST_POSES, scatter_of
from gp_fault_tracker.laser.scans.normalised import COVER, NormalisedScan

_log = logging.getLogger(__name__)

_MIN_SCANS = 5
"""Scans with something in view. Fewer cannot tell a wall from somebody passing."""
_MAX_SCANS = 1000
"""Scans that are kept, which bounds the memory."""
_STILL = 0.015
"""Metres that a typical point may seem to move, beyond noise, while the scanner stands still."""
_STILL_SDS = 4
"""SDs of the match that count as noise."""
_MOST_SHAKE = 0.04
"""Metres of SD that count as shaking about one place, and not as moving."""
_SET_DOWN = 3.0
"""Seconds for which nothing is learnt after the scanner has moved yet again."""
_SETTLED = 60.0
"""Seconds for which a scanner that travelled must stand before its place counts as its own.
A robot's stops are mostly shorter."""
_ATTEMPTS = 3
"""Failures to learn the room after which the scanner is taken to be on something that moves."""
_OPENING = 0.1
"""A view that doubles, and gains this share of the beams, was not a view of the room before."""


class Learner:
    """Watch the room until it has held still for long enough. ``failures`` counts the retries."""

    def __init__(self) -> None:
        self.failures, self._failed_at = 0, -math.inf
        self._scans: list[NormalisedScan] = []
        self._sighted = 0
        self._warned = False
        self._odometer = Odometer(Pose())
        self._still_for = math.inf
        """Seconds since the scanner last moved, once it has been seen to travel."""

    @property
    def has_travelled(self) -> bool:
        """Whether the scanner was seen to travel, and has not stood for long since."""
        return self._still_for < _SETTLED

    @property
    def keeps_failing(self) -> bool:
        """Whether the scans never hold still for long enough."""
        return self.failures >= _ATTEMPTS or self.has_travelled

    @property
    def is_moving(self) -> bool:
        """Whether it travelled a moment ago."""
        return self._still_for < STILL_MOVING

    def add(self, scan: NormalisedScan, duration: float, max_shift: float) -> Reference | None:
        """Take one more scan, and return the reference if it is now known."""
        self._odometer.add(scan)
        if self.has_travelled or self._odometer.distance > max_shift:
            self._still_for = scan.time - self._odometer.moved_at
        # A slow drive shows only now and then, so one that keeps showing is waited out.
        if self.has_travelled or scan.time - self._odometer.moved_at <= _SET_DOWN * (
            self.failures > 1
        ):
            self._scans, self._sighted = [], 0
            if self._odometer.moved_at == scan.time and scan.time - self._failed_at >= duration:
                self._fail(scan.time)
            return None
        view = _view(scan)
        if self._scans and view > 2 * _view(self._scans[0]) + _OPENING:
            self._scans, self._sighted = [], 0
        self._scans.append(scan)
        self._sighted += view > 0
        del self._scans[:-_MAX_SCANS]
        if scan.time - self._scans[0].time < duration and len(self._scans) < _MAX_SCANS:
            return None
        if self._sighted < _MIN_SCANS:
            if not (self._sighted or self._warned):
                self._warned = True
                _log.warning(
                    "nothing is in view beyond %g m: is the scanner covered, "
                    "or are its ranges not in metres?",
                    COVER,
                )
            return None
        scans, self._scans, self._sighted = self._scans, [], 0
        reference = summarise(scans)
        if reference and not _moved(reference, scans):
            if reference.is_empty:
                _log.warning("nothing fixed is in view, so only the track can show a knock")
            return reference
        self._fail(scan.time)
        return None

    def _fail(self, time: float) -> None:
        if not self.failures:
            _log.warning("the scanner moved while the room was being learnt: starting again")
        self.failures, self._failed_at = self.failures + 1, time


def _view(scan: NormalisedScan) -> float:
    """Return the share of the beams that see something other than a cover."""
    return float(scan.shows_room.mean())


def _moved(reference: Reference, scans: list[NormalisedScan]) -> bool:
    """Say whether the first or the last scan is from another pose than the reference."""
    surfaces = reference.surfaces()
    ends = [_match(surfaces, scans[0]), _match(surfaces, scans[-1])]

    def is_off(shake: float) -> bool:
        return any(
            match.completed_by(Pose()).distance(Pose())
            > _STILL + _STILL_SDS * math.sqrt(match.variance.sum() + shake)
            for match in ends
        )

    if not is_off(0.0):
        return False
    sample = scans[:: math.ceil(len(scans) / FEWEST_POSES)]
    poses = np.array([_match(surfaces, scan).completed_by(Pose()).vector for scan in sample])
    shake = float(scatter_of(poses) @ TO_METRES**2)
    return shake > _MOST_SHAKE**2 or is_off(shake)


def _match(surfaces: Surfaces, scan: NormalisedScan) -> Match:
    points = scan.returns[:: stride(scan.geometry)]
    if not (len(surfaces) and len(points)):
        return Match.blind(Pose())
    near, wide = fit(surfaces, points, Pose()), fit(surfaces, points, Pose(), WIDE)
    return (wide if wide.beats(near) else near).match()
