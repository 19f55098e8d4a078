"""Turn one scanner's clouds into scans, which all have the same beams."""

from __future__ import annotations

import logging
from typing import Any

import numpy as np

from gp_fault_tracker.arrays import Array, Mask, Points
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.clouds.beams import beams_in_plane, beams_of_rings
from gp_fault_tracker.io.clouds.points import coordinates
from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.normalised import COVER
from gp_fault_tracker.settings import ScanSettings

_log = logging.getLogger(__name__)

_FEWEST = 20
"""Returns in the slice that can show the beams. Its square, beyond them, gets a warning."""
_MARK = 1e-3
"""Metres. A point this near to the axis marks no return, and a cloud this thin is planar."""
_FURTHEST = 1e4
"""Metres. A point this far away marks no return too."""


class Slicer:
    """Each beam gets the nearest point between two heights, by its distance in the plane.

    A point within ``COVER`` hides no other, as lidars have echoes from their own window and mount.
    """

    def __init__(self) -> None:
        self._beams: dict[str, BeamGeometry] = {}
        self._beyond = 0

    def slice(self, cloud: Any, limits: ScanSettings) -> tuple[BeamGeometry, Array]:
        """Return the beams and their ranges, or raise InputError with the cause."""
        x, y, z = coordinates(cloud)
        with np.errstate(invalid="ignore", over="ignore"):
            distance = np.sqrt(x * x + y * y)
            is_point = (distance > _MARK) & (distance < _FURTHEST) & (np.abs(z) < _FURTHEST)
            is_in = is_point & (z >= limits.min_height) & (z <= limits.max_height)
        if (frame := cloud.header.frame_id) not in self._beams:
            if np.count_nonzero(is_in) < _FEWEST:
                raise InputError(_why_empty(z[is_point], limits))
            points = x[is_point] + 1j * y[is_point]
            self._beams = dict([*self._beams.items()][-1:])  # Another scanner may share the topic.
            self._beams[frame] = _beams_of(points, z[is_point], is_point, is_in)
            _log.info("the cloud in %r is sliced into %s", frame, self._beams[frame])
        beams, is_in = self._beams[frame], is_in & (distance >= limits.min_range)
        beam, in_view = beams.index(x[is_in] + 1j * y[is_in])
        before, self._beyond = self._beyond, self._beyond + int(np.count_nonzero(~in_view))
        if before <= _FEWEST**2 < self._beyond:
            _log.warning(
                "points beyond the first cloud's view (%s) are left out; have the driver send "
                "whole frames, with marks for beams that return nothing",
                beams,
            )
        distance, nearest = distance[is_in][in_view], np.full((2, beams.count), np.inf)
        np.minimum.at(nearest.ravel(), beam[in_view] + beams.count * (distance < COVER), distance)
        return beams, np.where(np.isfinite(nearest[0]), nearest[0], nearest[1])


def _beams_of(points: Points, heights: Array, is_point: Mask, is_in: Mask) -> BeamGeometry:
    bearings, width = np.angle(points), None if is_point.all() else is_point.shape[1]
    is_planar = np.ptp(heights) < _MARK
    planar = beams_in_plane(bearings, is_point.nonzero()[1], width) if is_planar else None
    return planar or beams_of_rings(bearings[is_in[is_point]], bearings)


def _why_empty(heights: Array, limits: ScanSettings) -> str:
    if len(heights) < _FEWEST:
        return f"the cloud has fewer than {_FEWEST} returns"
    return (
        f"the cloud has next to no points between scan.min_height ({limits.min_height:g} m) and "
        f"scan.max_height ({limits.max_height:g} m); its z runs from {heights.min():.2f} to "
        f"{heights.max():.2f} m, and must point up or down from the scanner"
    )
