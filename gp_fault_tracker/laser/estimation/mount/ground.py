"""How far the ground can be trusted to be level, as the mount's model assumes."""

from __future__ import annotations

import math
from typing import NamedTuple

_EVEN_FLOOR = 0.011
"""Radians by which the direction of one increment scatters indoors."""
_LEAST_SIDE_SLIP = 0.002
"""Radians: the SD of its lasting error there."""
_CAMBER = 0.04
"""The same out of doors."""
_SCATTER_LENGTH = 10.0
"""Metres over which the scatter is averaged, so that one rough spot hides no knock."""
_ROUGH_LENGTH = 15.0
"""The same for the share of returns that lie on rough surfaces."""
_INDOORS = 0.2
"""The most of that share that a building gives."""
_OUTDOORS = 0.3
"""What hedges and banks give."""
_WEAKER = 16.0
"""How many times rarer a knock is taken to be out of doors. Little refutes one there, so the
usual odds would add up to an alarm by themselves."""


class Ground(NamedTuple):
    """The ``thrown`` part of the side-slip's SD, and the ``rough`` share of the view, of late.

    A road's camber pulls a robot aside just as a turned mount seems to, so only the surroundings
    can warn of it.
    """

    thrown: float = _LEAST_SIDE_SLIP
    rough: float = 0.0

    def after(self, distance: float, scatter: float, rough: float) -> Ground:
        """Drive on. Ground that throws the robot about, by this ``scatter``, also slopes."""
        thrown = max(scatter - _EVEN_FLOOR, _LEAST_SIDE_SLIP)
        return Ground(
            thrown + (self.thrown - thrown) * math.exp(-distance / _SCATTER_LENGTH),
            rough + (self.rough - rough) * math.exp(-distance / _ROUGH_LENGTH),
        )

    @property
    def outdoors(self) -> float:
        """How much the surroundings look so, from 0 to 1."""
        return min(max((self.rough - _INDOORS) / (_OUTDOORS - _INDOORS), 0.0), 1.0)

    @property
    def side_slip(self) -> float:
        """The SD, in radians, of a lasting error in the direction of travel."""
        return max(self.thrown, _CAMBER * self.outdoors)

    @property
    def exposure(self) -> float:
        """The share of the usual chance of a knock that holds on a drive here."""
        return 1 / (1 + _WEAKER * self.outdoors**2)

    @property
    def unevenness(self) -> float:
        """The side-slip's SD over that from which users are told."""
        return 2 * self.side_slip / _CAMBER
