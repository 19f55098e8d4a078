"""Learn the reference from the first scans that agree with one another."""

from __future__ import annotations

import logging
import math

import numpy as np

from gp_fault_tracker.laser.mapping.reference import Reference, summarise
from gp_fault_tracker.laser.mapping.surfaces import stride
from gp_fault_tracker.laser.registration.icp import WIDE, fit
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan
from gp_fault_tracker.laser.scans.pose import Pose

_log = logging.getLogger(__name__)

_MIN_SCANS = 5
"""Scans with something in view. Fewer cannot tell a wall from somebody passing."""
_MAX_SCANS = 1000
"""Scans that are kept, which bounds the memory."""
_STILL = 0.015
"""Metres that a typical point may seem to move, beyond noise, while the scanner stands still."""
_STILL_SDS = 4
"""SDs of the match that count as noise."""
_COVER = 0.5
"""Metres. A scanner with no return from further away is covered, starting up or in a field."""
_OPENING = 0.1
"""A view that doubles, and gains this share of the beams, was not a view of the room before."""


class Learner:
    """Watch the room until it has held still for long enough. ``failures`` counts the retries."""

    def __init__(self) -> None:
        self.failures = 0
        self._scans: list[NormalisedScan] = []
        self._sighted = 0
        self._warned = False

    def add(self, scan: NormalisedScan, duration: float) -> Reference | None:
        """Take one more scan, and return the reference if it is now known."""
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
                    _COVER,
                )
            return None
        scans, self._scans, self._sighted = self._scans, [], 0
        reference = summarise(scans)
        if reference and not _moved(reference, scans[0], scans[-1]):
            if reference.is_empty:
                _log.warning("nothing fixed is in view, so only the track can show a knock")
            return reference
        if not self.failures:
            _log.warning("the scanner moved while the room was being learnt: starting again")
        self.failures += 1
        return None


def _view(scan: NormalisedScan) -> float:
    """Return the share of the beams that see something other than a cover."""
    return float(np.mean((scan.ranges > _COVER) & (scan.ranges < FAR)))


def _moved(reference: Reference, *scans: NormalisedScan) -> bool:
    """Say whether any of the scans was taken from another pose than the reference."""
    surfaces = reference.surfaces()
    for scan in scans:
        points = scan.returns[:: stride(scan.geometry)]
        if len(surfaces) and len(points):
            near, wide = fit(surfaces, points, Pose()), fit(surfaces, points, Pose(), WIDE)
            match = (wide if wide.beats(near) else near).match()
            noise = math.sqrt(match.variance.sum())
            if match.completed_by(Pose()).distance(Pose()) > _STILL + _STILL_SDS * noise:
                return True
    return False
