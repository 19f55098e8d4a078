"""The map: surfaces to match scans against, and a background to find people against."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Indices
from gp_fault_tracker.laser.mapping.background import Background
from gp_fault_tracker.laser.mapping.reference import Reference
from gp_fault_tracker.laser.mapping.surfaces import STRUCTURE, Surfaces
from gp_fault_tracker.laser.scans.geometry import BeamGeometry

_MIN_LANDMARKS = 5
"""Movable objects. With fewer, and no structure, there is nothing to be lost in."""
_MAX_PIECES = 4
"""Pieces of surface for each beam. A room that is seen from many poses must not grow for ever."""


class Room:
    """A reference, kept up to date.

    A surface never moves once it is placed, so a creep of the scanner cannot be learnt into the
    room. Surfaces are only dropped and added.
    """

    def __init__(self, reference: Reference, geometry: BeamGeometry | None = None) -> None:
        """Make the room for scans of this ``geometry``, which is by default the reference's."""
        self.surfaces = reference.surfaces()
        self.reference = reference.on(geometry or reference.geometry)
        self.background = Background(self.reference)

    @property
    def is_open_field(self) -> bool:
        """Whether all that is known here could walk away."""
        owners = self.surfaces.owner
        return bool((owners != STRUCTURE).all() and len(np.unique(owners)) < _MIN_LANDMARKS)

    def drop_vanished(self, clearance: float) -> None:
        """Forget the surfaces that the background's beams now pass by ``clearance`` metres."""
        centres, movable = self.surfaces.centre, self.surfaces.owner != STRUCTURE
        # Dark clothes return nothing too, so only a return from behind it removes structure.
        gone = self.background.in_free_space(centres, clearance, before_surface=True)
        gone |= self.background.in_free_space(centres, clearance) & movable
        if gone.any():
            self.surfaces = self.surfaces.select(~gone)

    def drop(self, pieces: Indices) -> None:
        """Forget the pieces of something that has moved."""
        self.surfaces = self.surfaces.select(~np.isin(np.arange(len(self.surfaces)), pieces))

    def add(self, surfaces: Surfaces) -> None:
        """Take in new surfaces, unless the map is full."""
        if len(self.surfaces) < _MAX_PIECES * self.background.geometry.count:
            self.surfaces = self.surfaces.joined(surfaces)
